"""The columns of a loan tape whose units or wording vary from bank to bank."""

import re

import numpy as np
import pandas as pd

from baselbook.errors import InputError
from baselbook.inputs.cells import Cells, read_date

_SALES_UNITS = {"units": 1e-6, "thousands": 1e-3, "millions": 1.0, "billions": 1e3}
_SALES_HEADERS = {
    "thousands": "k|thousands?|000s?|keur|teur",
    "millions": "m|mm|mn|mio|mln|meur|millions?",
    "billions": "bn|billions?",
}
_IMPLAUSIBLE = 20  # times the PD that the ratings imply


def seniority(text: str) -> str | None:
    words = re.sub(r"[\W_]+", " ", text.lower())
    if re.search(r"\b(sub|subord\w*|junior|jr|mezz\w*)\b", words) and not re.search(r"\b(non|not)\b", words):
        return "subordinated"
    if re.search(r"\b(secured|1st lien|first lien)\b", words) and not re.search(r"\b(non|not|un)\b", words):
        return "secured"
    return "senior" if re.search(r"\b(senior|sr|snr|unsecured|unsubordinated)\b", words) else None


def default_probabilities(
    cells: Cells, header: str, unit: str, by_rating: pd.Series, warnings: list[str]
) -> pd.Series:
    """PDs as fractions. The ratings settle a doubtful unit, or else show it up."""
    comparable = by_rating.between(1e-9, 1, inclusive="left")

    def over_ratings(values: pd.Series) -> float:
        ratios = (values / by_rating)[comparable & (values > 0)]
        return float(ratios.median()) if len(ratios) else 1.0

    percent = {"auto": None, "percent": True, "fraction": False}[unit]
    if percent is None and "bp" not in header.lower():
        written = Cells(cells.table).numbers(header).mask(cells.text(header).str.endswith("%"))
        percent = True if (written > 1).any() and over_ratings(written) > _IMPLAUSIBLE else None
    values = cells.fractions(header, percent)
    ratio = over_ratings(values)
    if not 1 / _IMPLAUSIBLE < ratio < _IMPLAUSIBLE:
        gap, other = (f"{ratio:.0f} times", "percent") if ratio > 1 else (f"1/{1 / ratio:.0f} of", "fraction")
        warnings.append(
            f"Column {header!r} is about {gap} what the ratings imply. Should `pd_unit` be {other}?"
        )
    return values


def sales_in_millions(cells: Cells, header: str, unit: str) -> pd.Series:
    """Sales of 0 are taken as unknown, since they would otherwise earn the most relief."""
    values = cells.numbers(header, 0)
    values = values.where(values > 0)
    if values.isna().all():
        return values
    if unit == "auto":
        words = re.split(r"[\W_]+", header.lower())
        named = [
            name for name, marks in _SALES_HEADERS.items() if any(re.fullmatch(marks, word) for word in words)
        ]
        if named:
            unit = named[0]
        elif values.median() >= 100_000 and values.min() >= 1_000:
            unit = "units"
        elif values.median() <= 2_000 and values.max() < 1_000_000:
            unit = "millions"
        else:
            cells.reject(
                header, values.isin([values.min(), values.max()]), "the unit is unclear (set `sales_unit`)"
            )
            return values
    cells.table.notes.append(
        f"Column {header!r} was read as sales in {'currency units' if unit == 'units' else unit}."
    )
    return values * _SALES_UNITS[unit]


def years_to_maturity(
    cells: Cells, header: str, as_of: str, as_of_header: str | None, order: str
) -> pd.Series:
    text = cells.text(header)[~cells.blank(header)]
    if not text.str.contains(r"^\d{5,8}$|\d[-/. ]\w+[-/. ]+\d|[A-Za-z]{3}.*\d\d").mean() > 0.5:
        per_year = next((n for word, n in (("month", 12), ("day", 365.25)) if word in header.lower()), 1)
        if per_year > 1:
            cells.table.notes.append(f"Column {header!r} was turned into years.")
        return cells.numbers(header, 0, 100 * per_year) / per_year
    if as_of:
        start = read_date(as_of) if re.fullmatch(r"\d{4}-\d\d-\d\d", as_of) else None
        if start is None:
            raise InputError(f"Parameter as_of = {as_of!r}: it must be a date such as 2025-12-31.")
    elif as_of_header:
        cells.require(as_of_header)
        start = cells.dates(as_of_header, order)
    else:
        cells.problems.append(f"column {header!r}: maturity dates need the `as_of` date, such as 2025-12-31")
        return pd.Series(np.nan, cells.table.cells.index)
    years = (cells.dates(header, order) - start).dt.days / 365.25
    if past := int((years < 0).sum()):
        cells.table.notes.append(f"Loans past their maturity date, and given a maturity of 0: {past:,}.")
    return years.clip(lower=0)
