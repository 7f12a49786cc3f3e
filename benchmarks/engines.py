"""The numerical engines, against a plain version and against peers."""

import os
import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pandas as pd
from tests.plain_resampling import plain_losses, plain_pools

from baselbook._compat.retired import build_database
from baselbook.inputs.history import read_history
from baselbook.inputs.published import Paper
from baselbook.locations import THREADS_VARIABLE
from baselbook.models import irb, tails
from baselbook.models.banks import Bank, Databases, Losses, Study
from baselbook.models.banks.portfolio import Portfolio
from baselbook.models.banks.records import Assumptions, Severity
from baselbook.models.banks.study import LEVELS
from baselbook.models.book.factor_model import FactorModel
from benchmarks.measure import best_times, cost, report

REPLICATION = (2, 3, 5, 15)


def base_databases(count: int = 1000) -> Databases:
    assumptions = Assumptions.among(Paper("carey").about["settings"])
    return Databases(read_history("moodys").between(last=1998).cohorts, assumptions, count)


def base_case(databases: Databases, iterations: int, threads: int | None = None) -> Losses:
    """In a new study, which remembers no draws."""
    return Study(databases, iterations, REPLICATION, threads).losses(Bank())


def siblings(seeds: int = 60, iterations: int = 30_000) -> None:
    """The base case's errors over many seeds where databases share their survivors, against where they do not."""
    results = {
        count: np.array(
            [
                base_case(replace(base_databases(count), seed=seed), iterations).summary()
                for seed in range(seeds)
            ]
        ).T
        for count in (1000, 1001)  # The second does not divide into families.
    }
    (shared, low, high), (alone, alone_low, alone_high) = results.values()
    noise = np.sqrt((shared.var(axis=1, ddof=1) + alone.var(axis=1, ddof=1)) / seeds)
    table = {
        "difference, in standard errors": (shared - alone).mean(axis=1) / noise,
        "spread between seeds, shared over not": shared.std(axis=1) / alone.std(axis=1),
        "width of intervals, shared over not": (high - low).mean(axis=1)
        / (alone_high - alone_low).mean(axis=1),
    }
    print(pd.DataFrame(table, ["Mean", *LEVELS]).T.round(2).to_string())
    report("widest ratio of intervals", max(table["width of intervals, shared over not"]), at_most=1.1)


def resampling() -> None:
    """Carey's base case, against the plain Python version in the tests."""
    databases, unshared, few, many = base_databases(), base_databases(1001), 1_000, 300_000
    pools = plain_pools(build_database(databases.cohorts, REPLICATION, databases.assumptions, 0), Severity())
    plain, one, two, alone = best_times(
        lambda: plain_losses(pools, Portfolio(), few, seed=0),
        lambda: base_case(databases, many, threads=1),
        lambda: base_case(databases, many, threads=2),
        lambda: base_case(unshared, many, threads=1),
        rounds=15,
    )
    print(
        f"  portfolios a second: plain {few / plain:,.0f}, one thread {many / one:,.0f}, two {many / two:,.0f}, "
        f"one with no shared survivors {many / alone:,.0f}"
    )
    report("one thread over plain", (many / one) / (few / plain), at_least=150)
    report("the same, with no shared survivors", (many / alone) / (few / plain), at_least=150)
    report("two threads over one", one / two, at_least=1.8)
    program = "from benchmarks.engines import *; base_case(base_databases(), 1_000_000)"
    report("peak MB at 1,000,000 iterations", cost([sys.executable, "-c", program]).own_mb, at_most=500)


def irb_weights() -> None:
    """Basel II weights on 1,000,000 loans, validation included, against merton's basel_irb_capital."""
    from merton.portfolio.vasicek_factor import basel_irb_capital

    rng = np.random.default_rng(0)
    pds, lgds = np.exp(rng.uniform(np.log(0.0005), np.log(0.2), 1_000_000)), rng.uniform(0.1, 0.9, 1_000_000)

    def ours() -> np.ndarray:
        return irb.risk_weight(pds, lgds, 2.5, curve=irb.BASEL2)

    def on_one_thread() -> None:
        with patch.dict(os.environ, {THREADS_VARIABLE: "1"}):
            ours()

    np.testing.assert_allclose(ours(), 12.5 * basel_irb_capital(pds, lgds, maturity=2.5), rtol=1e-6)
    peer, one, every = best_times(
        lambda: basel_irb_capital(pds, lgds, maturity=2.5), on_one_thread, ours, rounds=25
    )
    print(
        f"  million loans a second: merton {1 / peer:.1f}, one thread {1 / one:.1f}, all cores {1 / every:.1f}"
    )
    report("one thread over merton", peer / one, at_least=1)
    report("all cores over merton", peer / every, at_least=2)


def simulation() -> None:
    """Time to a 1% standard error on a 500-loan book's 99.9% loss, on one thread, against creditriskengine."""
    from creditriskengine.portfolio.copula import simulate_single_factor
    from threadpoolctl import threadpool_limits

    level, target, batch, batches = 0.999, 0.01, 20_000, 100
    grades = np.repeat(["A", "BBB", "BB", "B"], [100, 150, 175, 75])
    pds = read_history("sp").rates.mean()[grades].to_numpy()
    exposures, lgds = np.random.default_rng(0).lognormal(0, 1, 500), np.full(500, 0.45)
    book = pd.DataFrame({"exposure": exposures, "lgd": lgds, "pd": pds, "correlation": 0.2})

    def theirs(seed: int = 0) -> np.ndarray:
        return simulate_single_factor(pds, lgds, exposures, 0.2, batch, seed=seed)

    def ours(iterations: int, seed: int = 0) -> float:
        return FactorModel(book, iterations, seed, level).sample(threads=1).value_at_risk(level).value

    with threadpool_limits(1):
        # The peer's error falls with the root of its years, so one long run tells how many it needs.
        peer = tails.value_at_risk(np.concatenate([theirs(seed) for seed in range(batches)]), level)
        needed = batch * batches * ((peer.high - peer.low) / (2 * 1.96) / peer.value / target) ** 2
        # Ours is not extrapolated: it is the spread over seeds, at the first size that is enough.
        for iterations in (1_000 * 2**step for step in range(10)):
            found = np.array([ours(iterations, seed) for seed in range(100)])
            if (error := found.std(ddof=1) / found.mean()) <= target:
                break
        per_batch, seconds = best_times(theirs, lambda: ours(iterations))
    np.testing.assert_allclose(found.mean(), peer.value, atol=peer.high - peer.low)  # the same model
    peer_seconds = per_batch * needed / batch
    print(f"  creditriskengine: {peer.value:.2f}; it needs {needed:,.0f} years, or {peer_seconds:.2f} s")
    print(f"  ours: {found.mean():.2f}, to {error:.2%} with {iterations:,} years, in {seconds:.3f} s")
    report("times sooner", peer_seconds / seconds, at_least=20)
