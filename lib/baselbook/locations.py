"""Where the notebooks and data are, and how the runner tells a kernel where to work."""

from pathlib import Path

from baselbook.errors import InputError, suggestion

LIBRARY = Path(__file__).resolve().parent
# A wheel carries both folders inside the package; a checkout keeps them beside lib/.
_ROOT = LIBRARY if (LIBRARY / "notebooks").is_dir() else LIBRARY.parents[1]
NOTEBOOKS = _ROOT / "notebooks"
DATA = _ROOT / "data"

# Environment variables that the runner sets for a kernel.
NOTEBOOK_VARIABLE = "BASELBOOK_NOTEBOOK"
OUTPUT_VARIABLE = "BASELBOOK_OUTPUT"
CHARTS_VARIABLE = "BASELBOOK_CHARTS"  # a folder in which charts wait, named by what they show
PAGES_VARIABLE = "BASELBOOK_PAGES"  # "0" when nobody will see the charts or the page
PROGRESS_VARIABLE = "BASELBOOK_PROGRESS"
THREADS_VARIABLE = "BASELBOOK_THREADS"
FORK_VARIABLE = "BASELBOOK_FORK"  # A user sets it to "0" to start kernels as on Windows and macOS.
REPORT = "report.json"  # what a page leaves in the output folder for the runner


def bundled_notebooks() -> dict[str, Path]:
    return {path.stem: path for path in sorted(NOTEBOOKS.glob("*.ipynb"))}


def find_notebook(name: str) -> Path:
    """A bundled notebook by name, or any notebook by its path."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name).resolve()
    bundled = bundled_notebooks()
    stem = name.removesuffix(".ipynb")
    if stem not in bundled:
        raise InputError(f"There is no notebook {name!r}. {suggestion(stem, bundled)}")
    return bundled[stem]
