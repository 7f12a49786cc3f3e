"""The loss distribution of one given book, with Carey's draw of a historical year.

In each simulated year a borrower's PD is scaled by how bad that year was for its grade. Given the year,
borrowers default independently, each on all its loans.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from baselbook.errors import InputError
from baselbook.models.checks import Floats, within
from baselbook.models.compiled import compiled
from baselbook.scales import GRADE_OF, GRADES
from baselbook.threads import in_threads

_BATCH = 50_000  # scenarios that share a random stream; fixed, so that threads cannot change a result


def grades_of(ratings: pd.Series, pds: pd.Series, rates: pd.DataFrame) -> pd.Series:
    """A rating's letter grade; for an unrated loan, the grade whose average default rate is nearest its PD."""
    means = _defaulting(rates).mean().sort_values()
    edges = np.sqrt(means.to_numpy()[1:] * means.to_numpy()[:-1])
    nearest = pd.Series(means.index.take(np.searchsorted(edges, pds)), pds.index)
    return ratings.map(GRADE_OF).fillna(nearest)


def _defaulting(rates: pd.DataFrame) -> pd.DataFrame:
    kept = rates.loc[:, rates.mean() > 0]
    if kept.empty:
        raise InputError("The history has no defaults, so it cannot tell good years from bad.")
    return kept


def year_multiples(rates: pd.DataFrame) -> pd.DataFrame:
    """Each year's default rate over the grade's average. A grade with no defaults borrows its neighbour's."""
    kept = _defaulting(rates)
    multiples = (kept / kept.mean()).fillna(1.0).reindex(columns=list(GRADES))
    return multiples.bfill(axis="columns").ffill(axis="columns")


@compiled
def _add_defaults(
    chance: Any, exposure: Any, lgd: Any, dispersion: float, rng: Any, losses: Any, weights: Any, shares: Any
) -> None:
    """Skip from each of a borrower's defaults to its next, so that work follows defaults, not scenarios.

    With `weights`, also add each borrower's weighted loss to `shares`.
    """
    count = len(losses)
    for borrower in range(len(chance)):
        if chance[borrower] <= 0:
            continue
        stride, mean = -1 / np.log1p(-chance[borrower]), lgd[borrower]
        total = 1 / dispersion - 1 if dispersion > 0 and 0 < mean < 1 else 0.0
        scenario = -1
        while True:
            gap = rng.standard_exponential() * stride
            if gap >= count - 1 - scenario:
                break
            scenario += 1 + int(gap)
            loss = exposure[borrower] * (rng.beta(total * mean, total * (1 - mean)) if total else mean)
            losses[scenario] += loss
            if len(weights):
                shares[borrower] += weights[scenario] * loss


@dataclass(frozen=True)
class Simulation:
    """`borrowers` has the columns exposure, lgd, pd and grade. `multiples` has a row for each year to draw."""

    borrowers: pd.DataFrame
    multiples: pd.DataFrame
    iterations: int = 100_000
    seed: int = 0
    lgd_dispersion: float = 0.0  # variance of LGD, as a share of the most that its mean allows

    def losses(self, threads: int | None = None) -> Floats:
        """The book's loss in each scenario, grouped by year."""
        losses, draw = np.zeros(self.iterations), self._drawing()
        in_threads(
            lambda batch: draw(batch, losses[batch[1]], np.empty(0), np.empty(0)), self._batches(), threads
        )
        return losses

    def contributions(self, weights: Floats) -> pd.Series:
        """Each borrower's loss, summed over the same scenarios with these weights."""
        shares, draw = np.zeros(len(self.borrowers)), self._drawing()
        for batch in self._batches():
            if (own := weights[batch[1]]).any():
                draw(batch, np.zeros(len(own)), own, shares)
        return pd.Series(shares, self.borrowers.index)

    def expected_losses(self) -> pd.Series:
        """The mean loss of each year, which is all that a book of infinitely many small loans would lose."""
        at_stake, chances = (self.borrowers.exposure * self.borrowers.lgd).to_numpy(), self._chances()
        return pd.Series(
            [chances(year) @ at_stake for year in range(len(self.multiples))], self.multiples.index
        )

    def _chances(self) -> Any:
        pds, multiples = within("pd", self.borrowers.pd, 0, 1), self.multiples.to_numpy()
        grades = self.multiples.columns.get_indexer(self.borrowers.grade)
        if (grades < 0).any():
            raise InputError(f"grade must be one of {', '.join(self.multiples.columns)}.")
        return lambda year: np.minimum(pds * multiples[year, grades], 1.0)

    def _drawing(self) -> Any:
        exposure, lgd = (
            within("exposure", self.borrowers.exposure, 0),
            within("lgd", self.borrowers.lgd, 0, 1),
        )
        exposure, lgd, chances = (
            exposure.copy(),
            lgd.copy(),
            self._chances(),
        )  # one array type, so one compilation

        def draw(batch: tuple[int, slice], losses: Floats, weights: Floats, shares: Floats) -> None:
            rng = np.random.Generator(np.random.SFC64([self.seed, 1, batch[1].start]))
            _add_defaults(
                chances(batch[0]), exposure, lgd, float(self.lgd_dispersion), rng, losses, weights, shares
            )

        return draw

    def _batches(self) -> Sequence[tuple[int, slice]]:
        years = len(self.multiples)
        counts = np.random.default_rng([self.seed, 0]).multinomial(self.iterations, np.full(years, 1 / years))
        return [
            (year, slice(first, min(first + _BATCH, end)))
            for year, (count, end) in enumerate(zip(counts, np.cumsum(counts), strict=True))
            for first in range(end - count, end, _BATCH)
        ]


def by_borrower(loans: pd.DataFrame) -> pd.DataFrame:
    """One row a borrower, in order of first appearance, with the PD and grade of its riskiest loan."""
    codes, names = pd.factorize(loans.borrower)
    exposure = np.bincount(codes, loans.exposure)
    at_stake = np.bincount(codes, loans.exposure * loans.lgd)
    riskiest = loans.iloc[pd.Series(loans.pd.to_numpy()).groupby(codes).idxmax()]
    lgd = np.minimum(at_stake / np.where(exposure > 0, exposure, 1), 1)
    columns = {"exposure": exposure, "lgd": lgd, "pd": riskiest.pd.to_numpy(), "grade": riskiest.grade.array}
    return pd.DataFrame(columns, pd.Index(names, name="borrower"))
