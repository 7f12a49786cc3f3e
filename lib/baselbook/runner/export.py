"""An executed notebook as a page that reads like a paper."""

import re
from functools import cache
from typing import Any

from nbconvert.exporters import TemplateExporter
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from baselbook.runner.markdown import to_html
from baselbook.runner.pages import TEMPLATES, render

_LEXER = PythonLexer()
_FORMATTER = HtmlFormatter(cssclass="source", style="friendly")


@cache
def _exporter() -> TemplateExporter:
    filters = {"prose": to_html, "python": lambda source: highlight(source, _LEXER, _FORMATTER)}
    template = (TEMPLATES / "cells.html.j2").read_text(encoding="utf-8")
    return TemplateExporter(raw_template=template, filters=filters, default_preprocessors=[])


def title_of(notebook: NotebookNode) -> str:
    first = notebook.cells[0] if notebook.cells else None
    heading = first and first.cell_type == "markdown" and re.match("# (.+)", first.source)
    return heading[1] if heading else ""


def export_page(notebook: NotebookNode, report: dict[str, Any], record: dict[str, Any]) -> str:
    # The injected cell holds the user's paths; the parameters are listed without them.
    hidden = {"injected-parameters", *report["omitted"]}
    cells = [cell for cell in notebook.cells if not hidden & set(cell.metadata.get("tags", []))]
    opening = to_html(cells.pop(0).source) if title_of(notebook) else ""
    slots = {
        output.metadata["slot"]: output.data["text/html"]
        for cell in cells
        for output in cell.get("outputs", [])
        if output.get("metadata", {}).get("slot")
    }
    body, _ = _exporter().from_notebook_node(NotebookNode(notebook, cells=cells))
    # Cells with nothing between them share one fold.
    body = re.sub(r'</details><!--code-->\s*<details class="code"><summary>Code</summary>', "", body)
    return render(
        "notebook.html.j2",
        title=report["title"],
        opening=opening,
        slots=slots,
        contents=re.findall('<h2 id="(s-.*?)">(.*?)</h2>', body),
        body=body,
        record=record,
        highlighting=_FORMATTER.get_style_defs(".source"),
        maths="<math" in opening + body,
    )
