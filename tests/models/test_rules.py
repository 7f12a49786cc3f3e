import numpy as np
import pandas as pd
import pytest

from baselbook.inputs.published import Paper
from baselbook.locations import DATA
from baselbook.models.rules import RULES, loss_cover, risk_weights

LOAN = {
    "rating": "BB",
    "pd": 0.01,
    "lgd": 0.45,
    "maturity": 2.5,
    "sales": np.nan,
    "seniority": "senior",
    "defaulted": False,
}
IRB = [name for name in RULES if name.startswith("irb")]


def weights(**changes):
    return 100 * risk_weights(pd.DataFrame([LOAN | changes])).iloc[0]


@pytest.mark.parametrize("bucket", range(6))
def test_rating_weights_are_the_printed_ones_at_both_edges_of_each_bucket(bucket):
    edges = [("AAA", "AA-"), ("A+", "A-"), ("BBB+", "BBB-"), ("BB+", "BB-"), ("B+", "B-"), ("CCC+", "C")][
        bucket
    ]
    paper, official = (
        Paper("resti_sironi"),
        pd.read_csv(DATA / "basel" / "basel3_cre20_corporate_rw_pct.csv").rw_pct,
    )
    printed = [
        100,
        *paper["table_1"].iloc[bucket],
        paper.stated(f"proposal_{bucket + 1}"),
        official[min(bucket, 4)],
    ]
    for rating in edges:
        assert weights(rating=rating).drop(IRB).tolist() == pytest.approx(printed)


def test_unrated_loans():
    assert (weights(rating="NR", pd=np.nan) == 100).all()
    assert weights(rating="NR", sales=10.0).drop(IRB).tolist() == pytest.approx([100] * 5 + [85])


def test_defaulted_loans():
    found = weights(rating="D", pd=1.0, defaulted=True)
    qis3 = 562.5 / (1 - 1.5 * 0.08451**2)
    assert found.tolist() == pytest.approx([100, 150, 150, 150, 300, 150, 562.5, qis3, 0, 0])


@pytest.mark.parametrize("tiny", [0, 0.0000029])
def test_the_pd_floors(tiny):
    assert weights(pd=tiny)[IRB[:3]].tolist() == pytest.approx([0.9 * 14, 14.77, 14.44], abs=0.09)
    assert weights(pd=tiny, lgd=0.4).irb_basel3 == pytest.approx(17.47, abs=0.005)


def test_maturity_bounds_and_basel_iiis_own_terms():
    assert weights(maturity=0.1).equals(weights(maturity=1)) and weights(maturity=30).equals(
        weights(maturity=5)
    )
    assert weights(lgd=0.1).irb_basel3 == pytest.approx(82.06 * 25 / 40, abs=0.01)
    assert weights(lgd=0.1, seniority="secured").irb_basel3 == pytest.approx(82.06 * 10 / 40, abs=0.01)
    assert weights(rating="AAA", seniority="subordinated").sa_basel3 == 150


def test_cover_adds_the_scaling_factor_and_expected_loss():
    cover = loss_cover(pd.DataFrame([LOAN])).iloc[0]
    assert (cover.basel1, cover.irb_basel2) == pytest.approx((0.08, 0.08 * 1.06 * 0.9232 + 0.0045), abs=1e-5)
