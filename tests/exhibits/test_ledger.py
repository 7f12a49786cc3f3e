import pandas as pd
import pytest

from baselbook.exhibits.ledger import Ledger, Slip, rounding_slack
from baselbook.inputs.published import Paper

PAPER = Paper("fdic")
CELL = ("chart_1", "BBB", "LGD 45%")  # printed as 3.78


def frame(value):
    return pd.DataFrame({"LGD 45%": {"BBB": value}})


@pytest.mark.parametrize(
    ("value", "options", "verdict"),
    [
        (3.7849, {}, "match"),
        (3.7851, {}, "differs"),
        (3.79, {"slack": 0.01}, "match"),
        (4.0, {"slack": 0.3, "verdict": "close"}, "close"),
        (4.1, {"slack": 0.3, "verdict": "close"}, "differs"),
        (3.78, {"verdict": "calibrated"}, "calibrated"),
        (4.0, {"slips": [Slip(frame(3.781), "a slip")]}, "erratum"),
        (4.0, {"slips": [Slip(frame(3.9), "the wrong slip")]}, "differs"),
        (3.78, {"conflicts": {CELL[1:]: "none needed"}}, "match"),
    ],
)
def test_verdicts(value, options, verdict):
    ledger = Ledger(PAPER)
    ledger.compare("chart_1", frame(value), **options)
    assert ledger.entries[CELL].verdict == verdict


@pytest.mark.parametrize(("uses", "verdict"), [("lgd", ""), ("maturity", "match")])
def test_a_variation_voids_only_what_it_affects(uses, verdict):
    ledger = Ledger(PAPER, varied=["lgd"])
    ledger.using(uses).compare("chart_1", frame(3.78))
    assert ledger.entries[CELL].verdict == verdict


@pytest.mark.parametrize(
    ("key", "value", "holds"),
    [
        ("b_weight_high", 249, True),
        ("b_weight_high", 251, False),
        ("bb_cheaper", False, False),
        ("double", float("nan"), False),
    ],
)
def test_claims(key, value, holds):
    ledger = Ledger(PAPER)
    ledger.claim(key, value)
    assert [entry.verdict for entry in ledger.entries.values()] == ["match" if holds else "differs"]


def test_a_printed_number_without_a_row_is_an_error():
    with pytest.raises(LookupError, match="no ledger row"):
        Ledger(PAPER).close()


def test_rounding_slack_of_a_product():
    assert rounding_slack(lambda a, b: a * b, (2, 0.1), (5, 0.01)) == pytest.approx(0.1 * 5 + 0.01 * 2)
