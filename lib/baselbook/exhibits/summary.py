"""The parts of a page that sum it up: findings, ledger counts, parameters and disagreements."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from baselbook.exhibits.ledger import VERDICTS, VOID, exhibit_order
from baselbook.exhibits.tables import MARKS, plain_table
from baselbook.inputs.parameters import Parameter
from baselbook.inputs.published import Paper

STYLE = Path(__file__).with_name("exhibits.css").read_text(encoding="utf-8")


def printed_label(exhibit: str) -> str:
    """`table_9a` is the paper's Table 9a. Any other name is an exhibit of ours, and has no such label."""
    return (
        exhibit.replace("_", " ").capitalize()
        if re.fullmatch(r"(table|chart|figure)_\d+\w?", exhibit)
        else ""
    )


def _brief(value: float, figures: int) -> str:
    """So many significant figures, but never fewer than the whole part has."""
    if pd.isna(value):
        return "–"
    return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:.{figures}g}"


def ledger_report(entries: pd.DataFrame, paper: Paper) -> dict[str, Any]:
    """The counts, and the disagreements grouped by cause, as run.json keeps them."""
    disagreeing = entries[entries.verdict.isin(["erratum", "differs"])]
    causes = []
    for (verdict, note), group in disagreeing.groupby(["verdict", "note"], sort=False):
        first = group.iloc[0]
        where = (
            first.row
            if first.exhibit == "text"
            else f"{printed_label(first.exhibit)}, {first.row}, {first.column}"
        )
        example = f"{where}: printed {_brief(first.published, 8)}, recomputed {_brief(first.computed, 5)}"
        exhibits = list(group.exhibit.unique())
        causes.append(
            {"verdict": verdict, "note": note, "count": len(group), "exhibits": exhibits, "example": example}
        )
    return {
        "citation": paper.about["citation"],
        "absent": paper.about.get("absent", {}),
        "counts": {verdict: int((entries.verdict == verdict).sum()) for verdict in VERDICTS},
        "void": int((entries.verdict == VOID).sum()),
        "causes": causes,
    }


def _link(report: Mapping[str, Any], exhibit: str, page: str) -> str:
    if exhibit == "text":
        return f'<a href="{page}#text">Text</a>'
    item = report["exhibits"].get(exhibit)
    return (
        f'<a href="{page}#{exhibit}">{item["label"].replace(" ", "&nbsp;")}</a>'
        if item
        else printed_label(exhibit)
    )


def findings(report: Mapping[str, Any], page: str = "", most: int | None = None) -> str:
    items = (
        f"<li>{escape(finding['text'])} ({_link(report, finding['evidence'], page)})</li>"
        for finding in report["findings"][:most]
    )
    return f'<ul class="findings">{"".join(items)}</ul>'


def counts(report: Mapping[str, Any]) -> str:
    tiles = [
        f'<li class="{verdict if count else "none"}" title="{escape(VERDICTS[verdict])}">'
        f"<b>{count:,}</b> {MARKS.get(verdict, '')}&nbsp;{verdict}</li>"
        for verdict, count in report["counts"].items()
    ]
    if report["void"]:
        tiles.append(f"<li><b>{report['void']:,}</b> no verdict</li>")
    return f'<ul class="counts">{"".join(tiles)}</ul>'


def variation(report: Mapping[str, Any], is_paper: bool) -> str:
    if not (report["varied"] and is_paper):
        return ""
    return (
        f'<p class="variation"><b>This run is a variation:</b> it changes {", ".join(report["varied"])}. '
        "Numbers that the change affects carry no verdict.</p>"
    )


def overview(report: Mapping[str, Any], is_paper: bool) -> str:
    warnings = "".join(f'<p class="variation">{escape(warning)}</p>' for warning in report["warnings"])
    html = (
        variation(report, is_paper)
        + warnings
        + (f"<h2>Findings</h2>{findings(report)}" if report["findings"] else "")
    )
    if is_paper:
        total = sum(report["counts"].values()) + report["void"]
        html += (
            f'<p>The <a href="#verdicts">ledger</a> accounts for {total:,} printed numbers and claims:</p>'
        )
        html += counts(report)
    return html


def settings(parameters: Mapping[str, Parameter], values: Mapping[str, Any], varied: Sequence[str]) -> str:
    items = "".join(
        f"<dt><code>{name}</code> = {escape(item.show(values[name]) or '(none)')}"
        f"{' <b>(changed)</b>' if name in varied else ''}</dt><dd>{escape(item.meaning)}</dd>"
        for name, item in parameters.items()
    )
    state = f"{len(varied)} changed" if varied else "all at their defaults"
    return (
        f'<details class="settings"{" open" if varied else ""}><summary>Parameters ({state})</summary>'
        f"<dl>{items}</dl></details>"
    )


def causes(report: Mapping[str, Any], verdict: str, page: str = "") -> str:
    items = "".join(
        f"<li>{escape(cause['note'] or 'No cause found.')} <small>"
        f"{', '.join(_link(report, exhibit, page) for exhibit in cause['exhibits'])}; "
        f"{cause['count']} number{'s, such as' if cause['count'] > 1 else ':'} {escape(cause['example'])}.</small></li>"
        for cause in report["causes"]
        if cause["verdict"] == verdict
    )
    return f'<ol class="causes">{items}</ol>' if items else ""


def verdict_key() -> str:
    items = "".join(
        f"<dt>{MARKS.get(key, '')} {key}</dt><dd>{meaning}.</dd>" for key, meaning in VERDICTS.items()
    )
    return f'<dl class="key" id="verdicts">{items}</dl>'


def disagreements(report: Mapping[str, Any]) -> str:
    sections = (("Errata", causes(report, "erratum")), ("Unexplained differences", causes(report, "differs")))
    listed = "".join(f"<h3>{title}</h3>{items}" for title, items in sections if items)
    return f"{listed}<h3>What the verdicts mean</h3>{verdict_key()}"


def text_claims(entries: pd.DataFrame) -> str:
    claims = entries[entries.exhibit == "text"]
    frame = pd.DataFrame(
        {
            "Where": claims.column,
            "Printed": claims.published.map(_brief, figures=8),
            "Recomputed": claims.computed.map(_brief, figures=5),
            "Verdict": claims.verdict.map(lambda verdict: f"{MARKS.get(verdict, '')} {verdict or '–'}"),
        }
    ).set_axis(pd.Index(claims.row, name="claim"))
    return (
        f'<figure id="text"><figcaption><b>The text.</b> Its {len(claims)} quantitative claims. '
        "A statement counts 1 if true and 0 if not.</figcaption>"
        f"<details><summary>Show the table</summary>{plain_table(frame)}</details></figure>"
    )


def exhibit_map(report: Mapping[str, Any], page: str) -> str:
    """Each exhibit of the paper, with a link to where it is rebuilt or the reason that it is not."""
    lines = {
        key: f"<b>{printed_label(key)}</b> Not rebuilt. {escape(why)}"
        for key, why in report["absent"].items()
    }
    for key, item in report["exhibits"].items():
        if printed_label(key):
            lines[key] = f"{_link(report, key, page)} {escape(item['caption'].split('. ')[0].rstrip('.'))}."
    items = "".join(f"<li>{lines[key]}</li>" for key in sorted(lines, key=exhibit_order))
    return f'<ul class="map">{items}</ul>'
