"""Default histories: the bundled ones, and users' rates, counts or obligor records."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from baselbook.errors import InputError
from baselbook.inputs.cells import Cells
from baselbook.inputs.headers import (
    Names,
    header_key,
    says_basis_points,
    says_percent,
)
from baselbook.inputs.ratings import read_grade, read_rating
from baselbook.inputs.reader import read_table
from baselbook.locations import DATA
from baselbook.scales import GRADES

BUNDLED = {
    "moodys": ("Moody's", "moodys_cohorts_1970_2007.csv"),
    "sp": ("S&P", "sp_default_rates_pct_1981_2024.csv"),
}
_NAMES = Names(
    {
        "year": "cohort yr jahr",
        "rating": "grade ratinggrade ratingclass",
        "rate": "defaultrate defaultrates dr pd annualdefaultrate",
        "issuers": "obligors firms borrowers count n exposures numberofissuers",
        "defaults": "defaulted default defaultflag defaultcount ndefaults numberofdefaults",
        "industry": "sector",
    }
)
_AS_FRACTIONS = "Default rates were read as fractions."
_IMPLAUSIBLE = 0.03  # as an average default rate of investment grade
_WIDE = r"(?i)(.+?)[\s_]*(issuers|obligors|firms|defaults)"


@dataclass(frozen=True)
class History:
    name: str
    cohorts: pd.DataFrame  # year, grade, issuers, rate; and industry, if the file had it
    notes: list[str]

    @property
    def years(self) -> list[int]:
        return sorted(self.cohorts.year.unique().tolist())

    @property
    def label(self) -> str:
        return f"{self.name} {self.years[0]}-{self.years[-1]}"

    @property
    def rates(self) -> pd.DataFrame:
        """Default rates, with a row a year and a column a letter grade."""
        cohorts = self.cohorts.assign(defaults=self.cohorts.issuers * self.cohorts.rate)
        sums = cohorts.groupby(["year", "grade"])[["defaults", "issuers"]].sum()
        table = (sums.defaults / sums.issuers).unstack()
        return table[[grade for grade in GRADES if grade in table]]

    def between(self, first: int = 0, last: int = 0) -> "History":
        """These years alone; 0 leaves an end open."""
        kept = self.cohorts[self.cohorts.year.between(first, last or np.inf)]
        if kept.empty:
            raise InputError(f"{self.label} has no years from {first or 'its start'} to {last or 'its end'}.")
        return History(self.name, kept, self.notes)


def _column_meaning(header: str) -> tuple[str, str] | None:
    """For a wide table: the rating of a column, and whether it holds rates, issuers or defaults."""
    bare = re.sub(r"(?i)[\s_]*(?:\(%\)|%|pct)$", "", header)
    if read_grade(bare):
        return bare, "rate"
    if (found := re.fullmatch(_WIDE, bare)) and read_grade(found[1]):
        return found[1], "defaults" if found[2].lower() == "defaults" else "issuers"
    return None


def _is_year(header: str) -> bool:
    return bool(re.fullmatch(r"(?:18|19|20)\d\d", header))


def _recognise(header: str) -> object:
    return _NAMES.recognise(header) or ((_column_meaning(header) or _is_year(header)) and header)


def _rates(cells: Cells, headers: list[str]) -> dict[str, pd.Series]:
    """Columns of rates share one unit: if any rate passes 1, all are in percent."""
    if all(map(says_basis_points, headers)):
        return {header: cells.fractions(header) for header in headers}
    probe = Cells(cells.table)
    percent = any(
        says_percent(header)
        or (probe.numbers(header) > 1).any()
        or cells.text(header).str.endswith("%").any()
        for header in headers
    )
    notes = len(cells.table.notes)
    rates = {header: cells.fractions(header, percent) for header in headers}
    cells.table.notes[notes:] = ["Default rates were read as percent." if percent else _AS_FRACTIONS]
    return rates


def _years(cells: Cells, header: str) -> pd.Series:
    cells.require(header)
    return cells.whole(header, 1800, 2200)


def _labels(cells: Cells, header: str) -> pd.Series:
    """The rating of each row. Unrated and defaulted obligors have no grade, and are reported."""
    known = cells.lookup(header, lambda text: read_grade(text) or read_rating(text), "not a rating")
    if ungraded := int(known.isin(["NR", "D"]).sum()):
        cells.table.notes.append(
            f"{ungraded:,} rows that start the year unrated or in default were left out."
        )
    return cells.text(header).where(known.isin(GRADES))


def _long(cells: Cells, found: dict[str, str]) -> pd.DataFrame:
    rows = pd.DataFrame({"year": _years(cells, found["year"]), "label": _labels(cells, found["rating"])})
    if "industry" in found:
        cells.require(found["industry"])
        rows["industry"] = cells.text(found["industry"]).str.casefold()
    if "issuers" in found:
        cells.require(found["issuers"])
        rows["issuers"] = cells.numbers(found["issuers"], 0)
    if "rate" in found:
        cells.require(found["rate"])
        return rows.assign(rate=_rates(cells, [found["rate"]])[found["rate"]])
    if "defaults" not in found:
        raise cells.table.refuse(
            "it needs a `default_rate` column, or `issuers` and `defaults`, or `defaulted`."
        )
    cells.require(found["defaults"])
    if "issuers" in found:
        defaults = cells.numbers(found["defaults"], 0)
        cells.reject(found["defaults"], defaults > rows.issuers, "more defaults than issuers")
        return rows.assign(rate=defaults / rows.issuers)
    if header_key(found["defaults"]) == "defaults" and not rows.duplicated().any():
        raise cells.table.refuse("counts of defaults need an `issuers` column.")
    obligors = rows.assign(defaulted=cells.flags(found["defaults"])).groupby(list(rows.columns)).defaulted
    return obligors.agg(issuers="size", rate="mean").reset_index()


def _wide(cells: Cells, year: str) -> pd.DataFrame:
    years = _years(cells, year)
    meanings = {header: meaning for header in cells.table.cells if (meaning := _column_meaning(header))}
    if unused := [header for header in cells.table.cells if header != year and header not in meanings]:
        cells.table.notes.append(f"These columns are not grades, and were left out: {', '.join(unused)}.")
    counts = {meaning: header for header, meaning in meanings.items() if meaning[1] != "rate"}
    if not counts:
        rates = _rates(cells, list(meanings))
        parts = [{"label": label, "rate": rates[header]} for header, (label, _) in meanings.items()]
    else:
        parts = []
        for label in dict.fromkeys(label for label, _ in counts):
            if not {(label, "issuers"), (label, "defaults")} <= set(counts):
                raise cells.table.refuse(f"{label} needs both a column of issuers and one of defaults.")
            issuers, defaults = (cells.numbers(counts[label, kind], 0) for kind in ("issuers", "defaults"))
            cells.reject(counts[label, "defaults"], defaults > issuers, "more defaults than issuers")
            parts.append({"label": label, "issuers": issuers, "rate": defaults / issuers})
    return pd.concat(pd.DataFrame({"year": years, **part}) for part in parts)


def _years_across(cells: Cells, rating: str, years: list[str]) -> pd.DataFrame:
    labels, rates = _labels(cells, rating), _rates(cells, years)
    return pd.concat(
        pd.DataFrame({"year": int(year), "label": labels, "rate": rates[year]}) for year in years
    )


@cache
def _typical_issuers() -> pd.Series:
    return read_history("moodys").cohorts.groupby("grade").issuers.mean().round()


def read_history(source: str) -> History:
    """A bundled history by name, or a file: rates or counts, wide or long, or one row an obligor and year."""
    name, file = BUNDLED.get(source, ("", ""))
    table = read_table(DATA / "history" / file if name else source, _recognise)
    cells, found, headers = Cells(table), _NAMES.locate(table), list(table.cells.columns)
    if len(set(headers)) < len(headers):
        raise table.refuse("two columns have the same name.")
    if "year" in found and "rating" in found:
        rows = _long(cells, found)
    elif any(map(_is_year, headers)):
        rows = _years_across(cells, found.get("rating", headers[0]), list(filter(_is_year, headers)))
    elif any(map(_column_meaning, headers)) and not _column_meaning(found.get("year", headers[0])):
        rows = _wide(cells, found.get("year", headers[0]))
    else:
        raise table.refuse(
            "it needs a `year` column, and either a `rating` column or a column for each grade."
        )
    cells.check()
    if gaps := int((rows.rate.isna() & rows.label.notna()).sum()):
        table.notes.append(f"Years and grades with no rate, and so left out: {gaps:,}.")
    rows = rows.dropna().reset_index(drop=True)
    rows = rows.assign(year=rows.year.astype(int), grade=rows.label.map(read_grade))
    repeated = rows[rows.duplicated([key for key in ("year", "label", "industry") if key in rows])]
    if len(repeated):
        raise table.refuse(f"{repeated.label.iloc[0]} appears twice in {repeated.year.iloc[0]}.")
    if (
        _AS_FRACTIONS in table.notes
        and (rows[rows.grade.isin(GRADES[:4])].groupby("grade").rate.mean() > _IMPLAUSIBLE).any()
    ):
        raise table.refuse(
            "its investment-grade rates are too high for fractions. If they are in percent, add % to a header."
        )
    notes = [] if name else table.notes
    if "issuers" not in rows:
        rows["issuers"] = rows.grade.map(_typical_issuers()) / rows.groupby(["year", "grade"]).rate.transform(
            "size"
        )
        notes.append(
            "The history has rates only, so each grade is given its average size in Moody's 1970-2007."
        )
    rows = rows[rows.issuers > 0].drop(columns="label")
    if rows.empty:
        raise table.refuse("it holds no default rates.")
    return History(name or table.name, rows.sort_values("year", kind="stable"), notes)


def read_recoveries() -> pd.DataFrame:
    """Moody's average recovery rates, with a row a year and a column for each kind of debt."""
    return pd.read_csv(DATA / "history" / "moodys_recovery_pct_by_year_1982_2008.csv", index_col="year") / 100
