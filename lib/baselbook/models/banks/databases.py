"""Many experience databases from one history, and portfolios drawn from all of them.

One database is one draw of synthetic sizes, industries and LGDs, and its luck moves every percentile.
Sharing the iterations among many databases averages that luck away.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from baselbook.errors import InfeasibleError
from baselbook.models._checks import Floats, within
from baselbook.models.banks._loop import FILLED, Kind, Pool, draw_designs
from baselbook.models.banks.portfolio import Portfolio, batches, ran_dry
from baselbook.models.banks.records import (
    BANK_GRADES,
    INDUSTRIES,
    Assumptions,
    Integers,
    Records,
    Severity,
    pooled,
    replicate,
)
from baselbook.models.banks.sectors import distress, placed_by_sector
from baselbook.threads import in_threads

# The stocks of values: evenly spaced quantiles. Powers of two, so that an odd stride visits them all.
_SIZES, _INDUSTRIES, _LGDS = 2**16, 2**13, 2**11
_EVEN_STRIDE = 5063  # the golden section of the sorted industries: each grade gets their true shares
# A year keeps this part of an even share, and this many iterations if it had them.
_EVEN_PART, _FEWEST = 0.2, 10
# Intervals are clustered by family, and measured within years. With fewer families they would be too narrow.
_SIBLINGS, _FAMILIES, _FAMILIES_A_YEAR = 8, 50, 20
# Among fewer records of a grade, moving the defaults would skew the survivors' industries.
_SHARED_POOL = 300
_TRIALS = 64  # In a year with no credit event every loss is zero. So few draws show that the pool is enough.


def _drawn(
    pool: Pool, databases: Integers, siblings: int, kind: Kind, designs: dict[int, list[int]], seed: np.uint64
) -> tuple[Floats, dict[int, int]]:
    """Loss rates; and for each design, in the order of their columns, FILLED or the grade that ran dry."""
    grades, rows = np.split(pool.codes, pool.starts[1:-1]), np.array([*designs.values()])
    targets = rows[:, : len(grades)]
    # Those that take longest to fill go together, so that the other blocks of lanes end early.
    order = np.argsort(-(targets / [len(codes) or 1 for codes in grades]).max(axis=1), kind="stable")
    held = [grades[grade] for grade in np.flatnonzero(targets.any(axis=0))]
    may_lose = any((codes & 1).any() for codes in held)
    siblings = siblings if all(len(codes) >= _SHARED_POOL for codes in held) else 1
    rates = np.zeros((len(databases), len(designs), pool.chance.shape[1]))
    dry = draw_designs(
        pool, databases, kind, rows[order], seed, rates if may_lose else rates[:_TRIALS], siblings
    )
    return rates, dict(zip(np.array([*designs])[order].tolist(), dry.tolist(), strict=True))


class Draws(NamedTuple):
    losses: Floats  # loss rates by iteration, portfolio and severity; NaN for a portfolio that failed
    database: Integers  # by iteration
    year: Integers  # by iteration
    failed: dict[int, InfeasibleError]  # by portfolio


@dataclass(frozen=True, eq=False)
class Databases:
    """`count` databases with the same years, grades and defaults, and their own synthetic loans.

    `sector_rates` holds default rates, as fractions, with a row a year and a column a sector. In the bad years that it
    covers, it says how the defaults bunch. It is not used if the cohorts have industries of their own.
    """

    cohorts: pd.DataFrame
    assumptions: Assumptions
    count: int = 1000
    seed: int = 0
    sector_rates: pd.DataFrame | None = None
    _known: dict[Any, Any] = field(default_factory=dict, init=False, repr=False)

    def _siblings(self, iterations: int, years: int) -> int:
        """How many databases share each draw of survivors. A history's own industries tie a default to its place."""
        families, left_over = divmod(self.count, _SIBLINGS)
        enough = families >= _FAMILIES and iterations >= _FAMILIES_A_YEAR * _SIBLINGS * years
        return _SIBLINGS if enough and not left_over and "industry" not in self.cohorts else 1

    def _quantiles(self, count: int) -> Floats:
        return (np.random.default_rng([self.seed, 2, count]).permutation(count) + 0.5) / count

    @cached_property
    def sizes(self) -> NDArray[np.int32]:
        """The stock of loan sizes, in `records.UNITS`."""
        return self.assumptions.sizes(self._quantiles(_SIZES))

    @cached_property
    def _industries(self) -> NDArray[np.uint16]:
        return self.assumptions.industries((np.arange(_INDUSTRIES) + 0.5) / _INDUSTRIES)

    def _lgds(self, severity: Severity) -> Floats:
        """The stock for restructurings, then that for defaults. Beta quantiles are slow, so it is kept."""
        if severity not in self._known:
            quantile, defaulted = np.tile(self._quantiles(_LGDS), 2), np.arange(2 * _LGDS) >= _LGDS
            seniority = quantile * _LGDS * (5**0.5 - 1) / 2 % 1  # even over every range of LGDs
            self._known[severity] = severity.lgds(
                defaulted, quantile, seniority, self.assumptions.lgd_dispersion
            )
        return self._known[severity]

    def _year(self, records: Records, position: int) -> tuple[Any, Any]:
        """How each database deals out the stocks in one year, and the industries of its defaulters."""
        first, last = np.searchsorted(records.defaulters.year.to_numpy(), [position, position + 1])
        key = int(records.years[position]), int(last - first)
        if key not in self._known:
            firms, own = records.defaulters[first:last], records.industry is not None
            rng = np.random.default_rng([self.seed, 3, abs(key[0])])
            deals = rng.integers(2**32, size=(self.count, 3, 3), dtype=np.uint64)
            deals[:, :, 1] |= np.uint64(1)
            deals[:, 1, 1] = _EVEN_STRIDE
            deals[:, :, 2] = _SIZES - 1, _INDUSTRIES - 1, _LGDS - 1
            if own:
                deals[:, 1] = 0, 1, 2**32 - 1
            self._known[key] = deals, self._placed(firms[:0] if own else firms, key[0], rng)
        return self._known[key]

    @cached_property
    def _distress(self) -> pd.DataFrame:
        return pd.DataFrame() if self.sector_rates is None else distress(self.sector_rates)

    def _placed(self, firms: pd.DataFrame, year: int, rng: np.random.Generator) -> NDArray[np.uint16]:
        if year not in self._distress.index or not firms.excess.any():
            return self.assumptions.distressed(firms, self.count, rng)
        shares = self._distress.loc[year].to_numpy()
        return placed_by_sector(self.assumptions, shares, firms.weight.to_numpy(), self.count, rng)

    def _pools(self, records: Records, severities: Sequence[Severity], chosen: Integers) -> dict[int, Pool]:
        events, own = records.events, records.industry is not None
        chance = np.stack([severity.chances(events) for severity in severities], axis=1)
        lgds = np.stack([self._lgds(severity) for severity in severities], axis=1)
        record, defaulter = events.record.to_numpy(), events.defaulter.to_numpy()
        grades = np.resize(np.arange(len(BANK_GRADES), dtype=np.uint8), len(records.starts) - 1)
        codes = np.repeat(2 * grades, np.diff(records.starts))
        codes[record[chance.any(axis=1)]] += 1
        event_row, first_lgd = np.empty(len(codes), np.int32), np.uint64(_LGDS) * (defaulter >= 0)
        pools, failed_in = {}, records.defaulters.year.to_numpy()
        for year in chosen.tolist():
            starts = records.starts[year * len(BANK_GRADES) : (year + 1) * len(BANK_GRADES) + 1]
            span, rows = slice(starts[0], starts[-1]), slice(*np.searchsorted(record, starts[[0, -1]]))
            event_row[record[rows]] = np.arange(rows.stop - rows.start)
            deals, distressed = self._year(records, year)
            column = defaulter[rows] - np.searchsorted(failed_in, year)
            industries = self._industries if records.industry is None else records.industry[span]
            pools[year] = Pool(
                codes[span], starts - starts[0], deals, self.sizes, industries,
                lgds, event_row[span], chance[rows], first_lgd[rows], np.where(own, -1, column), distressed,
            )  # fmt: skip
        return pools

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """Issuers and default rates, with a row a year and a column a grade. Issuers are infinite if not known."""
        cells = pooled(self.cohorts).groupby(["year", "grade"])[["issuers", "defaults"]].sum()
        issuers, rates = (
            each.unstack().reindex(columns=range(len(BANK_GRADES)))
            for each in (cells.issuers, cells.defaults / cells.issuers)
        )
        return issuers.fillna(np.inf).to_numpy(), rates.fillna(0).to_numpy()

    def _enough_replication(self, loans: Sequence[float], least: Sequence[int]) -> tuple[int, ...]:
        """Factors, no less than `least`, that make each year's pool five times the `loans` drawn from a grade."""
        issuers, _ = self._cells
        needed = np.ceil(5 * np.asarray(loans) / issuers.min(axis=0))
        return tuple(np.maximum(needed, least).astype(int).tolist())

    def _records(self, replication: Sequence[int]) -> Records:
        if (key := ("records", *replication)) not in self._known:
            self._known[key] = replicate(self.cohorts, replication)
        return self._known[key]

    def _needs(self, portfolios: Sequence[Portfolio], chosen: Integers) -> Floats:
        """Each year's share of the defaults that these portfolios expect, on average over the portfolios."""
        _, rates = self._cells
        expected = rates[chosen] @ np.array([each.mix for each in portfolios]).T + 1e-12
        return (expected / expected.sum(axis=0)).mean(axis=1)

    def resample(
        self,
        portfolios: Sequence[Portfolio],
        severities: Sequence[Severity],
        replication: Sequence[int],
        *,
        iterations: int = 100_000,
        years: Sequence[int] | None = None,
        threads: int | None = None,
        favour_bad_years: bool = False,
    ) -> Draws:
        """Loss rates, with the iterations shared evenly among the years and the databases.

        All severities share the same portfolios. A grade is full once it reaches its target, so a dollar-sized
        portfolio overshoots a little; loss rates are over the dollars actually lent. In a count-sized portfolio
        an industry is limited in loans, and takes no more once it has reached its limit in dollars.

        Portfolios that are sized and classified alike are offered the same loans. That steadies the
        differences between them, and leaves each one's distribution what it would be alone. For speed, many
        databases also fall into families of eight, whose portfolios share the loans that survive.

        The tail comes from a few years. `favour_bad_years` shares most iterations in proportion to the
        portfolios' default rates, so each must then be weighed by one over its year's count, as `Losses` does.
        """
        within("databases", self.count, 1)
        records = self._records(replication)
        chosen = np.flatnonzero(np.isin(records.years, records.years if years is None else years))
        if not len(chosen):
            raise InfeasibleError("None of the years asked for is in the database.")
        mean_loan, pools = self.assumptions.mean_loan, self._pools(records, severities, chosen)
        fine = INDUSTRIES if records.industry is None else int(records.industry.max()) + 1
        alike: dict[Kind, dict[int, list[int]]] = {}
        failed: dict[int, InfeasibleError] = {}
        for number, portfolio in enumerate(portfolios):
            kind = Kind(portfolio.industries(fine), bool(portfolio.loans), bool(portfolio.equal_sizes))
            try:
                design = [*portfolio.targets(mean_loan), *portfolio.limits(mean_loan, kind.industries)]
                alike.setdefault(kind, {})[number] = design
            except InfeasibleError as error:
                failed[number] = error

        rng = np.random.default_rng([self.seed, 1])
        counts = iterations // len(chosen) + (rng.permutation(len(chosen)) < iterations % len(chosen))
        if favour_bad_years:
            counts = np.minimum(counts, max(int(_EVEN_PART * counts.min()), _FEWEST))
            shares = self._needs(portfolios, chosen).cumsum()
            counts += np.diff(np.round((iterations - counts.sum()) * shares), prepend=0).astype(np.int64)
        siblings = self._siblings(iterations, len(chosen))
        database = np.resize(np.arange(self.count), iterations + siblings)
        losses = np.empty((iterations, len(portfolios), len(severities)))

        def draw(batch: tuple[int, slice, np.uint64]) -> dict[int, InfeasibleError]:
            (year, rows, stream), errors = batch, {}
            extra = rows.start % siblings  # A batch draws whole families, and keeps its own part of them.
            families = database[rows.start - extra : rows.stop + -rows.stop % siblings]
            for kind, designs in alike.items():
                rates, dry = _drawn(pools[year], families, siblings, kind, designs, stream)
                losses[rows, list(dry)] = rates[extra : extra + rows.stop - rows.start]
                for number, grade in sorted(dry.items()):
                    if grade != FILLED:
                        loans = np.diff(pools[year].starts)[grade]
                        errors[number] = ran_dry(records.years[year], grade, loans)
            return errors

        for errors in in_threads(draw, batches(chosen, counts, rng), threads):
            failed = errors | failed
        losses[:, list(failed)] = np.nan
        return Draws(losses, database[:iterations], np.repeat(records.years[chosen], counts), failed)
