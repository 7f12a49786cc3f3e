"""Beneath each table, a link that saves it as CSV. It is made from the table, so it holds no more than is shown."""

import csv
import io
import re
from html import escape, unescape
from itertools import count

from baselbook.runner._html.pictures import embedded

_TABLE = re.compile(
    r'<(?:figure id="(?P<figure>[^"]*)"|/figure>|(?P<ours>div class="scroll"[^>]*><)?'
    r"table\b(?P<table>(?:[^<]++|<(?!/?table\b))*+)</table>(?(ours)</div>))",
    re.IGNORECASE,
)
_CELL = re.compile(r"<(t[dh])\b([^>]*)>(.*?)(?=</?t[dh]\b|\Z)", re.DOTALL | re.IGNORECASE)
_UNSEEN = re.compile(r'(?s)<style\b.*?</style>|<!--.*?-->|<b class="mark">.*?</b>')
_SMALL = re.compile(r"(?s)<small\b[^>]*>(.*?)</small>")
_NUMBER = re.compile(r"[+−-]?(\d{1,3}(,\d{3})+|\d*)\.?\d*(?<=[\d.])(e[+-]?\d+)?")
_WIDEST = 1000  # HTML's own limit on the columns that a cell spans


def _words(html: str) -> str:
    return " ".join(unescape(re.sub("<[^>]*>", "", re.sub(r"<br\b[^>]*>", " ", html))).split())


def _value(html: str, grouped: bool) -> str:
    """A number as a spreadsheet reads one, without its small print. `grouped` is whether a comma marks thousands."""
    text = _words(_SMALL.sub("", html))
    if _NUMBER.fullmatch(text):
        return text.replace("−", "-").replace(",", "" if grouped else ",")
    return (
        "" if text in ("–", "") else _words(_SMALL.sub(lambda small: f" ({small[1]})" * bool(small[1]), html))
    )


def _span(side: str, attributes: str) -> range:
    found = re.search(rf"{side}span=\W?([1-9]\d*)", attributes)
    return range(min(int(found[1]), _WIDEST) if found else 1)


def _rows(html: str, ours: bool) -> list[list[str]]:
    """A cell that spans others is repeated in each."""
    lines = re.split(r"(?i)<tr\b", html)[1:]
    cells: dict[tuple[int, int], str] = {}
    for row, line in enumerate(lines):
        column = 0
        for _, attributes, content in _CELL.findall(line):
            while (row, column) in cells:
                column += 1
            value = _value(content, ours and 'class="text' not in attributes)
            for down in _span("row", attributes):
                cells |= {(row + down, column + across): value for across in _span("col", attributes)}
    width = max((column + 1 for _, column in cells), default=0)
    return [[cells.get((row, column), "") for column in range(width)] for row in range(len(lines))]


def _defused(text: str) -> str:
    """As in the files that a run writes, an apostrophe stops a spreadsheet from running text as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text) else text


def _csv(table: str, ours: bool) -> bytes:
    head, _, body = _UNSEEN.sub("", table).rpartition("</thead>")
    headers = [" / ".join(filter(None, parts)) for parts in zip(*_rows(head, ours), strict=True)]
    file = io.StringIO()
    rows = filter(None, (headers, *_rows(body, ours)))
    csv.writer(file, lineterminator="\n").writerows(map(_defused, row) for row in rows)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to read UTF-8.


def download(name: str, kind: str, content: bytes, words: str) -> str:
    return f'<a download="{escape(name)}" href="{embedded(content, kind)}">{escape(words)}</a>'


def with_table_links(html: str) -> str:
    figure, numbers = "", count(1)

    def linked(found: re.Match[str]) -> str:
        nonlocal figure
        if found["table"] is None:
            figure = unescape(found["figure"] or "")
        elif content := _csv(found["table"], bool(found["ours"])):
            # Not "table_1", which may be a paper's.
            link = download(f"{figure or f'data_{next(numbers)}'}.csv", "text/csv", content, "Save as CSV")
            return f'{found[0]}<p class="save">{link}</p>'
        return found[0]

    return _TABLE.sub(linked, html)
