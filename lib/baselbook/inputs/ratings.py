"""Ratings as agencies and data vendors write them, turned into the S&P scale."""

import re
import unicodedata

from baselbook.inputs.cells import BLANKS
from baselbook.scales import DEFAULTED, GRADE_OF, MOODYS, SP, UNRATED

_SPELLINGS = (
    {rating: rating for rating in SP}
    | {moodys.upper(): rating for moodys, rating in zip(MOODYS, SP, strict=True)}
    | {"BAA": "BBB", "BA": "BB", "CAA": "CCC"}
    | dict.fromkeys(("D", "SD", "RD", "DD", "DDD", "DEFAULT", "DEFAULTED"), DEFAULTED)
    | dict.fromkeys(("NR", "N.R.", "WR", "WD", "UNRATED", "NOTRATED", "WITHDRAWN"), UNRATED)
)
_OUTLOOK = r"[/(]?(?:\*[+-]?|(?:WATCH|CW|RW)?(?:STABLE|NEG(?:ATIVE)?|POS(?:ITIVE)?|DEV(?:ELOPING)?))\)?$"
# Provisional, structured finance, unsolicited and the like: none changes the notch.
_QUALIFIERS = r"^\(P\)|\((?:SF|EXP|P|U|HYB)\)|(?:SF|PI|U|PRELIM|-PD)$"
_POOLED_GRADES = dict.fromkeys(("CAA-C", "CCC/C", "CCC-C", "CAA/C", "CA-C"), "CCC") | {"AORBETTER": "A"}


def _squeezed(text: str) -> str:
    return re.sub("[‐‑‒–—−]", "-", "".join(unicodedata.normalize("NFKC", text).upper().split()))


def read_rating(text: str) -> str | None:
    """The notch meant, `D`, `NR`, or None if the text is no rating."""
    if text.strip().lower() in BLANKS:
        return UNRATED
    bare = _squeezed(text)
    if bare not in _SPELLINGS:
        bare = re.sub(_QUALIFIERS, "", re.sub(_OUTLOOK, "", bare))
        bare = re.sub(r"\(?L(?:OW)?\)?$", "-", re.sub(r"\(?H(?:IGH)?\)?$", "+", bare))  # DBRS
    return _SPELLINGS.get(bare)


def read_grade(text: str) -> str | None:
    """The letter grade of a rating, or of a default study's label such as `Caa-C`."""
    return _POOLED_GRADES.get(_squeezed(text)) or GRADE_OF.get(read_rating(text) or "")
