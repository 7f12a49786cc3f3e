"""A notebook's page: its checked parameters, numbered exhibits, findings and ledger."""

import base64
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display

from baselbook.exhibits import charts, summary
from baselbook.exhibits.files import write_csv, write_xlsx
from baselbook.exhibits.ledger import Ledger
from baselbook.exhibits.tables import checked_table, plain_table, tally
from baselbook.inputs.parameters import declared, lookup
from baselbook.inputs.published import Paper
from baselbook.locations import NOTEBOOK_VARIABLE, OUTPUT_VARIABLE, REPORT, find_notebook


def _show(html: str, slot: str = "") -> None:
    """`slot` tells the exporter where the output belongs, if not in place."""
    display({"text/html": f'<div class="baselbook">{html}</div>'}, raw=True, metadata={"slot": slot})


class Page:
    """Made in the cell after the parameters, as `Page("name", globals())`.

    It reads each parameter again by its declared type and range, so that plain papermill and JupyterLab
    get the same checks as the runner. Files are written only when the runner asks for them.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        self.paper = Paper(name)
        self.parameters = declared(Path(os.environ.get(NOTEBOOK_VARIABLE) or find_notebook(name)))
        for source in namespace.get("In", []):
            if source.startswith("# Parameters\n"):  # the cell that papermill injects
                for injected in re.findall(r"^(\S+) = ", source, re.MULTILINE):
                    lookup(self.parameters, injected)
        self.values = {key: item.read(namespace[key]) for key, item in self.parameters.items()}
        namespace.update(self.values)
        self.is_paper = self.paper.folder.is_dir()
        usual = {key: item.default for key, item in self.parameters.items()}
        usual |= self.paper.about["settings"] if self.is_paper else {}
        self.varied = [key for key, value in self.values.items() if value != usual[key]]
        self.report: dict[str, Any] = {
            "findings": [],
            "exhibits": {},
            "headlines": {},
            "omitted": [],
            "warnings": [],
        }
        self._output = os.environ.get(OUTPUT_VARIABLE)
        charts.use_theme()
        _show(f"<style>{summary.STYLE}</style>", slot="notebook")

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.paper, self.varied)

    def say(self, text: str) -> None:
        """A paragraph with computed numbers in it. It is plain text, so users' words are safe in it."""
        _show(f"<p>{escape(text)}</p>")

    def notes(self, notes: Iterable[str]) -> None:
        if items := "".join(f"<li>{escape(note)}</li>" for note in notes):
            _show(f"<ul>{items}</ul>")

    def warn(self, warnings: Iterable[str]) -> None:
        """Things that the reader must see first; they head the page."""
        self.report["warnings"] += warnings

    def finding(self, text: str, evidence: str) -> None:
        """A sentence for the summary at the top, with the exhibit that supports it."""
        self.report["findings"].append({"text": text, "evidence": evidence})

    def headline(self, name: str, value: float, label: str, interval: Iterable[float] = ()) -> None:
        """A result that sweeps collect, with its Monte Carlo interval if it has one."""
        numbers = [None if pd.isna(item) else float(item) for item in (value, *interval)]
        self.report["headlines"][name] = {"label": label, "value": numbers[0], "interval": numbers[1:]}

    def omit(self, tag: str) -> None:
        """Leave the cells with this tag out of the exported page."""
        self.report["omitted"].append(tag)

    def table(
        self,
        exhibit: str,
        frame: pd.DataFrame,
        caption: str,
        *,
        digits: int | Mapping[str, int] = 2,
        beneath: pd.DataFrame | None = None,
        folded: bool = False,
    ) -> None:
        """Show a frame, whose index labels the rows, and save it as CSV."""
        self.save(exhibit, frame.reset_index())
        self._figure(
            exhibit, caption, plain_table(frame, digits, beneath), fold="Show the table" if folded else ""
        )

    def checked(
        self, exhibit: str, caption: str, *, intervals: pd.DataFrame | None = None, folded: bool = False
    ) -> None:
        """Show one of the paper's tables, with what the ledger holds for it."""
        printed = self.paper.as_printed(exhibit)
        entries = {key[1:]: entry for key, entry in self.ledger.entries.items() if key[0] == exhibit}
        shown = self.ledger.computed.get(exhibit, pd.DataFrame()).rename(index=str, columns=str).astype(float)
        for (row, column), entry in entries.items():
            if entry.verdict == "input":
                shown.loc[row, column] = entry.published
        shown = shown.reindex(
            index=_printed_order(shown.index, printed.index),
            columns=_printed_order(shown.columns, printed.columns),
        ).rename_axis(printed.index.name)
        self.save(exhibit, shown.reset_index())
        fold = f"Show the table ({tally(entries.values())})" if folded else ""
        self._figure(exhibit, caption, checked_table(shown, printed, entries, intervals), fold=fold)

    @contextmanager
    def chart(
        self, exhibit: str, caption: str, *, alt: str, height: float = 3.8, **grid: Any
    ) -> Iterator[Any]:
        """Axes to draw on. The chart is shown and saved when the block ends."""
        figure, axes = charts.new_figure(height, **grid)
        yield axes
        image = charts.svg(figure)
        if path := self._path(f"charts/{exhibit}.svg"):
            path.write_bytes(image)
        source = f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
        self._figure(exhibit, caption, f'<img src="{source}" alt="{escape(alt)}">', alt=alt)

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
            entries = self.ledger.close()
            if path := self._path("ledger.csv"):
                write_csv(entries, path)
            self.report |= summary.ledger_report(entries, self.paper)
            _show(summary.text_claims(entries) + summary.disagreements(self.report))
        _show(summary.overview(self.report, self.is_paper), slot="summary")
        _show(summary.settings(self.parameters, self.values, self.varied), slot="parameters")
        if path := self._path(REPORT):
            path.write_text(json.dumps(self.report), encoding="utf-8")

    def _figure(self, exhibit: str, caption: str, body: str, *, fold: str = "", alt: str = "") -> None:
        exhibits = self.report["exhibits"]
        label = summary.printed_label(exhibit)
        if exhibit in exhibits and bool(exhibits[exhibit]["alt"]) != bool(alt):  # the numbers behind a chart
            exhibit, label = f"{exhibit}_values", f"{exhibits[exhibit]['label']}, values"
        elif not label:
            ours = [key for key, item in exhibits.items() if re.fullmatch(r"Exhibit \d+", item["label"])]
            label = f"Exhibit {ours.index(exhibit) + 1 if exhibit in ours else len(ours) + 1}"
        exhibits[exhibit] = {"label": label, "caption": caption, "alt": alt}
        if fold:
            body = f"<details><summary>{fold}</summary>{body}</details>"
        _show(
            f'<figure id="{exhibit}"><figcaption><b>{label}.</b> {escape(caption)}</figcaption>{body}</figure>'
        )

    def _path(self, name: str) -> Path | None:
        if not self._output:
            return None
        path = Path(self._output, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path


def _printed_order(labels: pd.Index, printed: pd.Index) -> list[str]:
    """The paper's order where the labels are the paper's; a variation's own labels keep their order."""
    if labels.isin(printed).all():
        return [label for label in printed if label in labels]
    return list(labels)
