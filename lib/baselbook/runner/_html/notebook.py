"""An executed notebook as a page that reads like a paper."""

import re
from functools import cache, lru_cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from baselbook.parameters.declared import INJECTED
from baselbook.runner._html.cell_outputs import output_html
from baselbook.runner._html.headings import contents, with_unique_ids
from baselbook.runner._html.local_paths import without_folders
from baselbook.runner._html.markdown import macros_in, to_html
from baselbook.runner._html.own_notebook import offered
from baselbook.runner._html.pictures import with_pictures
from baselbook.runner._html.render import TEMPLATES, render
from baselbook.runner._html.table_links import download

_LEXER = PythonLexer()
_FORMATTER = HtmlFormatter(cssclass="source", style="friendly")
HIGHLIGHTING = _FORMATTER.get_style_defs(".source")
_APART = {"remove-input", "remove-output", "solution"}  # tags of cells that are never gathered
_ANCHOR = re.compile(r"(?s)<(a|span|div)\s[^>]*(?:/>|>\s*</\1>)|<!--.*?-->")  # which shows nothing
_AUDIT = '<h2 id="s-audit">Audit</h2>'  # All that follows this heading is folded away.


@lru_cache(maxsize=1024)  # A sweep exports the same cells at every point.
def _highlighted(source: str) -> str:
    return highlight(source, _LEXER, _FORMATTER)


@cache
def _exporter() -> Any:
    from nbconvert.exporters import TemplateExporter  # slow, and a run without pages never needs it

    # Highlighting would cut a path into pieces that are no longer seen as one.
    filters: dict[str, Any] = {"python": lambda source: _highlighted(without_folders(source)), "tags": _tags}
    template = (TEMPLATES / "cells.html.j2").read_text(encoding="utf-8")
    return TemplateExporter(raw_template=template, filters=filters, default_preprocessors=[])


def _tags(cell: NotebookNode) -> set[str]:
    """Jupyter Book spells its tags with hyphens, and nbconvert's manual with underscores."""
    return {spelt for tag in cell.metadata.get("tags", []) for spelt in (tag, tag.replace("_", "-"))}


def _words(cell: NotebookNode) -> str:
    return _ANCHOR.sub("", cell.source).strip()


def _opening(notebook: NotebookNode) -> list[NotebookNode]:
    """The cell with the title, if the notebook starts with one, after any that hold only anchors."""
    opening = []
    for cell in notebook.cells:
        if {INJECTED, "remove-cell"} & _tags(cell):
            continue
        opening.append(cell)
        if cell.cell_type != "markdown" or _words(cell):
            return opening if cell.cell_type == "markdown" and re.match("# .", _words(cell)) else []
    return []


def title_of(notebook: NotebookNode) -> str:
    opening = _opening(notebook)
    return _words(opening[-1]).splitlines()[0][2:].strip() if opening else ""


def _outputs(cell: NotebookNode) -> list[dict[str, Any]]:
    """Those shown in place, with the pieces of a stream joined again."""
    joined: list[dict[str, Any]] = []
    for stream, run in groupby(cell.get("outputs", []), lambda output: output.get("name")):
        parts = list(run)
        joined += (
            [{"output_type": "stream", "text": "".join(part.text for part in parts)}] if stream else parts
        )
    return [output for output in joined if not output.get("metadata", {}).get("slot")]


def _gathered(cells: list[NotebookNode]) -> list[NotebookNode]:
    """In an essay, a passage's code stands in one fold, so that nothing parts a chart from its sentence."""
    gathered = []
    for plain, run in groupby(cells, lambda cell: cell.cell_type == "code" and not _APART & _tags(cell)):
        passage = list(run)
        if plain:
            source = "\n\n".join(cell.source for cell in passage)
            outputs = [output for cell in passage for output in cell.outputs]
            passage = [NotebookNode(passage[0], source=source, outputs=outputs)]
        gathered += passage
    return gathered


def export_page(
    notebook: NotebookNode, report: dict[str, Any], record: dict[str, Any], folder: Path | None = None
) -> str:
    """`folder` is the notebook's own, where the pictures that it links to are found."""
    macros = "".join(macros_in(cell.source) for cell in notebook.cells if cell.cell_type == "markdown")
    prose = partial(to_html, macros=macros, strict=False)

    def shown(cell: NotebookNode) -> str:
        parts = [output_html(output, prose) for output in _outputs(cell)]
        html = prose(cell.source) if cell.cell_type == "markdown" else "\n".join(parts)
        return with_pictures(html, folder, cell.get("attachments", {}))

    # The injected cell holds the user's paths; the parameters are listed without them.
    hidden = {INJECTED, "remove-cell", *report["omitted"]}
    first = _opening(notebook)
    cells = [cell for cell in notebook.cells if id(cell) not in map(id, first) and not hidden & _tags(cell)]
    opening = "".join(map(shown, first))
    slots = {
        output.metadata["slot"]: output.data["text/html"]
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.get("metadata", {}).get("slot")
    }
    if any(cell.source.startswith("## Audit") for cell in cells):
        cells = _gathered(cells)
    resources = {"shown": [shown(cell) for cell in cells]}
    body, _ = _exporter().from_notebook_node(NotebookNode(notebook, cells=cells), resources)
    # Cells with nothing between them share one fold.
    body = re.sub(r'</details><!--code-->\s*<details class="code"><summary>Code</summary>', "", body)
    essay, heading, audit = with_unique_ids(body).partition(_AUDIT)
    citation = report.get("citation", "")
    own = citation and offered(notebook, lambda cell: bool({"remove-input", *hidden} & _tags(cell)))
    file = f"{record['notebook']}.ipynb"
    return render(
        "notebook.html.j2",
        title=report["title"],
        opening=opening,
        slots=slots,
        contents=contents(essay + heading),
        body=essay + heading,
        audit=audit if heading else None,
        record=record,
        citation=citation,
        notebook=own and download(file, "application/x-ipynb+json", own, f"Save the notebook, {file}"),
        highlighting=HIGHLIGHTING,
        maths="<math" in opening + body,
    )
