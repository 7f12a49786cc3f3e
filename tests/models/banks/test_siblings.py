"""Databases that share their draws of survivors, against closed forms and against those that do not."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from baselbook.errors import InfeasibleError
from baselbook.inputs.history import read_history
from baselbook.models.banks import Assumptions, Bank, Databases, Study

HISTORY = read_history("moodys").cohorts
COHORTS = HISTORY[HISTORY.year.isin([1970, 1990])]
ASSUMED = Assumptions(0.5, 0.6, 0.8, 0.002, 40, ordinary_ceiling=15, jumbo_floor=25, industry_defaults=10)
SHARED, UNSHARED = 400, 401  # databases
SMALL = Bank().but(size=1000)


def study(count=SHARED, seed=0, iterations=20_000, cohorts=COHORTS, threads=None):
    return Study(Databases(cohorts, ASSUMED, count, seed), iterations, (2, 3, 5, 15), threads)


def test_only_many_whole_families_with_synthetic_industries_share():
    def siblings(count, cohorts=COHORTS, iterations=320):
        return (
            study(count, iterations=iterations, cohorts=cohorts).losses(SMALL.but(industry_limit=1)).siblings
        )

    assert [siblings(count) for count in (1, 8, 392, SHARED, UNSHARED, 1000)] == [1, 1, 1, 8, 1, 8]
    assert siblings(SHARED, COHORTS.assign(industry="Rail")) == siblings(SHARED, iterations=319) == 1


@pytest.mark.parametrize(("issuers", "rate"), [(303, 0.1), (303, 0.6)])
def test_each_sibling_holds_a_hypergeometric_number_of_defaults(issuers, rate):
    defaults, loans = round(issuers * rate), issuers // 3
    cohorts = pd.DataFrame(
        {"year": 2000, "grade": ["A", "B"], "issuers": issuers, "rate": [0, defaults / issuers]}
    )
    free = {"equal_sizes": True, "borrower_limit": 1, "industry_limit": 1, "default_lgd": (1, 1)}
    bank = Bank().but(mix=(0.5, 0, 0, 0.5), loans=2 * loans, replication=[1] * 4, **free)
    held = (2 * loans * study(iterations=40_000, cohorts=cohorts).losses(bank).rates).round().reshape(-1, 8)
    exact = stats.hypergeom(issuers, defaults, loans).cdf(np.arange(loans + 1))
    for sibling in held.T:
        found = (sibling[:, None] <= np.arange(loans + 1)).mean(axis=0)
        assert np.abs(found - exact).max() < stats.kstwo.isf(0.001, len(sibling))


@pytest.mark.parametrize(
    "bank",
    [SMALL, SMALL.but(restructurings=1, subordinated=0.5), Bank().but(loans=80, industry_limit=0.08)],
)
def test_the_losses_are_those_of_unshared_draws(bank):
    shared, alone = (study(count, iterations=60_000).losses(bank).summary() for count in (4000, 4001))
    error = np.hypot(shared.high - shared.low, alone.high - alone.low) / (2 * 1.96)
    assert ((shared.value - alone.value).abs() < 3.5 * error).all()


def test_siblings_say_next_to_nothing_of_one_another():
    families = study(iterations=40_000).losses(Bank().but(years=[1990])).rates.reshape(-1, 8)
    assert families.mean(axis=1).var() == pytest.approx(families.var() / 8, rel=0.25)


def test_a_small_pool_under_a_tight_limit_gives_every_sibling_the_same_mean():
    cohorts = pd.DataFrame({"year": [2000], "grade": "B", "issuers": 120, "rate": 0.3})
    bank = Bank().but(mix=(0, 0, 0, 1), loans=30, equal_sizes=True, borrower_limit=1, replication=[1] * 4)
    databases = Databases(cohorts, Assumptions(), 4000)
    families = Study(databases, 160_000).losses(bank).rates.reshape(-1, 8)
    assert stats.f_oneway(*families.T).pvalue > 0.001


@pytest.mark.parametrize("iterations", [320, 4000])
def test_intervals_cover_the_spread_between_seeds(iterations):
    runs = [study(seed=seed, iterations=iterations).losses(SMALL) for seed in range(60)]
    truth = np.quantile(np.concatenate([run.rates for run in runs]), 0.95)
    value, low, high = np.array([run.percentile(0.95) for run in runs]).T
    assert ((low <= truth) & (truth <= high)).mean() >= 0.85
    assert (high - low).mean() / (2 * 1.96) == pytest.approx(value.std(), rel=0.3)


@pytest.mark.parametrize("iterations", [323, 16_009])
def test_a_result_owes_nothing_to_the_threads_or_to_the_other_severities(iterations):
    severities = [SMALL.but(restructurings=share).severity for share in (0, 0.2, 1)]
    databases = Databases(COHORTS, ASSUMED, SHARED)

    def drawn(some, threads):
        return databases.resample(
            [SMALL.portfolio], some, [5] * 4, iterations=iterations, threads=threads
        ).losses

    apart = np.concatenate([drawn([severity], 1) for severity in severities], axis=2)
    assert len(apart) == iterations and np.array_equal(drawn(severities, 3), apart)


def test_huge_banks_share_too_and_one_that_runs_dry_spoils_only_its_own_row():
    cohorts = pd.DataFrame({"year": [2000], "grade": "B", "issuers": 1000, "rate": 0.1})
    free = Bank().but(
        mix=(0, 0, 0, 1), borrower_limit=1, industry_limit=1, default_lgd=(1, 1), replication=[50] * 4
    )
    drawn = study(iterations=200, cohorts=cohorts)
    means = drawn.compare({size: free.but(size=size) for size in (1e4, 1e6, 3e5)}).value.Mean
    assert means.tolist() == pytest.approx([0.1, np.nan, 0.1], rel=0.05, nan_ok=True)
    with pytest.raises(InfeasibleError, match="50,000 B loans of 2000"):
        drawn.losses(free.but(size=1e6))
