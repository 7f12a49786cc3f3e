"""The columns of a loan tape whose units or wording vary from bank to bank."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from baselbook.errors import InputError
from baselbook.inputs.cells import Cells, read_date
from baselbook.inputs.headers import (
    SCALES,
    header_key,
    periods_a_year,
    says_basis_points,
    says_percent,
    scale_of,
)
from baselbook.inputs.ratings import read_rating
from baselbook.scales import DEFAULTED, RATINGS, UNRATED

_AGENCIES = ("sprating", "sp", "moodysrating", "moodys", "fitchrating", "fitch")
_HIGH_PD = 0.1  # as the median of a whole book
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
    if percent is None and not says_basis_points(header):
        written = Cells(cells.table).numbers(header).mask(cells.text(header).str.endswith("%"))
        percent = True if (written > 1).any() and over_ratings(written) > _IMPLAUSIBLE else None
    values = cells.fractions(header, percent)
    ratio = over_ratings(values)
    if not 1 / _IMPLAUSIBLE < ratio < _IMPLAUSIBLE:
        gap, other = (f"{ratio:.0f} times", "percent") if ratio > 1 else (f"1/{1 / ratio:.0f} of", "fraction")
        warnings.append(
            f"Column {header!r} is about {gap} what the ratings imply. Should `pd_unit` be {other}?"
        )
    elif unit == "auto" and not comparable.any() and (median := values[values < 1].median()) > _HIGH_PD:
        warnings.append(f"Column {header!r} gives a median PD of {median:.0%}. Should `pd_unit` be percent?")
    return values


def shares(cells: Cells, header: str, warnings: list[str]) -> pd.Series:
    """LGDs or conversion factors. Neither is ever under 1% throughout, whatever the header says."""
    signed = cells.text(header).str.endswith("%").any()
    if says_percent(header) and not signed and 0 < Cells(cells.table).numbers(header).max() <= 1:
        warnings.append(
            f"Column {header!r} says percent but never passes 1, so it was read as fractions. Check the PDs too."
        )
        return cells.fractions(header, percent=False)
    return cells.fractions(header)


def undrawn(cells: Cells, header: str, drawn_header: str) -> pd.Series:
    """In the unit of the drawn amount."""
    own, wanted = scale_of(header), scale_of(drawn_header)
    if own == wanted:
        return cells.numbers(header, 0)
    if not (own and wanted):
        cells.problems.append(
            f"columns {drawn_header!r} and {header!r}: only one names a unit; give both or neither"
        )
    return cells.numbers(header, 0) * SCALES[own or "units"] / SCALES[wanted or "units"]


def agency_headers(headers: Iterable[str]) -> list[str]:
    return [header for header in headers if header_key(header) in _AGENCIES]


def ratings(cells: Cells, headers: list[str]) -> pd.Series:
    """Of several ratings Basel takes the second best (CRE21). A default by any agency counts."""
    read = [cells.lookup(header, read_rating, "not a rating") for header in headers]
    if len(read) == 1:
        return read[0]
    cells.table.notes.append(
        f"A loan rated in more than one of {', '.join(headers)} takes its second-best rating."
    )
    steps = np.sort(np.column_stack([pd.Index(RATINGS).get_indexer(column) for column in read]))
    chosen = np.where(steps[:, 1] == RATINGS.index(UNRATED), steps[:, 0], steps[:, 1])
    defaulted = (steps == RATINGS.index(DEFAULTED)).any(axis=1)
    return pd.Series(np.array(RATINGS)[chosen], read[0].index).mask(defaulted, DEFAULTED)


def sales_in_millions(cells: Cells, header: str, unit: str) -> pd.Series:
    """Sales of 0 are taken as unknown, since they would otherwise earn the most relief."""
    values = cells.numbers(header, 0)
    values = values.where(values > 0)
    if values.isna().all():
        return values
    if unit == "auto":
        if named := scale_of(header):
            unit = named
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
    return values * SCALES[unit] / SCALES["millions"]


def years_to_maturity(
    cells: Cells, header: str, as_of: str, as_of_header: str | None, order: str, warnings: list[str]
) -> pd.Series:
    text = cells.text(header)[~cells.blank(header)]
    if not text.str.contains(r"^\d{5,8}$|\d[-/. ]\w+[-/. ]+\d|[A-Za-z]{3}.*\d\d").mean() > 0.5:
        years = cells.years(header)
        if periods_a_year(header) == 1 and years.median() >= 12 and not re.search("y(ea)?r", header.lower()):
            warnings.append(
                f"Column {header!r} was read as years. If it is in months, add (months) to its header."
            )
        return years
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
