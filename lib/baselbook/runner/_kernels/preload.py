"""What the fork server imports once, so that no kernel has to."""

# ruff: noqa: E402, F401
import gc

gc.disable()  # Imports leave little to collect, and looking for it takes a fifth of their time.

# Never matplotlib_inline's backend: it shows charts only in the shell that is running when it is imported.
import ipykernel.debugger
import matplotlib.backends.backend_svg
import scipy.special
import seaborn

from baselbook.runner._kernels import application, failures, launch, user_files
