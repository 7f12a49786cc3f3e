"""The numerical engines, against a plain version and against peers."""

import os
import sys
from unittest.mock import patch

import numpy as np
import pandas as pd
from tests.plain_resampling import plain_losses, plain_pools

from baselbook.inputs.history import read_history
from baselbook.inputs.published import Paper
from baselbook.locations import THREADS_VARIABLE
from baselbook.models import irb
from baselbook.models.economic_capital import Simulation, year_multiples
from baselbook.models.experience import Assumptions, Database, Severity, build_database
from baselbook.models.resampling import Portfolio, resample
from benchmarks.measure import best_times, cost, report


def base_database() -> Database:
    assumptions = Assumptions.among(Paper("carey").about["settings"])
    return build_database(read_history("moodys").between(last=1998).cohorts, (2, 3, 5, 15), assumptions, 0)


def resampling() -> None:
    """Carey's base case, against the plain Python version in the tests."""
    database, few, many = base_database(), 1_000, 300_000
    pools = plain_pools(database, Severity())
    plain, one, two = best_times(
        lambda: plain_losses(pools, Portfolio(), few, seed=0),
        lambda: resample(database, Portfolio(), iterations=many, threads=1),
        lambda: resample(database, Portfolio(), iterations=many, threads=2),
        rounds=15,
    )
    print(
        f"  portfolios a second: plain {few / plain:,.0f}, one thread {many / one:,.0f}, two {many / two:,.0f}"
    )
    report("one thread over plain", (many / one) / (few / plain), at_least=150)
    report("two threads over one", one / two, at_least=1.8)
    program = "from benchmarks.engines import *; resample(base_database(), Portfolio(), iterations=1_000_000)"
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
    """A 500-loan book on one thread. The peer, creditriskengine, runs a copula: a yardstick, not the same model."""
    from creditriskengine.portfolio.copula import simulate_single_factor
    from threadpoolctl import threadpool_limits

    rates, few, many = read_history("sp").rates, 20_000, 2_000_000
    grades = np.repeat(["A", "BBB", "BB", "B"], [100, 150, 175, 75])
    exposures = np.random.default_rng(0).lognormal(0, 1, 500)
    book = pd.DataFrame(
        {"exposure": exposures, "lgd": 0.45, "pd": rates.mean()[grades].to_numpy(), "grade": grades}
    )
    ours = Simulation(book, year_multiples(rates), many)
    with threadpool_limits(1):
        peer, one = best_times(
            lambda: simulate_single_factor(
                book.pd.to_numpy(), book.lgd.to_numpy(), exposures, 0.2, few, seed=0
            ),
            lambda: ours.losses(threads=1),
        )
    print(f"  portfolios a second: creditriskengine {few / peer:,.0f}, ours {many / one:,.0f}")
    report("ours over creditriskengine", (many / one) / (few / peer), at_least=50)
