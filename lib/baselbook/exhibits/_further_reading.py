"""The glossary and the references, which are kept once as data and shown where they are used."""

import re
from collections.abc import Iterable
from functools import cache
from html import escape
from typing import Any

from baselbook.errors import InputError, suggestion
from baselbook.inputs.published import _read_yaml
from baselbook.locations import DATA


@cache
def _entries(name: str) -> dict[str, Any]:
    return _read_yaml(DATA / f"{name}.yaml")


def _uses(prose: str, spelling: str) -> bool:
    """An abbreviation must keep its case. A phrase may be hyphenated, or plural."""
    pattern = rf"\b{'[- ]'.join(map(re.escape, re.split('[- ]', spelling)))}(?:e?s)?\b"
    return bool(re.search(pattern, prose, 0 if spelling[1:] != spelling[1:].lower() else re.IGNORECASE))


def glossary(prose: str) -> str:
    items = "".join(
        f"<dt>{escape(term)}</dt><dd>{escape(entry['meaning'])}</dd>"
        for term, entry in sorted(_entries("glossary").items(), key=lambda item: item[0].lower())
        if any(_uses(prose, spelling) for spelling in entry.get("spellings", [term]))
    )
    return f'<dl class="glossary">{items}</dl>'


def references(keys: Iterable[str]) -> str:
    known, items = _entries("references"), []
    for key in keys:
        if key not in known:
            raise InputError(f"There is no reference {key!r}. {suggestion(key, known)}")
        link = escape(known[key].get("link", ""))
        link = link and f' <a href="{link}">{link}</a>'
        items.append(f"<li>{escape(known[key]['citation'])}{link}</li>")
    return f'<ul class="references">{"".join(sorted(items))}</ul>'
