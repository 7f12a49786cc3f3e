"""What the fork server imports once, so that no kernel has to."""

import gc
from importlib import import_module

gc.disable()  # Imports leave little to collect, and looking for it takes a fifth of their time.

# Never matplotlib_inline's backend: it shows charts only in the shell that is running when it is imported.
for _name in (
    "ipykernel.debugger",
    "matplotlib.backends.backend_svg",
    "scipy.special",
    "seaborn",
    *(f"{__package__}.{own}" for own in ("application", "failures", "launch", "user_files")),
):
    import_module(_name)
