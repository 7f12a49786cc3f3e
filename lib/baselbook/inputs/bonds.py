"""A file of bonds for the spread regression."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from baselbook.inputs.cells import Cells
from baselbook.inputs.headers import (
    Names,
    says_basis_points,
    says_percent,
)
from baselbook.inputs.ratings import read_rating
from baselbook.inputs.reader import read_table
from baselbook.scales import NOTCH_OF

_ALIASES = {
    "spread": "creditspread issuespread yieldspread gspread oas zspread",
    "rating": "creditrating issuerating grade",
    "moodys": "moodysrating ratingmoodys moody",
    "sp": "sprating ratingsp standardpoors snp",
    "maturity": "years matu yearstomaturity maturityyears tenor term",
    "coupon": "couponrate",
    "amount": "facevalue issueamount issuesize size",
    "managers": "nmanagers numberofmanagers",
    "fees": "fee grossfees",
    "risk_free": "rf10y rf riskfreerate",
    "subordinated": "subo",
    "bank": "isbank",
    "registered": "reg",
    "private": "privateplacement",
    "fixed": "fixedprice fixedpriced",
    "currency": "ccy",
    "country": "issuercountry",
    "industry": "sector",
    "issuer": "issuername name company",
    "date": "issuedate closingdate",
    "year": "issueyear",
}
_RATINGS = ("rating", "moodys", "sp")
_CURRENCIES = {"GBP": "STG", "CAD": "CAN", "NLG": "DFL", "FRF": "FFR", "EURO": "EUR", "US$": "USD"}


def _spreads(cells: Cells, header: str) -> pd.Series:
    values = cells.numbers(header)
    if says_percent(header) or cells.text(header).str.endswith("%").any():
        return values / 100
    if not says_basis_points(header) and values.abs().max() < 20:
        raise cells.table.refuse(
            f"the spreads in {header!r} are too small for basis points. Give them in basis points, "
            "or add the unit to the header: `spread_pct` or `spread_bp`."
        )
    return values / 10_000


def _column(cells: Cells, field: str, header: str) -> pd.Series:
    if field == "spread":
        return _spreads(cells, header)
    if field in _RATINGS:
        return cells.lookup(header, read_rating, "not a rating").map(NOTCH_OF).astype(float)
    if field in ("coupon", "fees", "risk_free"):  # Any of these may be negative, or under 1 in percent.
        values = cells.numbers(header, -100, 100)
        percent = (
            says_percent(header) or values.abs().max() > 0.25 or cells.text(header).str.endswith("%").any()
        )
        cells.table.notes.append(f"Column {header!r} was read as {'percent' if percent else 'fractions'}.")
        return values / 100 if percent else values
    if field in ("subordinated", "bank", "registered", "private", "fixed"):
        return cells.flags(header)
    if field == "date":
        return cells.dates(header)
    if field == "maturity":
        return cells.years(header)
    if field in ("amount", "managers", "year"):
        values = cells.numbers(header, 0)
        cells.reject(header, (values == 0) & (field == "amount"), "zero")
        return values
    text = cells.text(header).mask(cells.blank(header))
    return text.str.upper().replace(_CURRENCIES) if field == "currency" else text


def read_bonds(path: str | Path, columns: Mapping[str, str] | None = None) -> tuple[pd.DataFrame, list[str]]:
    """One row a bond, with ratings as notches and rates as fractions; and notes on what was read."""
    names = Names(_ALIASES, columns)
    table = read_table(path, names.recognise)
    found, cells = names.locate(table), Cells(table)
    if "spread" not in found or not set(_RATINGS) & set(found):
        raise table.refuse(
            f"it needs a spread and a rating, and its columns are: {', '.join(table.cells.columns)}. "
            "Name them with the `columns` parameter, as in {spread: OAS, rating: Grade}."
        )
    bonds = pd.DataFrame({field: _column(cells, field, header) for field, header in found.items()})
    cells.check()
    usable = bonds.spread.notna() & bonds.filter(_RATINGS).notna().any(axis="columns")
    if not usable.any():
        raise table.refuse("no bond has both a spread and a rating.")
    if not usable.all():
        table.notes.append(f"{(~usable).sum():,} bonds with no spread or no rating were left out.")
    read = ", ".join(
        field if re.fullmatch(field, h, re.I) else f"{field} ({h})" for field, h in found.items()
    )
    return bonds[usable].dropna(axis="columns", how="all"), [f"Columns read: {read}.", *table.notes]
