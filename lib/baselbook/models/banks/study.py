"""Questions put to pooled databases: what would this bank lose, and how do these banks compare?"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from baselbook.errors import InfeasibleError
from baselbook.models._checks import Floats
from baselbook.models.banks.databases import Databases, Draws
from baselbook.models.banks.portfolio import Portfolio
from baselbook.models.banks.records import Integers, Severity
from baselbook.models.tails import Estimate, WeightedTail

LEVELS = {"95": 0.95, "99": 0.99, "99.5": 0.995, "99.9": 0.999}
_MOST_LOSSES = 30_000_000  # held at once
_FEW_MIXES = 8  # so few mixes have too little in common to gain from shared draws
_KEPT_LOSSES = 500_000  # draws this small are kept, since many comparisons include the same bank


@dataclass(frozen=True)
class Bank:
    """What a bank lends, what a credit event costs it, and the experience that it is drawn from."""

    portfolio: Portfolio = field(default_factory=Portfolio)
    severity: Severity = field(default_factory=Severity)
    years: tuple[int, ...] | None = None  # None is every year
    replication: tuple[int, ...] = ()  # if empty, the study chooses

    def but(self, **changes: Any) -> Self:
        """The same bank, with changes to any of its fields, its portfolio's or its severity's.

        >>> Bank().but(loans=100, fixed_lgd=True).portfolio.loans
        100
        """
        changes = {name: tuple(value) if np.ndim(value) else value for name, value in changes.items()}
        for name in ("portfolio", "severity"):
            part = changes.get(name, getattr(self, name))
            own = {item.name: changes.pop(item.name) for item in fields(part) if item.name in changes}
            changes[name] = replace(part, **own)
        return replace(self, **changes)


@dataclass(frozen=True, eq=False)
class Losses:
    """One bank's loss rate in each iteration. Its 95% intervals include the choice of databases.

    Every year counts equally, however many iterations it had. Iterations of one database are not independent,
    so errors are clustered by database. With a single database that cannot be done, and the intervals cover
    the draws alone.
    """

    rates: Floats
    database: Integers
    year: Integers  # in rising order
    siblings: int = 1  # so many neighbouring databases shared their draws of survivors, and are one cluster

    @cached_property
    def _strata(self) -> tuple[Integers, Integers]:
        """Each year's first iteration, and how many it has."""
        first = np.append(0, np.flatnonzero(np.diff(self.year)) + 1)
        return first, np.diff(first, append=len(self.year))

    @cached_property
    def _cluster(self) -> Integers:
        return self.database // self.siblings

    @cached_property
    def weights(self) -> Floats:
        """The probability that each iteration stands for."""
        _, counts = self._strata
        return np.repeat(1 / (len(counts) * counts), counts)

    @cached_property
    def _tail(self) -> WeightedTail:
        # Ties may fall in any order, which allows a sort that is several times quicker.
        return WeightedTail(self.rates, self.weights, order=np.argsort(-self.rates))

    def _average(self, values: Any) -> tuple[float, float]:
        """The weighted mean and its margin. Years are not drawn, so only the spread within them is error."""
        first, counts = self._strata
        means = np.add.reduceat(values, first, dtype=float) / counts
        errors = self.weights * (values - np.repeat(means, counts))
        totals = np.bincount(self._cluster, errors) if self._cluster.any() else errors
        count = len(totals)
        return float(means.mean()), float(stdtrit(count - 1, 0.975) * np.sqrt(count * totals.var(ddof=1)))

    def mean(self) -> Estimate:
        centre, margin = self._average(self.rates)
        return Estimate(centre, centre - margin, centre + margin)

    def share_above(self, capital: float) -> Estimate:
        """The share of portfolios that lose more than `capital`."""
        share, margin = self._average(self.rates > capital)
        return Estimate(share, max(share - margin, 0), min(share + margin, 1))

    def percentile(self, level: float) -> Estimate:
        """Value at risk, as a loss rate."""
        _, margin = self._average(self.rates > self._tail.percentile(level))
        return self._tail.estimate(level, margin)

    def by_year(self) -> pd.DataFrame:
        """The loss rates with a row a year. A year with fewer iterations repeats them to fill its row."""
        first, counts = self._strata
        return pd.DataFrame(
            self.rates[first[:, None] + np.arange(counts.max()) % counts[:, None]], self.year[first]
        )

    def summary(self, levels: Mapping[str, float] = LEVELS) -> pd.DataFrame:
        """A row for the mean and for each percentile, with the columns of `Estimate`."""
        return pd.DataFrame([self.mean(), *map(self.percentile, levels.values())], ["Mean", *levels])


@dataclass(frozen=True)
class Comparison:
    """Loss rates, with a row a bank and a column for the mean and each percentile."""

    value: pd.DataFrame
    low: pd.DataFrame
    high: pd.DataFrame
    notes: tuple[str, ...] = ()  # why any row is empty

    def rows(self, labels: Iterable[Hashable]) -> Self:
        """Some of the banks. The notes stay only if one of these is empty."""
        chosen = list(labels)
        value, low, high = (part.loc[chosen] for part in (self.value, self.low, self.high))
        return replace(
            self, value=value, low=low, high=high, notes=self.notes if value.isna().any(axis=None) else ()
        )

    def in_percent(self) -> Self:
        return replace(self, value=100 * self.value, low=100 * self.low, high=100 * self.high)


@dataclass(frozen=True)
class Study:
    databases: Databases
    iterations: int = 100_000  # for each bank, over all the databases
    least_replication: Sequence[int] = (1, 1, 1, 1)
    threads: int | None = None
    favour_bad_years: bool = False  # steadier tails, but `Losses.rates` then needs `Losses.weights`
    _known: dict[Any, Draws] = field(default_factory=dict, init=False, repr=False, compare=False)
    _summaries: dict[Any, Floats] = field(default_factory=dict, init=False, repr=False, compare=False)

    def replication(self, *banks: Bank) -> tuple[int, ...]:
        """The factors that make every pool five times what any of these banks draws from it."""
        mean_loan = self.databases.assumptions.mean_loan
        most = np.max([bank.portfolio.loans_by_grade(mean_loan) for bank in banks], axis=0)
        return self.databases._enough_replication(most, self.least_replication)

    def _draw(self, portfolios: Sequence[Portfolio], severities: Sequence[Severity], setting: Any) -> Draws:
        (replication, years), key = setting, (*portfolios, *severities, setting)
        draws = self._known.get(key) or self.databases.resample(
            portfolios,
            severities,
            replication,
            iterations=self.iterations,
            years=years,
            threads=self.threads,
            favour_bad_years=self.favour_bad_years,
        )
        if draws.losses.size <= _KEPT_LOSSES:
            self._known[key] = draws
        return draws

    def _losses(self, draws: Draws, portfolio: int, severity: int) -> Losses:
        rates = draws.losses[:, portfolio, severity].copy()
        years = 1 + int(np.count_nonzero(np.diff(draws.year)))
        return Losses(rates, draws.database, draws.year, self.databases._siblings(len(rates), years))

    def losses(self, bank: Bank) -> Losses:
        """One bank's losses, which do not depend on what else is asked of the study."""
        setting = bank.replication or self.replication(bank), bank.years
        draws = self._draw([bank.portfolio], [bank.severity], setting)
        if draws.failed:
            raise draws.failed[0]
        return self._losses(draws, 0, 0)

    def _summarise(
        self,
        banks: Iterable[Bank],
        portfolios: Sequence[Portfolio],
        setting: Any,
        levels: Mapping[str, float],
    ) -> tuple[dict[Bank, Floats], list[str]]:
        """The summaries of those banks that hold one of these portfolios, and why any is missing.

        A result depends on the portfolios drawn beside it, but not on the other severities. So it is kept, and
        serves any later comparison of the same portfolios.
        """
        shared = (*portfolios, setting, *levels.items())
        keys = {
            bank: (shared, bank.portfolio, bank.severity) for bank in banks if bank.portfolio in portfolios
        }
        notes: list[str] = []
        if new := [bank for bank, key in keys.items() if key not in self._summaries]:
            severities = list(dict.fromkeys(bank.severity for bank in new))
            try:
                draws = self._draw(portfolios, severities, setting)
            except InfeasibleError as error:
                return {}, [str(error)]
            notes += map(str, draws.failed.values())
            for bank in new:
                if (number := portfolios.index(bank.portfolio)) not in draws.failed:
                    summary = self._losses(draws, number, severities.index(bank.severity)).summary(levels)
                    self._summaries[keys[bank]] = summary.to_numpy()
        return {bank: self._summaries[key] for bank, key in keys.items() if key in self._summaries}, notes

    def compare(self, banks: Mapping[Any, Bank], levels: Mapping[str, float] = LEVELS) -> Comparison:
        """Several banks, on shared draws where that helps. One that cannot be filled has an empty row.

        Those that name no replication get the same one, which is enough for them all.
        """
        usual = self.replication(*banks.values())
        together: dict[Any, dict[Hashable, Bank]] = {}
        few = len({bank.portfolio.mix for bank in banks.values()}) <= _FEW_MIXES
        for label, bank in banks.items():
            setting = bank.replication or usual, bank.years
            together.setdefault((setting, few and bank.portfolio.mix), {})[label] = bank
        found: dict[Bank, Floats] = {}
        notes: list[str] = []
        for (setting, _), group in together.items():
            everyone = list(dict.fromkeys(bank.portfolio for bank in group.values()))
            severities = {bank.severity for bank in group.values()}
            step = max(1, _MOST_LOSSES // (self.iterations * len(severities)))
            for portfolios in (everyone[first : first + step] for first in range(0, len(everyone), step)):
                summaries, missing = self._summarise(group.values(), portfolios, setting, levels)
                found |= summaries
                notes += missing
        empty = np.full((1 + len(levels), 3), np.nan)
        parts = np.array([found.get(bank, empty) for bank in banks.values()]).transpose(2, 0, 1)
        value, low, high = (pd.DataFrame(part, list(banks), ["Mean", *levels]) for part in parts)
        return Comparison(value, low, high, tuple(dict.fromkeys(notes)))
