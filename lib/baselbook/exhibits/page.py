"""A notebook's page: its checked parameters, numbered exhibits, findings and ledger."""

import base64
import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display

from baselbook.exhibits import _audit, _further_reading, _session, _summary, charts
from baselbook.exhibits._live_values import LiveValues
from baselbook.exhibits._writers import write_csv, write_xlsx
from baselbook.exhibits.choices import Claim, every_row, verdicts
from baselbook.exhibits.ledger import Ledger
from baselbook.exhibits.shapes import Shape
from baselbook.exhibits.tables import checked_table, plain_table, tally
from baselbook.inputs.published import Paper
from baselbook.locations import OUTPUT_VARIABLE, PAGES_VARIABLE, PROGRESS_VARIABLE, REPORT
from baselbook.parameters.declared import notebook_cells


class Page:
    """Made in the cell after the parameters, as `Page("name", globals())`.

    It reads each parameter again by its declared type and range, so that plain papermill and JupyterLab
    get the same checks as the runner. Files are written only when the runner asks for them.

    In JupyterLab it follows the parameters as they change, and any cell may be run again.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        pages = (held for held in namespace.values() if isinstance(held, Page) and held.paper.name == name)
        if earlier := next(pages, None):  # This cell has run before, and the exhibits below it still stand.
            self.__dict__ = earlier.__dict__
        else:
            self._open(name)
        self._notebook = _session.notebook(name)
        self.parameters = _session.parameters(self._notebook, namespace)
        self._live.watch(namespace, self.parameters)
        charts.use_theme()
        self._show(f"<style>{_summary.STYLE}</style>", slot="notebook")

    def _open(self, name: str) -> None:
        self.paper = Paper(name)
        self.is_paper = self.paper.folder.is_dir()
        self.report: dict[str, Any] = {"exhibits": {}, "headlines": {}}
        self._output = os.environ.get(OUTPUT_VARIABLE)
        self._draws = os.environ.get(PAGES_VARIABLE) != "0"
        self._awaiting: dict[str, Callable[[], str]] = {}  # tables that await their verdicts
        # The runner's record states the values that a run began with, so there they stay fixed.
        self._live = LiveValues(self.paper, follows=PROGRESS_VARIABLE not in os.environ)
        self._cells = _session.Cells(self._gather)
        self._skipping: list[str] | None = None
        self._cells.add("skipped", [] if self._draws else ["solution"])

    def _gather(self) -> None:
        self.report |= {kind: self._cells.said(kind) for kind in ("findings", "omitted", "warnings")}
        if (tags := self._cells.said("skipped")) != self._skipping:
            self._skipping = tags
            _session.skip_nothing()
            for tag in tags:
                _session.skip(_session.notebook(self.paper.name), tag)

    @property
    def values(self) -> dict[str, Any]:
        """The parameters as they stand, checked."""
        return self._live.refresh().values

    @property
    def varied(self) -> list[str]:
        """The parameters that depart from the paper's settings, or else from their defaults."""
        return list(self._live.refresh().varied)

    @property
    def ledger(self) -> Ledger:
        return self._live.refresh().ledger

    def say(self, text: str) -> None:
        """A paragraph with computed numbers in it. It is plain text, so users' words are safe in it."""
        self._show(f"<p>{escape(text)}</p>")

    def notes(self, notes: Iterable[str]) -> None:
        if items := "".join(f"<li>{escape(note)}</li>" for note in notes):
            self._show(f"<ul>{items}</ul>")

    def warn(self, warnings: Iterable[str]) -> None:
        """Things that the reader must see first; they head the page."""
        self._cells.add("warnings", warnings)

    def answer(self, text: str) -> None:
        """The three or four short sentences that open the page."""
        self.report["answer"] = text

    def scorecard(self, *, claimed: str, reproduces: str, holds: str) -> None:
        """A paper's row on the front page: a short sentence for each."""
        self.report["scorecard"] = {"claimed": claimed, "reproduces": reproduces, "holds": holds}

    def finding(self, text: str, evidence: str) -> None:
        """A sentence for the summary at the top, with the exhibit that supports it."""
        self._cells.add("findings", [{"text": text, "evidence": evidence}])

    def headline(self, name: str, value: float, label: str, interval: Iterable[float] = ()) -> None:
        """A result that sweeps collect, with its Monte Carlo interval if it has one."""
        numbers = [None if pd.isna(item) else float(item) for item in (value, *interval)]
        self.report["headlines"][name] = {"label": label, "value": numbers[0], "interval": numbers[1:]}

    def omit(self, tag: str) -> None:
        """Leave the cells with this tag out of the exported page."""
        self._cells.add("omitted", [tag])

    def skip(self, tag: str) -> None:
        """Do not run the cells with this tag, and leave them out of the exported page."""
        self.omit(tag)
        self._cells.add("skipped", [tag])

    def table(
        self,
        exhibit: str,
        frame: pd.DataFrame,
        caption: str,
        *,
        digits: int | Mapping[str, int] = 2,
        beneath: pd.DataFrame | None = None,
        folded: bool = False,
        beneath_label: str = "the intervals",
    ) -> None:
        """Show a frame, whose index labels the rows, and save it as CSV."""
        self.save(exhibit, frame.reset_index())
        body = plain_table(frame, digits, beneath, beneath_label) if self._draws else ""
        self._show(self._frame(exhibit, caption)(body, "Show the table" if folded else ""))

    def checked(
        self, exhibit: str, caption: str, *, intervals: pd.DataFrame | None = None, folded: bool = False
    ) -> None:
        """Show one of the paper's tables, with what the ledger holds for it."""
        self._show(self._frame(exhibit, caption)(*self._judged(exhibit, pd.DataFrame(), intervals, folded)))

    def reproduce(
        self,
        exhibit: str,
        computed: pd.DataFrame,
        caption: str,
        *,
        intervals: pd.DataFrame | None = None,
        folded: bool = False,
    ) -> None:
        """Show our version of one of the paper's tables. `finish` adds the verdicts entered by then."""
        frame, handle = self._frame(exhibit, caption), f"baselbook-{exhibit}"
        computed = computed.copy()

        def html() -> str:
            return frame(*self._judged(exhibit, computed, intervals, folded))

        self._show(html() if self._draws else "", display_id=handle)
        self._awaiting[handle] = html

    def plot(self, exhibit: str, caption: str, shape: Shape, *, alt: str = "") -> None:
        """Show and save a chart of one of the usual shapes."""
        alt = alt or shape.alt
        self._show_chart(exhibit, caption, alt, lambda: charts._drawn(shape))

    @contextmanager
    def chart(
        self, exhibit: str, caption: str, *, alt: str, height: float = 3.8, **grid: Any
    ) -> Iterator[Any]:
        """Axes to draw on. The chart is shown and saved when the block ends."""
        figure, axes = charts.new_figure(height, **grid)
        yield axes
        self._show_chart(exhibit, caption, alt, lambda: charts.svg(figure))

    def choices(self, caption: str, *claims: Claim) -> None:
        """Chart the first claim under every choice, give each claim's verdict, and save all as choices.csv."""
        self.plot("choices", caption, claims[0])
        self.save("choices", every_row(claims))
        self.table(
            "choices_verdicts", verdicts(claims), "Each claim, under all of the choices that bear on it."
        )

    def glossary(self) -> None:
        """The entries of the workbook's glossary that this notebook's essay uses."""
        if self._draws:
            prose = (
                cell["source"] for cell in notebook_cells(self._notebook) if cell["cell_type"] == "markdown"
            )
            self._show(_further_reading.glossary("\n".join(prose).partition("\n## Audit")[0]))

    def references(self, *keys: str) -> None:
        """These works, by their keys in data/references.yaml."""
        self._show(_further_reading.references(keys))

    def save(self, name: str, frame: pd.DataFrame) -> None:
        if path := self._path(f"tables/{name}.csv"):
            write_csv(frame, path)

    def save_workbook(self, name: str, sheets: dict[str, pd.DataFrame]) -> None:
        if path := self._path(f"tables/{name}.xlsx"):
            write_xlsx(sheets, path)

    def finish(self, cover: str = "") -> None:
        """Close the ledger and write the summary. `cover` offers a chart to the front page."""
        self.report |= {"varied": self.varied, "cover": cover}
        if self.is_paper:
            # A user's copy may be older than some of the printed numbers that we hold.
            entries = self.ledger.close(strict=_session.is_bundled(self._notebook, self.paper.name))
            if path := self._path("ledger.csv"):
                write_csv(entries, path)
            self.report |= _audit.ledger_report(entries, self.paper, self.ledger.causes.values())
            # The paper's slips are found at its own settings, and no change of ours mends them.
            if self.varied and self.paper.slips:
                others = [cause for cause in self.report["causes"] if cause["verdict"] != "erratum"]
                self.report["causes"] = [*self.paper.slips, *others]
            if self._draws:
                in_words = f'<p class="legend">{escape(_summary.evidence(self.report))}</p>'
                counts = in_words + _audit.counts(self.report) + _audit.by_kind(self.report)
                account = _audit.disagreements(self.report) + counts + _audit.text_claims(entries)
                self._show(account, slot="audit")
        for handle, html in self._awaiting.items():
            self._show(html(), display_id=handle, update=True)
        self._show(_summary.overview(self.report, self.is_paper), slot="summary")
        self._show(_summary.settings(self.parameters, self.values, self.varied), slot="parameters")
        if path := self._path(REPORT):
            path.write_text(json.dumps(self.report), encoding="utf-8")

    def _judged(
        self, exhibit: str, computed: pd.DataFrame, intervals: pd.DataFrame | None, folded: bool
    ) -> tuple[str, str]:
        """Save one of the paper's tables, and return it as HTML with the label of its fold."""
        printed = self.paper.as_printed(exhibit)
        entries = {key[1:]: entry for key, entry in self.ledger.entries.items() if key[0] == exhibit}
        cells = {
            (str(row), str(column)): value
            for frame in (computed, self.ledger.computed.get(exhibit, pd.DataFrame()))
            for row, line in zip(frame.index, frame.to_numpy(float), strict=True)
            for column, value in zip(frame.columns, line, strict=True)
        }
        # A cell that has been computed again since it was judged shows its new number, with no verdict.
        for row, line in zip(computed.index, computed.to_numpy(float), strict=True):
            for column, value in zip(computed.columns, line, strict=True):
                if self._live.follows and abs(cells[cell := (str(row), str(column))] - value) > 1e-9:
                    cells[cell] = value
                    entries.pop(cell, None)
        cells |= {cell: entry.published for cell, entry in entries.items() if entry.verdict == "input"}
        rows = _printed_order([row for row, _ in cells], printed.index)
        columns = _printed_order([column for _, column in cells], printed.columns)
        values = [[cells.get((row, column)) for column in columns] for row in rows]
        shown = pd.DataFrame(values, pd.Index(rows, name=printed.index.name), columns, float)
        self.save(exhibit, shown.reset_index())
        table = checked_table(shown, printed, entries, intervals) if self._draws else ""
        return table, f"Show the table ({tally(entries.values())})" if folded else ""

    def _show_chart(self, exhibit: str, caption: str, alt: str, draw: Callable[[], bytes]) -> None:
        image = draw() if self._draws else b""
        frame = self._frame(exhibit, caption, alt)
        if image and (path := self._path(f"charts/{exhibit}.svg")):
            path.write_bytes(image)
        address = f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
        self._show(frame(f'<img src="{address}" alt="{escape(alt)}">'))

    def _frame(self, exhibit: str, caption: str, alt: str = "") -> Callable[..., str]:
        """Number an exhibit. The result wraps a body, and the label of its fold, in the figure."""
        exhibits = self.report["exhibits"]
        label = _audit.printed_label(exhibit)
        if exhibit in exhibits and bool(exhibits[exhibit]["alt"]) != bool(alt):  # the numbers behind a chart
            exhibit, label = f"{exhibit}_values", f"{exhibits[exhibit]['label']}, values"
        elif not label:
            ours = [key for key, item in exhibits.items() if re.fullmatch(r"Exhibit \d+", item["label"])]
            label = f"Exhibit {ours.index(exhibit) + 1 if exhibit in ours else len(ours) + 1}"
        exhibits[exhibit] = {"label": label, "caption": caption, "alt": alt}
        heading = f"<figcaption><b>{label}.</b> {escape(caption)}</figcaption>"

        def figure(body: str, fold: str = "") -> str:
            body = f"<details><summary>{fold}</summary>{body}</details>" if fold else body
            return f'<figure id="{exhibit}">{heading}{body}</figure>'

        return figure

    def _show(self, html: str, slot: str = "", **options: Any) -> None:
        """`slot` tells the exporter where the output belongs, if not in place."""
        if self._draws:
            content = {"text/html": f'<div class="baselbook">{html}</div>'}
            display(content, raw=True, metadata={"slot": slot}, **options)

    def _path(self, name: str) -> Path | None:
        if not self._output:
            return None
        path = Path(self._output, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path


def _printed_order(labels: list[str], printed: pd.Index) -> list[str]:
    """The paper's order where the labels are the paper's; a variation's own labels keep their order."""
    own = list(dict.fromkeys(labels))
    return [label for label in printed if label in own] if set(own) <= set(printed) else own
