"""Pooled databases and shared draws, against the plain version and closed forms."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from baselbook._compat.retired import build_database
from baselbook.errors import InfeasibleError, InputError
from baselbook.inputs.history import read_history
from baselbook.models import tails
from baselbook.models.banks.databases import Databases
from baselbook.models.banks.portfolio import Portfolio
from baselbook.models.banks.records import UNITS, Assumptions, Severity, pooled, replicate
from baselbook.models.banks.study import Bank, Losses, Study
from plain_resampling import plain_losses, plain_pools

HISTORY = read_history("moodys").between(1970, 1998).cohorts
COHORTS = HISTORY[HISTORY.year.isin([1970, 1979, 1990])]
ASSUMED = Assumptions(0.5, 0.6, 0.8, 0.002, 40, ordinary_ceiling=15, jumbo_floor=25, industry_defaults=10)
COPIES = (2, 3, 5, 15)
SMALL = Bank().but(size=1000)
# More than one block of lanes, and every kind of portfolio.
MIXES = [tuple(np.array(steps) / 3) for steps in product(range(4), repeat=4) if sum(steps) == 3]
FAMILY = [Portfolio(mix, 800, industry_limit=0.06) for mix in MIXES] + [
    Portfolio(size=800, borrower_limit=0.01, industry_limit=1),
    Portfolio(loans=60, industry_limit=0.08, coarse_industries=True),
    Portfolio(loans=90, industry_limit=0.1, coarse_industries=True),
    Portfolio(size=800, equal_sizes=True),
]


def study(count=200, seed=0, iterations=30_000, threads=None, cohorts=COHORTS):
    return Study(Databases(cohorts, ASSUMED, count, seed), iterations, COPIES, threads)


@pytest.fixture(scope="module")
def shared():
    return (
        Databases(COHORTS, ASSUMED).resample(FAMILY, [Severity()], COPIES, iterations=30_000).losses[:, :, 0]
    )


@pytest.fixture(scope="module")
def listed():
    databases = (build_database(COHORTS, COPIES, ASSUMED, seed) for seed in range(30))
    return [plain_pools(database, Severity()) for database in databases]


@pytest.mark.parametrize("number", [0, 4, 17, 20, 21, 22, 23])
def test_each_of_many_portfolios_drawn_together_agrees_with_the_plain_version(shared, listed, number):
    years = [pool for pools in listed for pool in pools]  # as many draws from each year, as in the engine
    plain = np.array([plain_losses([pool], FAMILY[number], 30, seed) for seed, pool in enumerate(years)])
    plain = plain.reshape(len(listed), -1)
    assert stats.ks_2samp(shared[:, number].round(9), plain.ravel().round(9)).pvalue > 0.001
    assert abs(shared[:, number].mean() - plain.mean()) < 3.5 * stats.sem(plain.mean(axis=1))


def test_a_lane_gives_exactly_what_the_portfolio_gives_alone():
    databases = Databases(COHORTS, ASSUMED)
    for portfolio in (SMALL.portfolio, FAMILY[-2]):
        alone, twice = (
            databases.resample([portfolio] * count, [Severity()], COPIES, iterations=900).losses
            for count in (1, 18)
        )
        assert alone.any() and np.array_equal(np.repeat(alone, 18, axis=1), twice)


def test_portfolios_too_large_for_a_lane_are_drawn_whole():
    cohorts = pd.DataFrame({"year": [2000], "grade": "B", "issuers": 1000, "rate": 0.1})
    free = Bank().but(mix=(0, 0, 0, 1), borrower_limit=1, industry_limit=1, default_lgd=(1, 1))
    sizes = {size: free.but(size=size) for size in (1e4, 3e5)}
    assert study(iterations=200, cohorts=cohorts).compare(sizes).value.Mean.tolist() == pytest.approx(
        [0.1] * 2, rel=0.05
    )


def test_with_no_limits_the_mean_is_the_default_rate_times_the_lgd():
    free = SMALL.but(borrower_limit=1, industry_limit=1, loans=100, subordinated=0.5)
    mean = study(1000, iterations=90_000).losses(free).mean()
    exact = pooled(COHORTS).groupby("grade").rate.mean() @ np.array(free.portfolio.mix) * (0.44 + 0.63) / 2
    assert mean.value == pytest.approx(exact, abs=2 * (mean.high - mean.value))


def test_one_seed_one_result_whatever_the_threads_or_what_else_is_asked():
    alone = study(threads=1).losses(SMALL)
    busy = study(threads=3)
    together = busy.compare({"plain": SMALL, "more": SMALL.but(restructurings=0.5)}).value
    assert np.array_equal(alone.rates, busy.losses(SMALL).rates)
    assert together.loc["plain"].tolist() == alone.summary().value.tolist()
    assert not np.array_equal(alone.rates, study(seed=1).losses(SMALL).rates)
    assert alone.by_year().shape == (3, 10_000) and alone.by_year().mean(axis=1).idxmin() == 1979


def test_intervals_cover_the_spread_between_seeds_where_plain_ones_do_not():
    bank = Bank().but(loans=200, years=[1970], industry_limit=1)
    runs = [study(8, seed, 4000).losses(bank) for seed in range(40)]
    truth = np.quantile(np.concatenate([run.rates for run in runs]), 0.9)

    def covered(estimates):
        return np.mean([low <= truth <= high for _, low, high in estimates])

    assert covered(run.percentile(0.9) for run in runs) >= 0.85
    assert covered(tails.value_at_risk(run.rates, 0.9) for run in runs) < 0.6


def test_with_one_database_the_intervals_are_the_plain_ones():
    rates = np.random.default_rng(0).exponential(size=20_000)
    losses = Losses(rates, np.zeros(20_000, int), np.zeros(20_000, int))
    assert losses.mean() == pytest.approx(tails.mean(rates), rel=1e-5)
    assert losses.percentile(0.99) == pytest.approx(tails.value_at_risk(rates, 0.99), rel=0.005)
    assert losses.share_above(np.log(10)).value == pytest.approx(0.1, abs=0.01)


def test_sizes_are_as_the_text_describes():
    sizes = np.sort(Databases(COHORTS, ASSUMED).sizes) / UNITS
    ordinary, huge = sizes[sizes <= 15], sizes[sizes > 15]
    assert ordinary.mean() == pytest.approx(1, abs=0.001)
    assert ordinary[-len(ordinary) // 10 :].sum() / ordinary.sum() == pytest.approx(0.4, abs=0.001)
    assert huge.min() > 25 and (huge.mean(), len(huge) / len(sizes)) == pytest.approx((40, 0.002), rel=0.01)
    with pytest.raises(InputError, match="Raise the ceiling"):
        Assumptions(ordinary_ceiling=2).sizes(np.array([0.5]))


def test_defaults_cluster_only_in_a_bad_year_and_only_up_to_the_cap():
    firms = replicate(HISTORY, COPIES).defaulters
    even = replace(ASSUMED, industry_skew=0)

    def in_largest(assumptions, year):
        failed = firms[firms.year == year - 1970]
        return (assumptions.distressed(failed, 500, np.random.default_rng(0)) == 0) @ failed.weight.to_numpy()

    assert 9 < in_largest(even, 1990).min() <= in_largest(even, 1990).max() <= 10
    assert in_largest(replace(even, industry_defaults=0), 1990).mean() > 30
    assert in_largest(even, 1998).mean() == pytest.approx(firms.weight[firms.year == 28].sum() / 39, rel=0.15)


def test_a_historys_own_industries_are_limited():
    rows = {"grade": "B", "industry": list("abc"), "issuers": 100}
    cohorts = pd.concat(
        pd.DataFrame(rows | {"year": year, "rate": np.roll([1, 0, 0], year)}) for year in (2000, 2001)
    )
    bank = Bank().but(mix=(0, 0, 0, 1), loans=50, equal_sizes=True, industry_limit=0.36, default_lgd=(1, 1))
    rates = study(cohorts=cohorts).losses(bank).rates
    assert (rates.min(), rates.max()) == pytest.approx((0.28, 0.36))


@pytest.mark.parametrize("seed", range(5))
def test_half_issuers_in_tiny_cells_leave_the_default_rate_as_it_was(seed):
    rng = np.random.default_rng(seed)
    cells = pd.DataFrame(product([2000, 2001], ["BB", "B"], range(40)), columns=["year", "grade", "industry"])
    cells["issuers"] = rng.integers(1, 8, len(cells)) / 2
    cells["rate"] = rng.binomial(cells.issuers.astype(int), 0.2) / cells.issuers
    records, sums = replicate(cells, COPIES), pooled(cells).groupby(["year", "grade"]).sum()
    defaults = records.events.groupby("cell").default_chance.sum()
    found = defaults / np.diff(records.starts)[defaults.index]
    assert found.tolist() == pytest.approx((sums.defaults / sums.issuers).tolist(), rel=0.002)
    assert len(records.industry) == records.starts[-1]


def test_a_bank_that_cannot_be_filled_spoils_only_its_own_row():
    impossible = {
        "cannot fill a portfolio": SMALL.but(industry_limit=0.02),
        "ran dry": SMALL.but(borrower_limit=1e-6),
        "None of the years": SMALL.but(years=[]),
    }
    found = study(iterations=900).compare({"possible": SMALL} | impossible)
    assert found.value.notna().all(axis=1).tolist() == [True, False, False, False]
    assert not found.rows(["possible"]).notes and found.rows(["ran dry"]).notes
    for cause, bank in impossible.items():
        assert cause in " ".join(found.notes)
        with pytest.raises(InfeasibleError, match=cause):
            study(iterations=900).losses(bank)


def favouring(**settings):
    return replace(study(**settings), favour_bad_years=True)


def test_uneven_years_count_as_if_each_were_repeated_to_the_same_length():
    rng, counts = np.random.default_rng(0), [200, 600, 3000]
    years = [rng.exponential(count, count) for count in counts]
    losses = Losses(np.concatenate(years), np.zeros(sum(counts), int), np.repeat([1, 2, 3], counts))
    even = np.array([np.resize(year, 3000) for year in years])
    assert np.array_equal(losses.by_year(), even)
    assert losses.mean().value == pytest.approx(even.mean())
    assert losses.share_above(500).value == pytest.approx((even > 500).mean())
    for level in (0.1, 0.5, 0.95, 0.999):
        assert losses.percentile(level).value == tails.percentile(even.ravel(), level)
    stratified = np.sqrt(sum(year.var() / len(year) for year in years)) / 3
    assert losses.mean().high - losses.mean().value == pytest.approx(1.96 * stratified, rel=0.001)


def test_favouring_bad_years_agrees_with_the_plain_version(listed):
    losses = favouring().losses(Bank(FAMILY[20]))
    counts = pd.Series(losses.year).value_counts()
    assert counts.sum() == 30_000 and counts[1970] > 5 * counts[1979] >= 10_000
    pools = [pool for database in listed for pool in database]
    plain = np.array([plain_losses([pool], FAMILY[20], 30, seed) for seed, pool in enumerate(pools)])
    plain = plain.reshape(len(listed), -1)
    assert abs(losses.mean().value - plain.mean()) < 3.5 * stats.sem(plain.mean(axis=1))
    for level in (0.5, 0.9, 0.99):
        beyond = (plain > losses.percentile(level).value).mean(axis=1)
        assert abs(beyond.mean() - (1 - level)) < 3.5 * stats.sem(beyond)


def test_favouring_bad_years_narrows_the_tail_and_its_intervals_still_cover():
    cohorts = HISTORY[HISTORY.year <= 1981]
    bank = Bank().but(loans=200, industry_limit=1)
    truth = study(1000, 99, 200_000, cohorts=cohorts).losses(bank).percentile(0.99).value
    even, favoured = (
        np.array(
            [
                each(seed=seed, iterations=2400, cohorts=cohorts).losses(bank).percentile(0.99)
                for seed in range(40)
            ]
        ).T
        for each in (study, favouring)
    )
    value, low, high = favoured
    assert abs(value.mean() - truth) < 3.5 * stats.sem(value)
    assert ((low <= truth) & (truth <= high)).mean() >= 0.85
    assert value.std() < 0.85 * even[0].std()


@pytest.mark.parametrize("iterations", [2, 31, 1000])
def test_favouring_bad_years_keeps_the_count_with_few_iterations_or_no_defaults(iterations):
    for cohorts in (COHORTS, COHORTS.assign(rate=0.0)):
        losses = favouring(iterations=iterations, cohorts=cohorts).losses(SMALL)
        assert len(losses.rates) == len(losses.year) == iterations
        assert len(set(losses.year)) == min(iterations, 3) and losses.weights.sum() == pytest.approx(1)


def test_a_kept_result_is_the_one_that_a_fresh_study_gives():
    junior, tight = SMALL.but(subordinated=0.5, restructurings=0.5), SMALL.but(borrower_limit=0.01)
    used = study(iterations=2000)
    used.compare({"senior": SMALL, "junior": junior, "fixed": SMALL.but(fixed_lgd=True)})
    for banks, levels in [
        ({"junior": junior}, {"99": 0.99}),
        ({"junior": junior}, {"95": 0.95, "99": 0.99, "99.5": 0.995, "99.9": 0.999}),
        ({"junior": junior, "tight": tight}, {"99": 0.99}),
    ]:
        assert used.compare(banks, levels).value.equals(study(iterations=2000).compare(banks, levels).value)


def test_a_year_of_over_sixteen_million_records_is_drawn_evenly():
    cohorts = pd.DataFrame({"year": [2000], "grade": "B", "issuers": 20_000, "rate": 0.01})
    bank = Bank().but(mix=(0, 0, 0, 1), loans=200, equal_sizes=True, industry_limit=1, default_lgd=(1, 1))
    losses = study(1, iterations=2000, cohorts=cohorts).losses(bank.but(replication=[1000] * 4))
    assert losses.mean().value == pytest.approx(0.01, rel=0.1)


def test_a_year_with_no_defaults_loses_nothing_but_must_still_hold_enough_loans():
    calm = study(iterations=3000, cohorts=COHORTS.assign(rate=COHORTS.rate.where(COHORTS.year == 1990, 0)))
    losses = calm.losses(SMALL).by_year()
    assert not losses.loc[[1970, 1979]].any(axis=None) and losses.loc[1990].iloc[-100:].all()
    with pytest.raises(InfeasibleError, match="ran dry"):
        calm.losses(Bank().but(years=[1970], replication=[1] * 4))
