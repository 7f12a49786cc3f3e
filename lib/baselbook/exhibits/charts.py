"""One colour-blind-safe seaborn theme, and figures as SVG."""

import hashlib
import io
import os
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import seaborn as sns
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from baselbook.locations import CHARTS_VARIABLE

# Okabe and Ito's palette, less the yellow that vanishes on white.
PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777"]
GREY = "#555555"
WIDTH = 5.4  # inches: narrow enough to stay legible on a phone


def use_theme() -> None:
    style = {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": "#999999",
        "grid.color": "#e8e8e8",
        "legend.frameon": False,
        "legend.fontsize": 10,
        "svg.hashsalt": "baselbook",  # the same ids, and so the same bytes, on every run
        "text.parse_math": False,  # labels hold dollars and users' text
    }
    sns.set_theme(style="whitegrid", palette=PALETTE, font="DejaVu Sans", font_scale=0.98, rc=style)


def new_figure(height: float, rows: int = 1, columns: int = 1, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **shared)


def svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    if layout := figure.get_layout_engine():  # Left to savefig, the layout would cost a second drawing.
        layout.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return buffer.getvalue()


def _drawn(shape: Any) -> bytes:
    """A shape as SVG. The runner may hold the very same chart from its last run."""
    kept = None
    if (folder := os.environ.get(CHARTS_VARIABLE)) and type(shape).__module__.startswith(f"{__package__}."):
        # Equal pickles mean equal contents. The reverse may fail, which costs only a drawing.
        content = pickle.dumps((shape, WIDTH, PALETTE, dict.copy(rcParams)))
        kept = Path(folder, hashlib.sha256(content).hexdigest())
        with suppress(FileNotFoundError):
            return kept.replace(kept.with_suffix(".svg")).read_bytes()
    figure, ax = new_figure(shape.height)
    shape.draw(ax)
    image = svg(figure)
    if kept:
        kept.with_suffix(".svg").write_bytes(image)
    return image


def log_scale(ax: Axes, which: str = "y", steps: tuple[int, ...] = (1,)) -> None:
    """A log axis labelled in plain numbers.

    >>> _, ax = new_figure(height=3)
    >>> log_scale(ax, "x")
    >>> ax.get_xscale()
    'log'
    """
    ax.set(**{f"{which}scale": "log"})
    axis = ax.yaxis if which == "y" else ax.xaxis
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())


def legend_above(ax: Axes, columns: int = 3) -> None:
    """The legend above the plot, where it hides no data.

    >>> _, ax = new_figure(height=3)
    >>> _ = ax.plot([1, 2], label="Ours")
    >>> legend_above(ax)
    """
    if ax.get_legend() is None:
        ax.legend()
    sns.move_legend(ax, "lower center", bbox_to_anchor=(0.5, 1), ncols=columns, title=None, columnspacing=1.2)
