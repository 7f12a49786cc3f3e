"""Text cells to numbers, fractions, flags and dates. Nothing ambiguous is guessed."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser as dates

from baselbook.inputs.headers import periods_a_year, says_basis_points, says_percent
from baselbook.inputs.reader import Table

BLANKS = ("", "-", "–", "—", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "\\n", "<na>")
_CURRENCY = r"(?i)us\$|[$€£¥₹]|usd|eur|gbp|chf|jpy|cad|aud|sek|nok|dkk"
_SPACES = "[ '’]"  # NFKC makes every kind of space a plain one
_EXPONENT = "(?:[eE][+-]?[0-9]+)?"
_GROUPED = "[1-9][0-9]{0,2}(?:,[0-9]{3})+|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # Western, and Indian
_POINT = rf"[+-]?(?:(?:[0-9]+|{_GROUPED})(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}"
_COMMA = r"[+-]?(?:(?:[0-9]+|[1-9][0-9]{0,2}(?:\.[0-9]{3})+)(?:,[0-9]*)?|,[0-9]+)" + _EXPONENT
_FLAGS = dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "x", "ja", "wahr", "default", "defaulted"), 1.0)
_FLAGS |= dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "nein", "falsch", "performing"), 0.0)
_SHOWN = 5


def _bare(cells: pd.Series) -> pd.Series:
    """Digits, separators and sign alone."""
    odd = cells.str.contains("[^0-9.,]")
    if not odd.any():
        return cells
    text = cells[odd].str.normalize("NFKC").str.replace(_CURRENCY + "|%$", "", regex=True).str.strip()
    # A space or an apostrophe is a thousands mark only before three digits.
    grouped = text.str.fullmatch(rf"\D*\d{{1,3}}(?:{_SPACES}\d{{3}})+(?:[.,]\d*)?\D*")
    text = text.mask(grouped, text.str.replace(_SPACES, "", regex=True)).str.lstrip("'")
    text = text.str.replace("[−–]", "-", regex=True).str.replace(r"^\((.*)\)$", r"-\1", regex=True)
    return cells.mask(odd, text.str.replace(r"^([\d.,]+)-$", r"-\1", regex=True))


def _marks(text: pd.Series) -> set[str]:
    """The decimal marks that some cell proves."""
    point, comma = text.str.fullmatch(_POINT), text.str.fullmatch(_COMMA)
    return {mark for mark, proof in ((".", point & ~comma), (",", comma & ~point)) if proof.any()}


class Cells:
    """Reads a table's columns, and gathers every problem into one message."""

    def __init__(self, table: Table, decimal: str = "auto") -> None:
        self.table = table
        self.decimal = {"auto": "", "point": ".", "comma": ","}[decimal]
        self.problems: list[str] = []

    def text(self, header: str) -> pd.Series:
        return self.table.cells[header]

    def blank(self, header: str) -> pd.Series:
        return self.text(header).str.lower().isin(BLANKS)

    def reject(self, header: str, bad: pd.Series, cause: str) -> None:
        if count := int(bad.sum()):
            examples = self.text(header)[bad].head(_SHOWN).items()
            rows = ", ".join(f"row {row} ({cell[:30]!r})" for row, cell in examples)
            more = f" and {count - _SHOWN:,} more" if count > _SHOWN else ""
            self.problems.append(f"column {header!r}: {cause}: {rows}{more}")

    def check(self) -> None:
        if self.problems:
            raise self.table.refuse("it cannot be read as it stands.\n  " + "\n  ".join(self.problems))

    def require(self, header: str) -> None:
        self.reject(header, self.blank(header), "missing")

    @cached_property
    def _file_mark(self) -> str:
        sample = self.table.cells.head(2000)
        marks = set().union(*(_marks(_bare(column)) for _, column in sample.items()))
        if len(marks) == 1:
            return marks.pop()
        return "." if not marks and self.table.delimiter == "," else ""

    def numbers(self, header: str, low: float = -np.inf, high: float = np.inf) -> pd.Series:
        """The numbers as written (`1.5%` is 1.5), with NaN for blanks."""
        text = _bare(self.text(header))
        point, comma = text.str.fullmatch(_POINT), text.str.fullmatch(_COMMA)
        either = point & comma & text.str.contains("[.,]")
        if self.decimal:
            point, comma = point & (self.decimal == "."), comma & (self.decimal == ",")
        elif either.any():
            proven = _marks(text)
            mark = self._file_mark if not proven else proven.pop() if len(proven) == 1 else ""
            if not mark:
                self.reject(header, either, "the mark may be for decimals or thousands (set `decimal`)")
            elif not proven:
                example = f"{text[either].iloc[0]} in column {header!r}"
                self.table.notes.append(
                    f"The decimal mark is taken to be {mark!r}, for numbers such as {example}."
                )
            point &= ~(either & (mark == ","))
        plain = text.str.replace(",", "").where(point)
        if (comma & ~point).any():
            plain = plain.fillna(text.str.replace(".", "").str.replace(",", ".").where(comma))
        values = plain.astype("float64[pyarrow]").astype(float)
        values = values.where(np.isfinite(values))
        self.reject(header, values.isna() & ~self.blank(header), "not a number")
        self.reject(header, values < low, "negative" if low == 0 else f"below {low:g}")
        self.reject(header, values > high, f"above {high:g}")
        return values

    def whole(self, header: str, low: float = 0, high: float = np.inf) -> pd.Series:
        values = self.numbers(header, low, high)
        self.reject(header, values % 1 > 0, "not a whole number")
        return values

    def years(self, header: str) -> pd.Series:
        """A length of time, which the header may give in months or days."""
        per_year = periods_a_year(header)
        if per_year > 1:
            self.table.notes.append(f"Column {header!r} was turned into years.")
        return self.numbers(header, 0, 100 * per_year) / per_year

    def fractions(self, header: str, percent: bool | None = None) -> pd.Series:
        """Rates in [0, 1]. Unless told, a column is in percent if its header or its size says so."""
        values = self.numbers(header, 0)
        signed = self.text(header).str.endswith("%")
        bare = values[~signed].dropna()
        if percent is None:
            # One stray 45 among fractions is a typing slip, not a change of unit.
            if says_basis_points(header):
                self.table.notes.append(f"Column {header!r} was read as basis points.")
                self.reject(header, values > 10_000, "above 100%")
                return values / 10_000
            percent = says_percent(header) or (bare > 1).sum() > 0.1 * (bare > 0).sum()
            if signed.any() and not percent:
                unsure = ~signed & (values > 0) & (values <= 1) & (signed.sum() > len(bare))
                self.reject(header, unsure, "no % sign, unlike most of the column")
        if signed.any() or (percent and len(bare)):
            self.table.notes.append(f"Column {header!r} was read as percent.")
        values = values.mask(signed | bool(percent), (values / 100).round(14))
        self.reject(header, values > 1, "above 100%, or a percent in a column of fractions")
        return values

    def lookup(self, header: str, meaning: Callable[[str], Any], cause: str) -> pd.Series:
        """Each cell's meaning, worked out once for each distinct text. None is a problem unless blank."""
        codes, distinct = pd.factorize(self.text(header))
        values = pd.Series([meaning(cell) for cell in distinct]).take(codes).set_axis(self.table.cells.index)
        self.reject(header, values.isna() & ~self.blank(header), cause)
        return values

    def flags(self, header: str) -> pd.Series:
        return self.lookup(header, lambda cell: _FLAGS.get(cell.lower()), "not yes or no").astype(float)

    def holds_flags(self, header: str) -> bool:
        return bool((self.text(header).str.lower().isin(_FLAGS) | self.blank(header)).any())

    def dates(self, header: str, order: str = "auto") -> pd.Series:
        """Dates in any usual spelling. 01/02/2030 needs `order`, unless another cell settles it."""
        if order == "auto":
            orders = _date_orders(self.text(header).unique())
            if orders == {"unsure"} or {"dmy", "mdy"} <= orders:
                numeric = self.text(header).str.match(_NUMERIC_DATE)
                self.reject(header, numeric, "day and month could be either way round (set `date_order`)")
            order = "dmy" if "dmy" in orders else "mdy"
        return pd.to_datetime(self.lookup(header, lambda cell: read_date(cell, order), "not a date"))


_NUMERIC_DATE = r"(\d{1,2})([./-])(\d{1,2})[./-]\d{2,4}"


def _date_orders(cells: Iterable[str]) -> set[str]:
    orders = set()
    for cell in cells:
        if (found := re.match(_NUMERIC_DATE, cell)) and int(found[1]) != int(found[3]):
            day_first = int(found[1]) > 12 or found[2] == "."
            orders.add("mdy" if int(found[3]) > 12 else "dmy" if day_first else "unsure")
    return orders


def read_date(cell: str, order: str = "mdy") -> pd.Timestamp | None:
    if re.fullmatch(r"[3-7]\d{4}", cell):  # a spreadsheet's day number
        return pd.Timestamp("1899-12-30") + pd.Timedelta(days=int(cell))
    day_first = order == "dmy" and not re.match(r"\d{4}", cell)
    try:
        # Two different defaults expose a date with a part missing.
        first, second = (
            dates.parse(
                cell, dayfirst=day_first, ignoretz=True, default=pd.Timestamp(default).to_pydatetime()
            )
            for default in ("2000-01-01", "2001-03-03")
        )
    except (ValueError, OverflowError):
        return None
    return pd.Timestamp(first).normalize() if first == second else None
