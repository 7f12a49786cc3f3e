"""One bank of a study, against exact answers and the plain version."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from baselbook._compat.retired import build_database, enough_replication
from baselbook.errors import InfeasibleError, InputError
from baselbook.inputs.history import read_history
from baselbook.models.banks import Bank, Databases, Study
from baselbook.models.banks.portfolio import Portfolio
from baselbook.models.banks.records import Assumptions, Severity, pooled, worst_years
from plain_resampling import plain_losses, plain_pools

COHORTS = read_history("moodys").between(1970, 1998).cohorts
ASSUMED = Assumptions(lgd_dispersion=0.4, industry_skew=0.5, clustering=0.8, jumbo_share=0.005, jumbo_size=20)
TOTAL_LOSS = Severity((1, 1))
ONLY_B = Portfolio((0, 0, 0, 1), loans=50, equal_sizes=True, borrower_limit=1, industry_limit=1)
THREE_YEARS, COPIES = COHORTS[COHORTS.year.isin([1970, 1979, 1990])], (2, 3, 5, 15)


def one_cohort(issuers, rate):
    return pd.DataFrame({"year": [2000], "grade": "B", "issuers": issuers, "rate": rate})


def losses_of(cohorts, portfolio, severity=TOTAL_LOSS, copies=(1, 1, 1, 1), iterations=100_000, assumed=None):
    study = Study(Databases(cohorts, assumed or Assumptions()), iterations)
    return study.losses(Bank(portfolio, severity, replication=copies)).rates


@pytest.fixture(scope="module")
def listed():
    """The plain version needs databases with every record listed."""
    return [build_database(THREE_YEARS, COPIES, ASSUMED, seed) for seed in range(30)]


@pytest.mark.parametrize(
    ("portfolio", "severity"),
    [
        (Portfolio(size=2000), Severity()),
        (
            Portfolio((0.5, 0, 0, 0.5), 1000, borrower_limit=0.5, industry_limit=0.9),
            Severity(subordinated=0.5),
        ),
        (
            Portfolio((0, 0.3, 0, 0.7), 1000, borrower_limit=0.02, industry_limit=0.06),
            Severity(restructurings=0.5, junk_multiple=2),
        ),
        (Portfolio(loans=100, industry_limit=0.08, coarse_industries=True), Severity(fixed_lgd=True)),
        (Portfolio(size=1000, equal_sizes=True), Severity()),
    ],
)
def test_agrees_in_distribution_with_the_plain_version(listed, portfolio, severity):
    fast = losses_of(THREE_YEARS, portfolio, severity, COPIES, assumed=ASSUMED)
    pools = [pool for database in listed for pool in plain_pools(database, severity)]
    plain = np.array(plain_losses(pools, portfolio, 4000, seed=0))
    assert stats.ks_2samp(fast.round(9), plain.round(9)).pvalue > 0.001
    assert abs(fast.mean() - plain.mean()) < 3.5 * stats.sem(plain)


def test_one_year_of_equal_loans_is_hypergeometric():
    defaults = (50 * losses_of(one_cohort(40, 0.25), ONLY_B, copies=(2,) * 4)).round().astype(int)
    exact = stats.hypergeom(80, 20, 50)
    found = np.bincount(defaults, minlength=21).cumsum() / len(defaults)
    assert np.abs(found - exact.cdf(range(21))).max() < 0.006
    assert np.abs(found - stats.binom(50, 0.25).cdf(range(21))).max() > 0.1  # so it is not with replacement


def test_a_fraction_of_a_default_keeps_the_rate_exact():
    losses = losses_of(one_cohort(50, 0.027), ONLY_B)  # the whole pool, with 1.35 defaults
    assert set(losses.round(9)) == {0.02, 0.04}
    assert losses.mean() == pytest.approx(0.027, abs=4 * stats.sem(losses))


def test_the_database_keeps_every_rate_and_the_texts_figures():
    database = build_database(COHORTS, (2, 3, 5, 15), Assumptions(lgd_dispersion=0.4), 3)
    events = database.events
    rates = np.bincount(events.cell, events.default_chance, 29 * 4) / np.diff(database.starts)
    assert rates == pytest.approx(pooled(COHORTS).rate.to_numpy(), abs=1e-10)
    sizes = np.sort(database.size)
    assert sizes[-len(sizes) // 10 :].sum() / sizes.sum() == pytest.approx(0.4, abs=0.005)
    chance, lgd = database.outcomes(Severity(subordinated=0.5))
    assert np.average(lgd, weights=chance) == pytest.approx((0.44 + 0.63) / 2, abs=0.005)
    with_restructurings, _ = database.outcomes(Severity(restructurings=0.5, junk_multiple=2))
    assert with_restructurings.sum() == pytest.approx(1.5 * chance.sum())
    assert worst_years(COHORTS, 5) == [1970, 1986, 1989, 1990, 1991]
    assert enough_replication(COHORTS, [100, 150, 175, 75], [1] * 4) == (2, 3, 5, 15)  # Table 1's


def test_an_obligor_files_own_industries_are_limited():
    cohorts = pd.DataFrame(
        {"year": 2000, "grade": "B", "industry": list("abc"), "issuers": 100, "rate": [1, 0, 0]}
    )
    losses = losses_of(cohorts, replace(ONLY_B, industry_limit=0.36), iterations=5000, assumed=ASSUMED)
    assert (losses.min(), losses.max()) == pytest.approx((0.28, 0.36))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"industry_limit": 0.02}, "39 industries cannot fill"),
        ({"loans": 19}, "39 industries cannot fill"),
        ({"borrower_limit": 1e-6}, "ran dry"),
        ({"mix": (0, 0, 0, 1), "size": 8000}, "ran dry: the (540 B loans of 1970|510 B loans of 1979)"),
    ],
)
def test_what_cannot_be_met_is_an_error(changes, cause):
    with pytest.raises(InfeasibleError, match=cause):
        losses_of(THREE_YEARS, Portfolio(**changes), copies=COPIES, iterations=1000, assumed=ASSUMED)


def test_a_missing_grade_and_a_huge_database_are_errors():
    with pytest.raises(InfeasibleError, match=r"0 A or better loans in 2000.*share of 0 in mix"):
        losses_of(one_cohort(5000, 0.1), Portfolio(), iterations=10)
    with pytest.raises(InputError, match="the limit is"):
        losses_of(one_cohort(100_000, 0.1), ONLY_B, copies=(1000,) * 4)
