"""A claim of ours, run under every fair choice, and drawn as a specification curve.

The chart follows Simonsohn, Simmons and Nelson (2020): each result stands above the choices that gave it.
"""

import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from baselbook.exhibits._numbers import number_text
from baselbook.exhibits.charts import GREY, PALETTE, log_scale
from baselbook.exhibits.shapes import legend_over, reference_lines

_COLUMNS = ("claim", "value", "holds")
_ROW = 0.19  # inches
_NEARLY = 0.8  # A lead as small as this between two choices can go with the seed.


def _words(choice: str) -> str:
    """A word with no vowel, such as lgd, is an abbreviation."""
    return re.sub(r"\b[^\Waeiouy]{2,4}\b", lambda word: word[0].upper(), choice.replace("_", " "))


class Claim:
    """One claim, measured under each combination of the `choices`.

    A choice is a list of options, or a mapping of their labels to them. Its first option is the page's own.
    `measure` takes one option of each choice by keyword. It returns a number, which `holds` then judges; or the
    number and its verdict; or None, where that combination makes no sense. Where every combination would cost too
    much, `together` names the groups of choices to cross, and the rest move one at a time.

    >>> claim = Claim(
    ...     "Expected loss is under 2%",
    ...     lambda pd, lgd: 100 * pd * lgd,
    ...     choices={"pd": {"calm": 0.01, "recession": 0.05}, "lgd": [0.45, 0.5]},
    ...     holds=lambda loss: loss < 2,
    ... )
    >>> claim.verdict, claim.deciding, claim.held, len(claim.rows), claim.high
    ('depends', 'PD', 2, 4, 2.5)
    """

    def __init__(
        self,
        text: str,
        measure: Callable[..., Any],
        *,
        choices: Mapping[str, Mapping[str, Any] | Iterable[Any]],
        holds: Callable[[float], Any] | None = None,
        together: Sequence[Sequence[str]] | None = None,
        axis: str = "",
        reference: Mapping[str, float] | None = None,
        digits: int = 1,
        log: bool = False,
    ) -> None:
        if not choices or set(choices) & set(_COLUMNS):
            raise ValueError(f"A claim needs choices, with other names than {', '.join(_COLUMNS)}.")
        if unknown := {name for group in together or () for name in group} - set(choices):
            raise ValueError(f"`together` names {sorted(unknown)}, which are not among the choices.")
        self.text, self.axis, self.reference, self.digits, self.log = text, axis, reference or {}, digits, log
        options = {
            name: {str(label): item for label, item in own.items()}
            if isinstance(own, Mapping)
            else {str(item): item for item in own}
            for name, own in choices.items()
        }
        self._options = {name: list(own) for name, own in options.items()}  # their labels
        rows = []
        for labels in dict.fromkeys(self._combinations(together)):
            chosen = dict(zip(self._options, labels, strict=True))
            found = measure(**{name: options[name][label] for name, label in chosen.items()})
            value, verdict = found if isinstance(found, tuple) else (found, None)
            if pd.isna(value):
                continue
            if verdict is None:
                if holds is None:
                    raise ValueError("Give `holds`, or have `measure` return a number and its verdict.")
                verdict = holds(value)
            rows.append({"claim": text, "value": float(value), "holds": bool(verdict), **chosen})
        self.rows = pd.DataFrame(rows, columns=[*_COLUMNS, *choices]).astype({"value": float, "holds": bool})

    def _combinations(self, together: Sequence[Sequence[str]] | None) -> Iterator[tuple[str, ...]]:
        names = list(self._options)
        for group in [names] if together is None else [*([name] for name in names), *together]:
            yield from product(*(own[: None if name in group else 1] for name, own in self._options.items()))

    @property
    def _is_own(self) -> pd.Series:
        firsts = pd.Series({name: own[0] for name, own in self._options.items()})
        return self.rows[firsts.index].eq(firsts).all(axis="columns")

    @property
    def own(self) -> float:
        """The value under the page's own choices."""
        return float(self.rows.value[self._is_own].mean())

    @property
    def low(self) -> float:
        return float(self.rows.value.min())

    @property
    def high(self) -> float:
        return float(self.rows.value.max())

    @property
    def held(self) -> int:
        """In how many combinations the claim holds."""
        return int(self.rows.holds.sum())

    @property
    def verdict(self) -> str:
        """`holds` in every combination, `fails` in every one, or `depends`; `untested` if none could be run."""
        if self.rows.empty:
            return "untested"
        return {len(self.rows): "holds", 0: "fails"}.get(self.held, "depends")

    def swings(self, column: str = "value") -> pd.Series:
        """How far each choice moves the value while the others stay, on average. The largest comes first."""
        values, found = self.rows[column].to_numpy(float), {}
        for position, name in enumerate(self._options):
            alike: dict[tuple[str, ...], list[float]] = {}
            for labels, value in zip(self._labels, values.tolist(), strict=True):
                if math.isfinite(value):
                    alike.setdefault(labels[:position] + labels[position + 1 :], []).append(value)
            spans = [max(group) - min(group) for group in alike.values() if len(group) > 1]
            found[_words(name)] = sum(spans) / max(len(spans), 1)
        return pd.Series(found, dtype=float).sort_values(ascending=False, kind="stable")

    @cached_property
    def _labels(self) -> list[tuple[str, ...]]:
        return list(map(tuple, self.rows[list(self._options)].to_numpy().tolist()))

    @property
    def matters_most(self) -> str:
        """The choice that moves the value most; empty if none moves it."""
        return swings.idxmax() if (swings := self.swings()).any() else ""

    def _turning(self) -> list[str]:
        """The choices that turn the verdict most readily, or nearly so. Ties go by how far they move the value."""
        if self.verdict != "depends":
            return []
        flips = self.swings("holds")[self.swings().index].sort_values(ascending=False, kind="stable")
        # If one option stands in every exception, its choice says more than any that is merely often there.
        exceptions = self.rows[self.rows.holds != (2 * self.held > len(self.rows))]
        needed = [_words(name) for name in self._options if exceptions[name].nunique() == 1]
        if (among := flips[flips.index.isin(needed)]).any():
            flips = among
        return flips.index[flips >= _NEARLY * flips.max()].tolist()

    @property
    def deciding(self) -> str:
        """The choice that the verdict turns on; empty unless the verdict is `depends`."""
        return next(iter(self._turning()), "")

    @property
    def height(self) -> float:
        return 2.9 + _ROW * sum(len(own) + 1 for own in self._options.values())

    @property
    def alt(self) -> str:
        low, high = (number_text(end, self.digits) for end in (self.low, self.high))
        return (
            f"Chart of {self.axis or 'the result'} under {len(self.rows)} sets of choices. "
            f"It runs from {low} to {high}, and the claim holds under {self.held} of them."
        )

    def draw(self, ax: Axes) -> None:
        rows = self.rows.assign(own=self._is_own).sort_values("value", kind="stable", ignore_index=True)
        # A row of the lower panel for each choice's heading, and then one for each of its options.
        lines = [(name, label) for name, own in self._options.items() for label in (None, *own)]
        figure: Any = ax.figure
        ax.remove()
        above, below = figure.subplots(2, sharex=True, height_ratios=[2.2, _ROW * len(lines)])
        size, keys = float(np.clip(190 / max(len(rows), 1), 2.5, 6)), []
        for label, colour, marker, part in (
            ("Claim holds", PALETTE[0], "o", rows[rows.holds]),
            ("Claim fails", PALETTE[1], "x", rows[~rows.holds]),
        ):
            if len(part):
                keys.append((above.plot(part.value, marker, color=colour, markersize=size)[0], label))
                cells = [
                    (at, lines.index((name, label)))
                    for name in self._options
                    for at, label in part[name].items()
                ]
                below.plot(*zip(*cells, strict=True), "|", color=colour, markersize=8, mew=size / 2.5)
        if rows.own.any():
            ring = above.plot(rows.value[rows.own], "o", color="black", markerfacecolor="none", markersize=12)
            keys.append((ring[0], "Our choices"))
            below.axvline(rows.own.idxmax(), color=GREY, linewidth=0.6, zorder=1.5)
        legend_over(figure, keys + reference_lines(above.axhline, self.reference))
        above.set_ylabel(textwrap.fill(self.axis, 22))
        if self.log and self.low > 0:
            log_scale(above, "y", (1, 2, 5) if self.high < 300 * self.low else (1,))
        labels = [label or _words(name)[0].upper() + _words(name)[1:] for name, label in lines]
        below.set_yticks(
            range(len(lines)), [textwrap.shorten(text, 26, placeholder="…") for text in labels], size=10
        )
        for tick, grid, (_, option) in zip(
            below.get_yticklabels(), below.get_ygridlines(), lines, strict=True
        ):
            tick.set_fontweight("normal" if option else "bold")
            grid.set_visible(bool(option))
        below.set(ylim=(len(lines) - 0.4, -0.5), xticks=[], xlabel="One column for each set of choices")


def every_row(claims: Iterable[Claim]) -> pd.DataFrame:
    """A choice is blank for a claim that does not depend on it."""
    return pd.concat([claim.rows for claim in claims], ignore_index=True)


def verdicts(claims: Iterable[Claim]) -> pd.DataFrame:
    def row(claim: Claim) -> dict[str, str]:
        ends = dict.fromkeys(number_text(end, claim.digits) for end in (claim.low, claim.high))
        turning, matters_most = ", ".join(claim._turning()), claim.matters_most
        verdict = f"Depends on: {turning}" if turning else claim.verdict.capitalize()
        moved = matters_most and f" Moved most by: {matters_most}."
        # Two columns of text, since a phone has room for no more beside the claim.
        return {
            "Verdict": f"{verdict} (true in {claim.held:,} of {len(claim.rows):,})",
            "Range": f"{claim.axis}{': ' if claim.axis else ''}{' to '.join(ends)}.{moved}",
        }

    return pd.DataFrame.from_dict({claim.text: row(claim) for claim in claims}, "index").rename_axis("claim")
