"""From credit spreads to capital and risk weights (Resti and Sironi 2003, Section 5)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from baselbook.errors import InputError, suggestion
from baselbook.models.checks import Floats, within
from baselbook.scales import BUCKET_OF, BUCKETS, NOTCHES

CONVENTIONS = ("equation_5", "cumulative", "reconstructed")
_SPECULATIVE = (10, 11, 12, 13, 14, 15, 16, 17, 20, 21)  # BBB-, then the nine notches in the paper's sample


@dataclass(frozen=True)
class Scenario:
    """A standard bond, publicly placed and unregistered, and the bank that holds it."""

    maturity: int = 7
    risk_free: float = 0.062
    currency: str = "USD"
    recovery: float = 0.5
    equity_premium: float = 0.04  # on investment-grade bonds
    top_premium: float = 0.08  # on the worst
    coupon_margin: float = 0.003  # over the risk-free rate
    managers: float = 14
    fees: float = 0.0139
    amount: float = 311.22


def printed_units(terms: pd.Index) -> pd.Series:
    """What turns each coefficient into basis points: per point for the rates, and per unit otherwise."""
    return pd.Series(np.where(terms.isin(["COUPON", "FEES", "RF_10Y"]), 100, 10_000), terms)


def simulated_spreads(coefficients: pd.Series, scenario: Scenario, reference: int = 1) -> pd.Series:
    """The standard bond's spread at the reference notch and at each notch that has a coefficient."""
    features = {
        "Constant": 1,
        "MATU": scenario.maturity,
        "COUPON": scenario.risk_free + scenario.coupon_margin,
        "RF_10Y": scenario.risk_free,
        "MANAGERS": scenario.managers,
        "FEES": scenario.fees,
        "AMOUNT": np.log(scenario.amount),
        scenario.currency: 1,
    }
    effects = coefficients.filter(regex=r"^RAT_\d\d$").rename(lambda term: int(term[4:]))
    return pd.concat([pd.Series({reference: 0.0}), effects]) + (coefficients * pd.Series(features)).sum()


def break_even_capital(
    spread: ArrayLike,
    cumulative_pd: ArrayLike,
    risk_free: float,
    recovery: float,
    premium: ArrayLike,
    convention: str = "equation_5",
) -> Floats:
    """The capital at which a loan's expected proceeds just cover its funding and the premium on equity.

    The last axis of `cumulative_pd` is years 1 to n. The conventions differ in what a recovery made in
    year j is worth at maturity: (1 + r) ** (n - j) in the paper's equation 5; n - j + 1 if it is credited
    again in every later year (`cumulative`); (1 + r) + (n - j) in the sum that gives its Table 16.

    >>> round(float(break_even_capital(0.01, [0.0], 0.05, 0.5, 0.04)), 6)  # 1% buys a 4% premium on a quarter
    0.25
    """
    if convention not in CONVENTIONS:
        raise InputError(f"There is no convention {convention!r}. {suggestion(convention, CONVENTIONS)}")
    cumulative = within("cumulative_pd", cumulative_pd, 0, 1)
    years, growth = cumulative.shape[-1], 1 + risk_free
    left = np.arange(years)[::-1]
    worth = {"equation_5": growth**left, "cumulative": left + 1, "reconstructed": growth + left}[convention]
    recovered = within("recovery", recovery, 0, 1) * (np.diff(cumulative, prepend=0) @ worth)
    repaid = (growth + np.asarray(spread)) ** years * (1 - cumulative[..., -1])
    equity = (growth + within("premium", premium, 1e-9, 1)) ** years
    return (recovered + repaid - growth**years) / (equity - growth**years)


def implied_capital(
    spreads: pd.Series, default_rates: pd.DataFrame, scenario: Scenario, convention: str = "equation_5"
) -> pd.DataFrame:
    """Capital and yearly expected loss by notch. `default_rates` is cumulative; its last row serves all below."""
    notches = spreads.index.to_numpy()
    years = int(within("maturity", scenario.maturity, 1, default_rates.shape[1]))
    cumulative = default_rates.to_numpy()[np.minimum(notches, len(default_rates)) - 1, :years]
    steps = np.linspace(scenario.equity_premium, scenario.top_premium, len(_SPECULATIVE))
    premium = np.interp(notches, _SPECULATIVE, steps)
    capital = break_even_capital(
        spreads, cumulative, scenario.risk_free, scenario.recovery, premium, convention
    )
    expected_loss = (1 - (1 - cumulative[:, -1]) ** (1 / years)) * (1 - scenario.recovery)
    return pd.DataFrame({"capital": capital, "expected_loss": expected_loss}, spreads.index)


def by_bucket(by_notch: pd.Series) -> pd.Series:
    """Simple averages over each bucket's notches. A bucket with none is missing, not zero."""
    return by_notch.groupby(lambda notch: BUCKET_OF[NOTCHES[notch - 1]]).mean().reindex(list(BUCKETS))


def risk_weights(measure: pd.Series, mix: ArrayLike) -> pd.Series:
    """`measure` scaled to average 1 over the portfolio `mix`, or over the part of it that is not missing.

    If that average is not positive no scaling can do it, and every weight is missing.
    """
    shares = measure.notna() * np.asarray(mix)
    average = (measure * shares).sum() / (shares.sum() or np.nan)
    return measure / (average if average > 0 else np.nan)
