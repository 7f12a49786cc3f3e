"""Column headers: which field each one names, and in what unit."""

import re
from collections.abc import Mapping

from baselbook.errors import suggestion
from baselbook.inputs.reader import Table

_MONEY = "(?:usd|eur|gbp|chf|[$€£])"
SCALES = {"units": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
_SCALE_WORDS = {
    "thousands": "k|t|thousands?|000s?",
    "millions": "m|mm|mn|mio|mln|millions?",
    "billions": "b|bn|billions?",
}
_PER_YEAR = {"months?|mths?|mos?": 12, "days?": 365.25}
_UNITS = "|".join(
    ["pct|percent|bps?|years?|yrs", _MONEY, *_PER_YEAR, *(f"{_MONEY}?(?:{w})" for w in _SCALE_WORDS.values())]
)


def header_key(header: str) -> str:
    """A header without its case, punctuation and units: `PD (%)` is `pd`."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", header.lower())
    bare = re.sub(rf"(?:[\s_]+(?:in[\s_]+)?(?:{_UNITS}))+\s*$", "", bare)
    return re.sub(r"[\W_]", "", bare)


def _has_word(header: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in re.split(r"[\W_]+", header.lower()))


def says_percent(header: str) -> bool:
    return bool(re.search(r"%|pct|percent", header.lower()))


def says_basis_points(header: str) -> bool:
    return _has_word(header, "bps?|basis")


def scale_of(header: str) -> str | None:
    """Thousands, millions or billions, if the header says so: `EUR m`, `USDbn`, `kEUR`, `$000`."""
    return next(
        (name for name, w in _SCALE_WORDS.items() if _has_word(header, f"{_MONEY}?(?:{w}){_MONEY}?")), None
    )


def periods_a_year(header: str) -> float:
    return next((count for words, count in _PER_YEAR.items() if _has_word(header, words)), 1)


class Names:
    """The headers that each field goes by, best first, and the user's own choices.

    `unless` gives, for a field, a pattern that rules a header out.
    """

    def __init__(
        self,
        aliases: Mapping[str, str],
        chosen: Mapping[str, str] | None = None,
        unless: Mapping[str, str] | None = None,
    ) -> None:
        self.unless = unless or {}
        self.aliases = {name: [header_key(name), *words.split()] for name, words in aliases.items()}
        # Accept {field: header} and {header: field} alike.
        self.chosen = dict(
            (key, value) if key in aliases or value not in aliases else (value, key)
            for key, value in (chosen or {}).items()
        )

    def recognise(self, header: str) -> str | None:
        key = header_key(header)
        for name, wanted in self.chosen.items():
            if wanted and header_key(wanted) == key:
                return name
        return next((name for name, keys in self.aliases.items() if key in keys), None)

    def locate(self, table: Table) -> dict[str, str]:
        """The header of each field that the table has. A field mapped to nothing is left out."""
        headers, found = list(table.cells.columns), {}
        for name, wanted in self.chosen.items():
            if name not in self.aliases:
                raise table.refuse(f"there is no field {name!r} to map. {suggestion(name, self.aliases)}")
            exact = [header for header in headers if header.lower() == wanted.lower()]
            if wanted and not exact:
                raise table.refuse(f"there is no column {wanted!r}. {suggestion(wanted, headers)}")
            if wanted:
                found[name] = exact[0]
        for name, keys in self.aliases.items():
            ruled_out = self.unless.get(name, "(?!)")
            free = [h for h in headers if h not in found.values() and not re.search(ruled_out, h.lower())]
            rivals = sorted(
                (h for h in free if header_key(h) in keys), key=lambda h: keys.index(header_key(h))
            )
            if name in self.chosen or not rivals:
                continue
            if len(rivals) > 1 and header_key(rivals[0]) == header_key(rivals[1]):
                raise table.refuse(f"columns {rivals[0]!r} and {rivals[1]!r} both name {name}. Rename one.")
            found[name] = rivals[0]
        for header in found.values():
            if headers.count(header) > 1:
                raise table.refuse(f"two columns are called {header!r}. Rename one.")
        return found
