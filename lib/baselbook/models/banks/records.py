"""A loan-level experience database, rebuilt from cohort default rates (Carey 2000, Sections 1 and 2).

Years, grades and default rates are the history's. Loan sizes, LGDs and, unless the history has them,
industries are simulated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import betaincinv, ndtr, ndtri

from baselbook.errors import InfeasibleError, InputError
from baselbook.models._checks import Floats, within
from baselbook.options import Options

BANK_GRADES = ("A or better", "Baa", "Ba", "B")
GRADE_INDEX = {"AAA": 0, "AA": 0, "A": 0, "BBB": 1, "BB": 2, "B": 3}
INDUSTRIES = 39
MAX_INDUSTRIES = 8_000
MAX_RECORDS = 32_000_000  # a century of an agency's firms, with Table 3's 80 copies of each
UNITS = 100_000  # Sizes are whole numbers, with this many units in the mean ordinary loan.

Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Assumptions(Options):
    """The simulated part of the database."""

    lgd_dispersion: float = 0.0  # variance of LGD, as a share of the most that its mean allows
    industry_skew: float = 0.0  # the k-th largest industry has a share in proportion to k ** -skew
    clustering: float = (
        0.0  # share of a bad year's above-average defaults that move to the largest industries
    )
    jumbo_share: float = 0.0  # share of loans that are very large
    jumbo_size: float = 40.0  # their mean size, in ordinary loans
    top_tenth: float = 0.4  # share of dollars in the largest tenth of ordinary loans
    mean_loan: float = 10.0
    ordinary_ceiling: float = 0.0  # no ordinary loan exceeds this many mean ones; 0 is no ceiling
    jumbo_floor: float = 0.0  # nor is a very large loan smaller than this many, if its mean allows
    industry_defaults: int = 0  # clustering stops at this many of a year's defaults; 0 is never

    def sizes(self, quantiles: Floats) -> NDArray[np.int32]:
        """Lognormal for ordinary loans; the rest are spread evenly, at most half of `jumbo_size` from it."""
        (centre, sigma, kept), ordinary = self._lognormal(), 1 - self.jumbo_share
        sizes = np.exp(centre + sigma * ndtri(kept * np.clip(quantiles / ordinary, 1e-12, 1 - 1e-12)))
        jumbo, reach = (
            quantiles > ordinary,
            np.clip(self.jumbo_size - self.jumbo_floor, 0, self.jumbo_size / 2),
        )
        sizes[jumbo] = self.jumbo_size + reach * (
            2 * (quantiles[jumbo] - ordinary) / (self.jumbo_share or 1) - 1
        )
        return np.clip(np.ceil(UNITS * sizes), 1, 2**31 - 1).astype(np.int32)

    def _lognormal(self) -> tuple[float, float, float]:
        """Its two parameters and its share under the ceiling, for a mean of 1 and the right `top_tenth`."""

        def cut_at(top: float) -> tuple[float, float, float]:
            """With the cut `top` standard deviations above the centre."""
            tenth = ndtri(0.9 * ndtr(top))
            sigma = brentq(lambda sigma: 1 - ndtr(tenth - sigma) / ndtr(top - sigma) - self.top_tenth, 0, 25)
            return np.log(ndtr(top) / ndtr(top - sigma)) - sigma**2 / 2, sigma, ndtr(top)

        def too_high(top: float) -> float:
            centre, sigma, _ = cut_at(top)
            return centre + sigma * top - np.log(self.ordinary_ceiling)

        if not self.ordinary_ceiling or too_high(40) < 0:
            return cut_at(np.inf)
        if too_high(0) > 0:
            raise InputError(
                f"With an ordinary_ceiling of {self.ordinary_ceiling:g}, the largest tenth of loans cannot "
                f"hold {self.top_tenth:.0%} of the dollars. Raise the ceiling."
            )
        return cut_at(brentq(too_high, 0, 40))

    def industries(self, quantiles: Floats) -> NDArray[np.uint16]:
        """The industry of a record, unless clustering moves it. 0 is the largest."""
        shares = np.arange(1, INDUSTRIES + 1) ** -float(self.industry_skew)
        return np.searchsorted(np.cumsum(shares / shares.sum())[:-1], quantiles).astype(np.uint16)

    def distressed(
        self, defaulters: pd.DataFrame, databases: int, rng: np.random.Generator
    ) -> NDArray[np.uint16]:
        """The industries of one year's defaulters, with a row a database.

        Above-average defaults move to the largest industry, in random order, until it holds its most.
        """
        shape = (databases, len(defaulters))
        industry, order = self.industries(rng.random(shape)), rng.random(shape).argsort(axis=1)
        weight, excess = (defaulters[name].to_numpy()[order] for name in ("weight", "excess"))
        moves = (rng.random(shape) < self.clustering * excess) & (industry > 0)
        held = (weight * (industry == 0)).sum(axis=1, keepdims=True) + (weight * moves).cumsum(axis=1)
        industry[moves & (held <= (self.industry_defaults or np.inf))] = 0
        return np.take_along_axis(industry, order.argsort(axis=1), axis=1)


@dataclass(frozen=True)
class Severity:
    """Which credit events count, and what they cost. Pairs are (senior, subordinated) mean LGDs."""

    default_lgd: tuple[float, float] = (0.44, 0.63)
    restructuring_lgd: tuple[float, float] = (0.22, 0.24)
    subordinated: float = 0.0
    fixed_lgd: bool = False
    restructurings: float = 0.0  # for each default, over the whole database
    junk_multiple: float = 1.0  # how much more often junk is restructured than investment grade

    def chances(self, events: pd.DataFrame) -> Floats:
        """For each possible event, the chance that it counts."""
        defaulting = events.default_chance.to_numpy()
        junk = events.cell.to_numpy() % len(BANK_GRADES) >= GRADE_INDEX["BB"]
        relative = np.where(junk, self.junk_multiple, 1.0)
        per_default = relative * self.restructurings * defaulting.sum() / ((defaulting * relative).sum() or 1)
        within("restructurings for each default", per_default, 0, 1 + 1e-9)
        restructuring = np.clip(events.defaults.to_numpy() * per_default - events["rank"].to_numpy(), 0, 1)
        return np.where(defaulting > 0, defaulting, restructuring)

    def lgds(
        self, defaulted: NDArray[np.bool_], quantile: Floats, seniority: Floats, dispersion: float
    ) -> Floats:
        """Beta-distributed LGDs. A loan is subordinated if its `seniority`, in (0, 1), is low enough."""
        junior = seniority < within("subordinated", self.subordinated, 0, 1)
        lgd = within("LGD", [self.restructuring_lgd, self.default_lgd], 0, 1)[1 * defaulted, 1 * junior]
        if dispersion and not self.fixed_lgd:
            varies, total = (lgd > 0) & (lgd < 1), 1 / dispersion - 1
            lgd[varies] = betaincinv(total * lgd[varies], total * (1 - lgd[varies]), quantile[varies])
        return lgd


class Records(NamedTuple):
    """What every database of a history has in common, in order of year and then grade. A cell is one of each."""

    years: Integers
    starts: Integers
    events: pd.DataFrame  # record, cell, default_chance, rank, defaults, defaulter (its row, or -1)
    defaulters: pd.DataFrame  # year (its position), weight, excess (the year's share above average)
    industry: NDArray[np.uint16] | None  # by record, if the history has them


def pooled(cohorts: pd.DataFrame) -> pd.DataFrame:
    """Issuers, defaults and default rates by year and the four grades. Grades below B are left out.

    >>> cohorts = pd.DataFrame({"year": [1990, 1991], "grade": "B", "issuers": 100, "rate": [0.1, 0.05]})
    >>> pooled(cohorts).defaults.tolist()
    [10.0, 5.0]
    """
    kept = cohorts.assign(grade=cohorts.grade.map(GRADE_INDEX), defaults=cohorts.issuers * cohorts.rate)
    kept = kept.dropna(subset="grade").astype({"grade": int})
    if kept.empty:
        raise InputError("The history has no grades from AAA to B.")
    keys = [key for key in ("year", "grade", "industry") if key in kept]
    sums = kept.groupby(keys, as_index=False)[["issuers", "defaults"]].sum()
    return sums.assign(rate=sums.defaults / sums.issuers)


def worst_years(cohorts: pd.DataFrame, count: int) -> list[int]:
    """The years with the highest default rate over all four grades.

    >>> cohorts = pd.DataFrame({"year": [1990, 1991], "grade": "B", "issuers": 100, "rate": [0.1, 0.05]})
    >>> worst_years(cohorts, 1)
    [1990]
    """
    sums = pooled(cohorts).groupby("year")[["issuers", "defaults"]].sum()
    return sorted((sums.defaults / sums.issuers).nlargest(count).index.tolist())


def _ranks(counts: Integers) -> Integers:
    """0 to count - 1 for each count, end to end."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def replicate(cohorts: pd.DataFrame, replication: Sequence[int]) -> Records:
    """One record for each issuer, year and replica.

    Issuers x rate is rarely whole. The last default of each cohort therefore carries the fraction as its
    chance of counting, which keeps the expected default rate exact.
    """
    groups = pooled(cohorts)
    years = np.unique(groups.year)
    issuers, cohort = groups.issuers.round(9).to_numpy(), [groups.year, groups.grade]
    copies = within("replication", replication, 1).astype(np.int64)[groups.grade]
    # A withdrawn firm is half an issuer. Rounding the running total keeps the halves of many industries from adding up.
    wanted = pd.Series(issuers * copies).groupby(cohort)
    reached = np.ceil(wanted.cumsum() - 1e-6)
    records = (reached - reached.groupby(cohort).shift(fill_value=0)).to_numpy(np.int64)
    rounded_up = (reached.groupby(cohort).transform("last") / wanted.transform("sum")).to_numpy()
    if records.sum() > MAX_RECORDS:
        raise InfeasibleError(
            f"The database would hold {records.sum():,} records; the limit is {MAX_RECORDS:,}. "
            "Use fewer years, a smaller portfolio or less replication."
        )
    industry = None
    if "industry" in groups:
        order = groups.groupby("industry").issuers.sum().sort_values(ascending=False, kind="stable").index
        if len(order) > MAX_INDUSTRIES:
            raise InputError(f"The history has {len(order):,} industries; the limit is {MAX_INDUSTRIES:,}.")
        industry = np.repeat(order.get_indexer(groups.industry).astype(np.uint16), records)
    year, rate = np.searchsorted(years, groups.year), groups.rate.to_numpy()
    cell, ends = year * len(BANK_GRADES) + groups.grade.to_numpy(), np.cumsum(records)

    # A group's defaults come first. As many records again, from its far end, may be restructured.
    defaults = np.minimum(np.round(issuers * copies * rounded_up * rate, 9), records)
    failing = np.ceil(defaults).astype(np.int64)
    spare, firms = np.minimum(failing, records - failing), -(-failing // copies)
    of, rank = np.repeat(np.arange(len(groups)), failing), _ranks(failing)
    failed = {"record": (ends - records)[of] + rank, "default_chance": np.minimum(defaults[of] - rank, 1)}
    failed |= {"cell": cell[of], "rank": rank, "defaults": defaults[of]}
    failed["defaulter"] = (np.cumsum(firms) - firms)[of] + rank // copies[of]
    of, rank = np.repeat(np.arange(len(groups)), spare), _ranks(spare)
    spared = {"record": ends[of] - 1 - rank, "default_chance": 0.0}
    spared |= {"cell": cell[of], "rank": rank, "defaults": defaults[of], "defaulter": np.full(len(of), -1)}
    events = pd.concat([pd.DataFrame(failed), pd.DataFrame(spared)], ignore_index=True)

    # Distress strikes a year, not a grade: a lone default of a strong firm in a calm year is no cluster.
    cells = groups.groupby(["year", "grade"])[["issuers", "defaults"]].sum()
    usual = cells.issuers * (cells.defaults / cells.issuers).groupby("grade").transform("mean")
    actual = cells.defaults.groupby("year").sum()
    excess = (1 - usual.groupby("year").sum() / actual.where(actual > 0)).clip(lower=0).fillna(0).to_numpy()
    of, rank = np.repeat(np.arange(len(groups)), firms), _ranks(firms)
    weight = np.minimum((issuers * rate)[of] - rank, 1)
    defaulters = pd.DataFrame({"year": year[of], "weight": weight, "excess": excess[year[of]]})
    per_cell = np.bincount(cell, records, minlength=len(years) * len(BANK_GRADES)).astype(np.int64)
    return Records(
        years, np.append(0, np.cumsum(per_cell)), events.sort_values("record"), defaulters, industry
    )
