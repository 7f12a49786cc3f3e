"""The charts of this worker's last run, lent to the next, which draws only those that have changed.

They wait in memory, since a chart may name a borrower. Only our own notebooks take part: a user's may alter
matplotlib in ways that a chart's fingerprint would miss.
"""

from pathlib import Path
from typing import Any

from baselbook.locations import CHARTS_VARIABLE, bundled_notebooks

_charts: dict[str, bytes] = {}


def lend(notebook: Path, scratch: Path) -> dict[str, str]:
    """The variables that lead a kernel to them. It renames each that it uses, or adds it, as an svg file."""
    if notebook not in bundled_notebooks().values():
        return {}
    folder = scratch / "charts"
    folder.mkdir()
    for fingerprint, image in _charts.items():
        (folder / fingerprint).write_bytes(image)
    return {CHARTS_VARIABLE: str(folder)}


def keep(executed: Any, scratch: Path) -> None:
    """None is kept from a run that warned, as of a missing letter, or the next page would lack the warning."""
    outputs = (output for cell in executed.cells for output in cell.get("outputs", []))
    _charts.clear()
    if not any(output.get("name") == "stderr" for output in outputs):
        _charts.update({path.stem: path.read_bytes() for path in scratch.glob("charts/*.svg")})
