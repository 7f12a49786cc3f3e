import numpy as np
import pytest

from baselbook.models import tails


@pytest.mark.parametrize("seed", range(20))
def test_expected_shortfall_is_the_mean_of_the_quantiles_beyond_even_with_ties(seed):
    rng = np.random.default_rng(seed)
    losses, level = rng.integers(0, 5, 40).astype(float) ** 2, rng.integers(500, 999) / 1000
    expected = np.repeat(np.sort(losses), 25)[round(1000 * level) :].mean()
    assert tails.expected_shortfall(losses, level).value == pytest.approx(expected)
    assert tails.tail_weights(losses, level) @ losses == pytest.approx(expected)


@pytest.mark.parametrize(
    ("measure", "truth"), [(tails.value_at_risk, np.log(20)), (tails.expected_shortfall, np.log(20) + 1)]
)
def test_intervals_cover_the_truth_about_95_times_in_100(measure, truth):
    estimates = [measure(sample, 0.95) for sample in np.random.default_rng(0).exponential(size=(600, 3000))]
    assert 0.92 < np.mean([low <= truth <= high for _, low, high in estimates]) < 0.98
