"""What the fork server imports once, so that no kernel has to."""

import gc
from importlib import import_module

for module in (
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "matplotlib.backends.backend_svg",
    "matplotlib_inline.backend_inline",
    "scipy.special",
    "seaborn",
):
    import_module(module)

# Otherwise each kernel's collector would touch, and so copy, every page that it shares with the server.
gc.freeze()
