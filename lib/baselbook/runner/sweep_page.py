"""sweep.csv and sweep.html: each headline result against what was varied."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns

from baselbook.exhibits import charts
from baselbook.exhibits.files import write_csv
from baselbook.runner.grid import Plan
from baselbook.runner.pages import embedded, render

Rows = Sequence[dict[str, Any]]
_MAX_FACETS = 6
_ANNOTATED = 7  # levels a side, up to which a heat map has room for its numbers


def _frame(rows: Rows) -> pd.DataFrame:
    def flat(row: dict[str, Any]) -> dict[str, Any]:
        cells = row["labels"] | {"status": "failed" if row["cause"] else "ok"}
        for name, result in row["headlines"].items():
            numbers = [
                np.nan if number is None else number for number in (result["value"], *result["interval"])
            ]
            cells |= dict(zip((name, f"{name}_low", f"{name}_high"), numbers, strict=False))
        return cells

    return pd.DataFrame(map(flat, rows))


def sweep_csv(rows: Rows) -> str:
    text = io.StringIO()
    write_csv(_frame(rows), text)
    return text.getvalue()


def _figures(value: float | None) -> str:
    if value is None or np.isnan(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:#.4g}".rstrip(".")


def _one_axis(ax: Any, frame: pd.DataFrame, axis: str, name: str, label: str) -> None:
    banded = f"{name}_low" in frame
    if pd.api.types.is_numeric_dtype(frame[axis]):
        frame = frame.sort_values(axis)
        ax.plot(frame[axis], frame[name], marker="o")  # A failed point leaves a gap.
        if banded:
            ax.fill_between(frame[axis], frame[f"{name}_low"], frame[f"{name}_high"], alpha=0.25, linewidth=0)
        ax.set(xlabel=axis, ylabel=label.replace(", ", ",\n", 1))
        return
    errors = [frame[name] - frame[f"{name}_low"], frame[f"{name}_high"] - frame[name]] if banded else None
    ax.errorbar(frame[name], range(len(frame)), xerr=errors, fmt="o", capsize=3)
    ax.set_yticks(range(len(frame)), frame[axis].str.slice(0, 30))
    ax.set(xlabel=label, ylabel=axis, ylim=(len(frame) - 0.5, -0.5))


def _two_axes(ax: Any, frame: pd.DataFrame, axes: Sequence[str], name: str) -> None:
    def grid(column: str) -> pd.DataFrame:
        table = frame.groupby([axes[1], axes[0]], sort=False)[column].first().unstack()
        return table.reindex(index=frame[axes[1]].unique(), columns=frame[axes[0]].unique())

    values = grid(name)
    text = values.map(_figures)
    if f"{name}_low" in frame:
        text += "\n±" + ((grid(f"{name}_high") - grid(f"{name}_low")) / 2).map("{:.2g}".format)
    numbers = text if max(values.shape) <= _ANNOTATED else False
    sns.heatmap(values, annot=numbers, fmt="", cmap="cividis", annot_kws={"size": 9}, linewidths=0.5, ax=ax)
    ax.tick_params(axis="y", rotation=0)
    ax.set(xlabel=axes[0], ylabel=axes[1])
    ax.grid(False)


def _charts(frame: pd.DataFrame, axes: list[str], labels: dict[str, str]) -> Iterator[dict[str, str]]:
    """A line or dots for one axis; a heat map for two, and one for each combination of any others."""
    charts.use_theme()
    facets = list(frame.groupby(axes[2:], sort=False))[:_MAX_FACETS] if axes[2:] else [((), frame)]
    for name, label in labels.items():
        for levels, part in facets:
            if part[name].isna().all():
                continue
            figure, ax = charts.new_figure(3.2)
            if len(axes) == 1:
                _one_axis(ax, part, axes[0], name, label)
            else:
                _two_axes(ax, part, axes, name)
            held = "".join(f", with {axis} = {level}" for axis, level in zip(axes[2:], levels, strict=True))
            caption = f"{label} by {' and '.join(axes[:2])}{held}."
            yield {
                "caption": caption + (" With 95% Monte Carlo intervals." if f"{name}_low" in part else ""),
                "alt": f"{caption} It runs from {_figures(part[name].min())} to {_figures(part[name].max())}.",
                "image": embedded(charts.svg(figure), "image/svg+xml"),
            }


def sweep_page(plan: Plan, title: str, rows: Rows) -> str:
    frame = _frame(rows)
    labels = {name: result["label"] for row in rows for name, result in row["headlines"].items()}
    axes = [axis for axis in plan.axes if frame[axis].nunique() > 1] or plan.axes[:1]
    return render(
        "sweep.html.j2",
        title=f"A sweep of {plan.notebook.stem}",
        subject=title,
        plan=plan,
        rows=rows,
        labels=labels,
        charts=list(_charts(frame, axes, labels)),
        clipped=len(frame.drop_duplicates(axes[2:])) > _MAX_FACETS if axes[2:] else False,
        figures=_figures,
    )
