import numpy as np
import pandas as pd
import pytest

from baselbook.models import spreads


@pytest.mark.parametrize("seed", range(20))
def test_equation_5_breaks_even_when_the_cash_is_rolled_forward_by_year(seed):
    rng = np.random.default_rng(seed)
    s, r, recovery, premium = rng.uniform([0, 0, 0, 0.01], [0.06, 0.1, 1, 0.1])
    cumulative = np.cumsum(rng.uniform(0, 0.05, rng.integers(1, 11)))
    k = spreads.break_even_capital(s, cumulative, r, recovery, premium)
    cash, owed, debt, equity, before = 0, 1, 1 - k, k, 0
    for defaulted in cumulative:
        cash, before = cash * (1 + r) + recovery * (defaulted - before), defaulted
        owed, debt, equity = owed * (1 + r + s), debt * (1 + r), equity * (1 + r + premium)
    assert cash + owed * (1 - before) == pytest.approx(debt + equity)


def test_the_cumulative_convention_credits_each_years_cumulative_rate():
    k = spreads.break_even_capital(0.02, [0.1, 0.15], 0.05, 0.5, 0.04, "cumulative")
    assert k == pytest.approx((0.5 * (0.1 + 0.15) + 1.07**2 * 0.85 - 1.05**2) / (1.09**2 - 1.05**2))


def test_empty_buckets_stay_missing_and_weights_average_one():
    buckets = spreads.by_bucket(pd.Series({1: 1.0, 2: 3.0, 5: 6.0}))
    assert spreads.risk_weights(buckets, [0.1, 0.1, 0.2, 0.2, 0.2, 0.2]).dropna().tolist() == [0.5, 1.5]
    assert spreads.risk_weights(-buckets, [0.5, 0.5, 0, 0, 0, 0]).isna().all()
