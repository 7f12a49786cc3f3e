import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from baselbook.errors import InputError
from baselbook.locations import DATA
from baselbook.models import irb


def plain_weight(pd, lgd, maturity, sales):
    """Basel II paragraphs 272, 273, 285 and 320, a line at a time."""
    normal, pd, maturity = NormalDist(), max(pd, 0.0003), min(max(maturity, 1), 5)
    share = (1 - math.exp(-50 * pd)) / (1 - math.exp(-50))
    r = 0.12 * share + 0.24 * (1 - share)
    if sales < 50:
        r -= 0.04 * (1 - (max(sales, 5) - 5) / 45)
    b = (0.11852 - 0.05478 * math.log(pd)) ** 2
    stressed = normal.cdf((1 - r) ** -0.5 * normal.inv_cdf(pd) + (r / (1 - r)) ** 0.5 * normal.inv_cdf(0.999))
    return 12.5 * (lgd * stressed - pd * lgd) / (1 - 1.5 * b) * (1 + (maturity - 2.5) * b)


@pytest.mark.parametrize(
    ("file", "curve", "lgd", "accuracy"),
    [("basel2_annex5", irb.BASEL2, 0.45, 0.01), ("basel3_cre99", irb.BASEL3, 0.40, 0.005)],
)
def test_official_tables(file, curve, lgd, accuracy):
    table = pd.read_csv(DATA / "basel" / f"{file}_irb_rw_pct.csv").to_numpy()
    computed = irb.risk_weight(table[:, :1] / 100, lgd, 2.5, [50, 5], curve=curve)
    assert 100 * computed == pytest.approx(table[:, 1:], abs=accuracy)


def test_the_committees_benchmark_table_of_2001():
    table = pd.read_csv(DATA / "basel" / "basel_cp2_2001_benchmark_rw.csv")
    assert 100 * irb.weight_2001(table.pd_pct / 100, 0.5) == pytest.approx(table.brw_pct.to_numpy(), abs=0.5)


def test_agrees_with_the_plain_formula_across_blocks_floors_and_bounds():
    rng = np.random.default_rng(0)
    loans = rng.uniform([-7, 0, 0, 0], [-0.01, 1, 9, 90], (70_000, 4))
    loans[:, 0] = 10 ** loans[:, 0]
    computed = irb.risk_weight(*loans.T, curve=irb.BASEL2)
    assert computed[::97] == pytest.approx([plain_weight(*loan) for loan in loans[::97]], rel=1e-9)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((1.5, 0.45), "pd.*1.5.*percent"),
        ((np.nan, 0.45), "pd"),
        ((0.01, 45), "lgd"),
        ((0.01, 0.45, -1), "maturity"),
    ],
)
def test_errors_name_the_argument(arguments, cause):
    with pytest.raises(InputError, match=cause):
        irb.risk_weight(*arguments, curve=irb.BASEL2)


def test_a_floor_near_the_pole_is_refused():
    with pytest.raises(InputError, match="pole"):
        irb.risk_weight(0, 0.45, curve=replace(irb.BASEL2, pd_floor=0.0000029))
