"""What only the first release uses: chiefly one database with every record listed, and draws from it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from baselbook.errors import InfeasibleError
from baselbook.inputs._reader.headers import UNITS as HEADER_UNITS
from baselbook.inputs._reader.headers import Names
from baselbook.inputs._reader.parsing import Cells
from baselbook.inputs._reader.ratings import AGENCIES
from baselbook.inputs._reader.vocabulary import WORDS, meaning, says
from baselbook.inputs._tape.total_rows import find_totals
from baselbook.models._checks import Floats
from baselbook.models.banks._loop import FILLED, Kind, Pool, draw_designs
from baselbook.models.banks.databases import Databases
from baselbook.models.banks.portfolio import Portfolio, batches, ran_dry
from baselbook.models.banks.records import BANK_GRADES, UNITS, Assumptions, Integers, Severity, replicate
from baselbook.threads import in_threads

# `stamp` is the last portfolio that drew the loan. `code` is industry * 8 + grade * 2 + (1 if a possible event).
LOAN = np.dtype([("size", np.int32), ("stamp", np.uint16), ("code", np.uint16)])
# Irrational steps spread any run of records evenly over (0, 1), so that even the few defaults of one year
# follow the intended distribution closely. A random start makes each record's own value uniform.
_STEPS = {"size": 0.5 * (5**0.5 - 1), "lgd": 2**0.5 - 1, "seniority": 3**0.5 - 1, "industry": 7**0.5 - 2}


@dataclass(frozen=True)
class Database:
    """Records in order of year, then grade. A cell is one grade in one year."""

    years: Integers
    starts: Integers  # the first record of each cell, and one past the last
    size: NDArray[np.int32]
    industry: NDArray[np.uint16]  # 0 is the largest
    events: pd.DataFrame  # record, cell, default_chance, rank, defaults, lgd, seniority
    assumptions: Assumptions
    _known: dict[Severity, tuple[Floats, Floats]] = field(default_factory=dict, repr=False)

    def outcomes(self, severity: Severity) -> tuple[Floats, Floats]:
        """For each possible event: the chance that it counts, and its LGD. Beta quantiles are slow, so it is kept."""
        if severity not in self._known:
            self._known[severity] = self._outcomes(severity)
        return self._known[severity]

    def _outcomes(self, severity: Severity) -> tuple[Floats, Floats]:
        chance = severity.chances(self.events)
        counted, lgd = self.events[chance > 0], np.zeros(len(chance))
        draws = (counted.default_chance > 0, counted.lgd, counted.seniority)
        defaulted, quantile, seniority = (column.to_numpy() for column in draws)
        lgd[chance > 0] = severity.lgds(defaulted, quantile, seniority, self.assumptions.lgd_dispersion)
        return chance, lgd


def build_database(
    cohorts: pd.DataFrame, replication: Sequence[int], assumptions: Assumptions, seed: int
) -> Database:
    """One database, with every record listed. A defaulter's replicas share its industry, but not a size or an LGD."""
    years, starts, events, defaulters, industry = replicate(cohorts, replication)
    rng = np.random.default_rng([seed, 0])
    start = dict(zip(_STEPS, rng.random(len(_STEPS)), strict=True))

    def quantiles(kind: str, count: int) -> Floats:
        steps = start[kind] + _STEPS[kind] * np.arange(count)
        return steps - np.floor(steps)

    if industry is None:
        industry = assumptions.industries(quantiles("industry", starts[-1]))
        placed = [assumptions.distressed(firms, 1, rng)[0] for _, firms in defaulters.groupby("year")]
        failed = events[events.defaulter >= 0]
        industry[failed.record] = np.concatenate([industry[:0], *placed])[failed.defaulter]
    size = assumptions.sizes(quantiles("size", starts[-1]))
    size[events.record] = assumptions.sizes(quantiles("size", len(events)))[events.index]
    spread = {kind: quantiles(kind, len(events))[events.index] for kind in ("lgd", "seniority")}
    return Database(years, starts, size, industry, events.assign(**spread), assumptions)


def draw_portfolios(
    pool: Any,
    starts: Any,
    targets: Any,
    by_count: bool,
    limits: tuple[int, int, int],
    industries: int,
    event_row: Any,
    chance: Any,
    lgd: Any,
    seed: Any,
    losses: Any,
) -> int:
    """`draw_designs` for one design and one database, whose loans are listed in `pool`.

    Fill `losses` (portfolio by severity) with loss rates. Return FILLED, or the grade that ran dry.
    """
    as_listed = np.array([[[0, 1, 2**63 - 1]] * 3], np.uint64)
    listed = Pool(
        (pool["code"] % 8).astype(np.uint8), starts, as_listed, pool["size"].copy(), pool["code"] // 8,
        lgd, event_row, chance,
        np.zeros(len(chance), np.uint64), np.full(len(chance), -1), np.zeros((1, 0), np.uint16),
    )  # fmt: skip
    kind, design = Kind(industries, by_count), np.array([[*targets, *limits]])
    return int(draw_designs(listed, np.zeros(len(losses), np.int64), kind, design, seed, losses[:, None])[0])


def resample(
    database: Database,
    portfolio: Portfolio,
    severities: Sequence[Severity] = (Severity(),),
    *,
    iterations: int = 100_000,
    seed: int = 0,
    years: Sequence[int] | None = None,
    threads: int | None = None,
) -> Floats:
    """Loss rates, with a row a portfolio (grouped by year) and a column a severity.

    All severities share the same portfolios. A grade is full once it reaches its target, so a dollar-sized
    portfolio overshoots a little; loss rates are over the dollars actually lent. In a count-sized portfolio
    an industry is limited in loans, and takes no more once it has reached its limit in dollars.
    """
    mean_loan = database.assumptions.mean_loan
    targets = portfolio.targets(mean_loan)
    chosen = np.flatnonzero(np.isin(database.years, database.years if years is None else years))
    if not len(chosen):
        raise InfeasibleError("None of the years asked for is in the database.")
    industries = portfolio.industries(int(database.industry.max()) + 1)
    limits = portfolio.limits(mean_loan, industries)
    outcomes = [database.outcomes(severity) for severity in severities]
    chance, lgd = (np.stack(part, axis=1) for part in zip(*outcomes, strict=True))
    counted = chance.any(axis=1)
    chance, lgd, events = chance[counted], lgd[counted], database.events.record.to_numpy()[counted]

    rng = np.random.default_rng([seed, 1])
    counts = rng.multinomial(iterations, np.full(len(chosen), 1 / len(chosen)))
    losses = np.zeros((iterations, len(severities)))

    def draw(batch: tuple[int, slice, np.uint64]) -> None:
        year, out, stream = batch
        starts = database.starts[year * len(BANK_GRADES) : (year + 1) * len(BANK_GRADES) + 1]
        records, rows = slice(starts[0], starts[-1]), slice(*np.searchsorted(events, starts[[0, -1]]))
        pool = np.zeros(starts[-1] - starts[0], LOAN)
        pool["size"] = UNITS if portfolio.equal_sizes else database.size[records]
        grades = np.repeat(np.arange(len(BANK_GRADES), dtype=np.uint16), np.diff(starts))
        codes = database.industry[records] % industries * 8 + grades * 2
        codes[events[rows] - starts[0]] += 1
        pool["code"] = codes
        event_row = np.empty(len(pool), np.int32)
        event_row[events[rows] - starts[0]] = np.arange(rows.stop - rows.start)
        dry = draw_portfolios(
            pool, starts - starts[0], targets, bool(portfolio.loans), limits, industries,
            event_row, chance[rows], lgd[rows], stream, losses[out],
        )  # fmt: skip
        if dry != FILLED:
            raise ran_dry(database.years[year], dry, np.diff(starts)[dry])

    in_threads(draw, batches(chosen, counts, rng), threads)
    return losses


def enough_replication(
    cohorts: pd.DataFrame, loans: Sequence[float], least: Sequence[int]
) -> tuple[int, ...]:
    return Databases(cohorts, Assumptions())._enough_replication(loans, least)


def agency_headers(headers: Iterable[str]) -> list[str]:
    names = Names.of("tape", agencies=AGENCIES)
    return [header for header in headers if names.recognise(header) in AGENCIES]


def says_basis_points(header: str) -> bool:
    return says(header, WORDS["rate"]["bp"])


def periods_a_year(header: str) -> float:
    return HEADER_UNITS["time"][meaning("time", header) or "years"]


def drop_totals(cells: Cells, found: Mapping[str, str], warnings: list[str]) -> None:
    """Drop totals, subtotals, averages and headings from the table, and warn of rows that may be either."""
    cells.table.cells = cells.table.cells.drop(find_totals(cells, found, warnings)[0].index)
