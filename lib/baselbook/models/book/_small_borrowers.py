"""The many small borrowers of a large book, whose joint loss is drawn at once.

Given the state of the economy they default independently, so the mean and the variance of their loss are
plain sums, and one draw with those stands for it. Each is charged its own mean, and a share of the surprise in step
with its variance.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.special import ndtr, ndtri

from baselbook.models._checks import Floats
from baselbook.models._compiled import compiled

# A loss as a share of the pool's standard deviation; and how many such stay single.
_SPECK, _ALWAYS = 0.1, 100
_STEP = 0.25
_COMMON, _INDUSTRY = np.arange(-8, 6.1, _STEP), np.arange(-5.5, 5.6, _STEP)  # where the factors are tabulated


def one_by_one(at_stake: Floats, pds: Floats, largest: int | None) -> NDArray[np.bool_]:
    """Who is simulated singly: the `largest` by the variance of their own loss, or everyone.

    Ten times as many are taken if the book expects too few defaults for a smooth curve.
    """
    if largest is not None and pds.sum() <= 10:
        largest *= 10
    if largest is None or len(pds) <= largest:
        return np.ones(len(pds), bool)
    variances = at_stake**2 * pds * (1 - pds)
    edge = np.partition(variances, -largest)[-largest]
    chosen = variances > edge
    chosen[np.flatnonzero(variances == edge)[: largest - chosen.sum()]] = True
    # In a very large book even these may be specks beside the pool's own swings, and not worth their many draws.
    specks = np.flatnonzero(chosen & (at_stake < _SPECK * np.sqrt(variances[~chosen].sum())))
    chosen[specks[np.argsort(-variances[specks], kind="stable")][_ALWAYS:]] = False
    return chosen


def skewed(normals: Floats, mean: Floats | float, deviation: Floats | float) -> Floats:
    """Standard normal draws, bent to keep their mean and variance while mean + deviation x draw is never negative.

    This is Andersen's (2008) quadratic-exponential rule. A pool with many defaults gets the square of a normal,
    which is nearly normal. One with few gets no loss, or else an exponential one.
    """
    ratio = np.clip(deviation / np.maximum(mean, 1e-100), 1e-100, 1e100) * np.ones_like(normals)
    inverse = 2 / np.minimum(ratio**2, 1.5)
    shift = np.sqrt(inverse - 1 + np.sqrt(inverse) * np.sqrt(inverse - 1))
    bent = (2 * shift * normals + normals**2 - 1) / (1 + shift**2) / ratio
    if (few := ratio**2 > 1.5).any():
        some = 2 / (ratio[few] ** 2 + 1)  # the chance of any loss
        bent[few] = (np.maximum(np.log(some / ndtr(-normals[few])), 0) / some - 1) / ratio[few]
    return bent


def mean_square(exposure: Floats, lgd: Floats, dispersion: float) -> Floats:
    """The expected square of the loss in default."""
    return exposure**2 * lgd * (lgd + dispersion * (1 - lgd))


@compiled
def _by_year(pds: Any, grades: Any, multiples: Any, stake: Any, square: Any, years: Any, shares: Any) -> None:
    """Add each year's mean and variance to `years`; or, given `shares`, weigh each borrower's by `years`."""
    for borrower in range(len(pds)):
        for year in range(multiples.shape[1]):
            chance = min(pds[borrower] * multiples[grades[borrower], year], 1.0)
            mean = stake[borrower] * chance
            variance = max(square[borrower] * chance - mean * mean, 0.0)
            if len(shares):
                shares[borrower] += years[0, year] * mean + years[1, year] * variance
            else:
                years[0, year] += mean
                years[1, year] += variance


class ByYear:
    """Small borrowers in a replay of history. `multiples` has a row a year and a column a grade."""

    def __init__(self, pds: Floats, grades: Any, multiples: Floats, stake: Floats, square: Floats) -> None:
        self._inputs = (pds, grades, multiples.T.copy(), stake, square)
        moments = np.zeros((2, len(multiples)))
        if len(pds):
            _by_year(*self._inputs, moments, np.empty(0))
        self.mean, self.deviation = moments[0], np.sqrt(moments[1])

    def contributions(self, weights: Floats, surprises: Floats) -> Floats:
        """From each year's total weight, and its weighted sum of `skewed` draws."""
        shares = np.zeros(len(self._inputs[0]))
        if len(shares):
            per_variance = surprises / np.where(self.deviation > 0, self.deviation, np.inf)
            _by_year(*self._inputs, np.array([weights, per_variance]), shares)
        return shares


@compiled
def _cubic(value: float, nodes: Any) -> Any:
    """The first of the four nodes round a value, and their weights in Lagrange's interpolation."""
    place = min(max((value - nodes[0]) / _STEP, 1.0), len(nodes) - 2.000001)
    t = place - int(place)
    outer, inner = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    return int(place) - 1, (-outer * (t - 2), inner * (t - 1), -inner * t, outer * (t + 1))


@compiled
def _interpolate(tables: Any, common: Any, industries: Any, values: Any, backwards: bool) -> None:
    """Sum the industries' tables into each scenario's `values`; or, backwards, spread those over the tables."""
    for industry in range(len(tables)):
        for scenario in range(len(common)):
            row, down = _cubic(common[scenario], _COMMON)
            column, across = _cubic(industries[industry, scenario], _INDUSTRY)
            for part in range(3):
                value = values[part, scenario]
                for i in range(4):
                    for j in range(4):
                        if backwards:
                            tables[industry, part, row + i, column + j] += down[i] * across[j] * value
                        else:
                            value += down[i] * across[j] * tables[industry, part, row + i, column + j]
                values[part, scenario] = value


class ByFactors:
    """Small borrowers in a factor model. Those of like PD and correlation share a table of conditional PDs.

    `book` has the columns exposure, lgd, pd, correlation, industry (a factor's number) and tie (to that factor).
    """

    def __init__(self, book: pd.DataFrame, industries: int, dispersion: float, sensitivity: float) -> None:
        exposure, lgd, pds, correlation, tie = (
            book[name].to_numpy() for name in ("exposure", "lgd", "pd", "correlation", "tie")
        )
        band = np.rint(20 * np.clip(ndtri(pds), -9, 9)) * 1000 + np.rint(100 * correlation) * 2 + (tie > 0)
        self._kind, kinds = pd.factorize(band.astype(np.int64))
        self._industry, stake = book.industry.to_numpy(), exposure * lgd
        weight = stake + 1e-100  # so that a kind with nothing at stake still has an average
        pds, correlation, tie = (
            (np.bincount(self._kind, weight * values) / np.bincount(self._kind, weight))[:, None, None]
            for values in (pds, correlation, tie)
        )
        distance = (ndtri(pds) - np.sqrt(correlation) * _COMMON[:, None]) / np.sqrt(1 - correlation)
        self._chances = ndtr((distance - np.sqrt(tie) * _INDUSTRY) / np.sqrt(1 - tie)).reshape(len(kinds), -1)
        self._amounts = (stake, stake * (1 - lgd), mean_square(exposure, lgd, dispersion), stake**2)
        cell, shape = self._industry * len(kinds) + self._kind, (industries, len(kinds))
        # Sparse products, unlike dense ones, add up in the same order on any number of threads.
        sums = [
            csr_array(np.bincount(cell, amount, industries * len(kinds)).reshape(shape))
            for amount in self._amounts
        ]
        mean, swing, square = (total @ self._chances for total in sums[:3])
        tables = np.stack([mean, swing, square - sums[3] @ self._chances**2], axis=1)
        self._tables = tables.reshape(industries, 3, len(_COMMON), len(_INDUSTRY))
        self._rise = self._mean_rise(lgd, sensitivity) if sensitivity else np.zeros(len(_COMMON))

    def _mean_rise(self, lgd: Floats, sensitivity: float) -> Floats:
        """By economy, the h at which LGD + h LGD (1 - LGD) loses the pool as much as `downturn_lgd`."""
        lgds, odds = np.linspace(0, 1, 101)[:, None], np.exp(-sensitivity * _COMMON)
        swings = csr_array(
            (self._amounts[1], (np.rint(100 * lgd).astype(int), self._kind)), (101, len(self._chances))
        )
        by_industry = self._chances.reshape(-1, len(_COMMON), len(_INDUSTRY))
        weights = swings @ np.average(by_industry, 2, np.exp(-(_INDUSTRY**2) / 2)) + 1e-300
        return np.average((odds - 1) / (1 - lgds + lgds * odds), 0, weights)

    def _moments(self, common: Floats, industries: Floats) -> tuple[Floats, Floats, Floats]:
        """The mean loss, its standard deviation, and its variance before LGDs rise."""
        values, rise = np.zeros((3, len(common))), np.interp(common, _COMMON, self._rise)
        _interpolate(self._tables, common, industries, values, False)
        mean, variance = values[0] + rise * values[1], np.maximum(values[2], 0)
        return mean, np.sqrt(variance) * mean / np.where(values[0] > 0, values[0], np.inf), variance

    def losses(self, common: Floats, industries: Floats, surprises: Floats) -> Floats:
        mean, deviation, _ = self._moments(common, industries)
        return np.maximum(mean + deviation * skewed(surprises, mean, deviation), 0)

    def spread(self, weights: Floats, common: Floats, industries: Floats, surprises: Floats) -> Floats:
        """These scenarios' weights, laid on the tables. `contributions` takes the sum over all scenarios."""
        mean, deviation, variance = self._moments(common, industries)
        per_variance = (
            deviation * skewed(surprises, mean, deviation) / np.where(variance > 0, variance, np.inf)
        )
        laid, rise = np.zeros_like(self._tables), np.interp(common, _COMMON, self._rise)
        _interpolate(
            laid, common, industries, weights * np.array([np.ones_like(rise), rise, per_variance]), True
        )
        return laid

    def contributions(self, laid: Floats) -> Floats:
        laid, chances = laid.reshape(len(laid), 3, -1), self._chances
        pairs = [(0, chances), (1, chances), (2, chances), (2, -(chances**2))]
        return sum(
            amount * np.einsum("in,kn->ik", laid[:, part], table)[self._industry, self._kind]
            for amount, (part, table) in zip(self._amounts, pairs, strict=True)
        )
