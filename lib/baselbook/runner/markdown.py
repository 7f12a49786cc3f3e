"""Markdown to HTML, with maths turned into MathML so that a page needs no script."""

import re
from html import unescape
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin


def mathml(latex: str, options: dict[str, Any]) -> str:
    # latex2mathml knows align* but leaves the ampersands of aligned in the output.
    source = re.sub(r"\\(begin|end)\{aligned\}", r"\\\1{align*}", latex)
    markup = convert(source, display="block" if options["display_mode"] else "inline")
    if unknown := re.search(r">(\\[A-Za-z]+)<", markup):
        raise ValueError(
            f"The formula `{latex.strip()}` uses {unknown[1]}, which cannot be turned into MathML."
        )
    # TeX stretches a bracket only after \left or \right; Chromium would stretch them all.
    return re.sub(r"<mo>(&#x0002[89];)</mo>", r'<mo stretchy="false">\1</mo>', markup)


# A dollar next to a digit or a space is money, as in "$5 to $10".
_MARKDOWN = (
    MarkdownIt("commonmark", {"typographer": True})
    .enable(["table", "smartquotes"])
    .use(dollarmath_plugin, allow_space=False, allow_digits=False, allow_labels=False, renderer=mathml)
)


def to_html(text: str) -> str:
    """Second-level headings get an id, for the contents to link to."""

    def anchored(heading: re.Match[str]) -> str:
        slug = re.sub(r"\W+", "-", unescape(re.sub("<.*?>", "", heading[1])).lower()).strip("-")
        return f'<h2 id="s-{slug}">{heading[1]}</h2>'

    return re.sub(
        "<h2>(.*?)</h2>", anchored, _MARKDOWN.render(text).replace("<table>", '<table class="prose">')
    )
