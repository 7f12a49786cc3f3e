"""Claims under every choice, against cases small enough to work by hand."""

import numpy as np
import pytest

from baselbook.exhibits import charts
from baselbook.exhibits.choices import every_row, verdicts
from baselbook.notebook import Claim

CHOICES = {"bank_size": {"small": 0, "large": 10}, "agency": [0, 1, 2], "idle": ["a", "b"]}


def total(holds, **more):
    return Claim(
        "Total", lambda bank_size, agency, idle: bank_size + agency, choices=CHOICES, holds=holds, **more
    )


@pytest.mark.parametrize(
    ("holds", "verdict", "deciding", "held"),
    [
        (lambda value: value >= 0, "holds", "", 12),
        (lambda value: value < 0, "fails", "", 0),
        (lambda value: value < 5, "depends", "bank size", 6),
        (lambda value: value % 2, "depends", "agency", 4),
    ],
)
def test_the_verdict_comes_from_every_combination(holds, verdict, deciding, held):
    claim = total(holds)
    assert (claim.verdict, claim.deciding, claim.held) == (verdict, deciding, held)
    assert (claim.own, claim.low, claim.high, claim.matters_most) == (0, 0, 12, "bank size")
    assert claim.swings().to_dict() == {"bank size": 10, "agency": 2, "idle": 0}


def test_the_table_names_every_choice_that_turns_the_verdict_about_as_often():
    def verdict(holds):
        return verdicts([total(holds)]).Verdict.item()

    assert verdict(lambda value: value in (0, 11, 12)) == "Depends on: bank size, agency (true in 6 of 12)"
    assert (
        verdict(lambda value: value >= 12) == "Depends on: agency (true in 2 of 12)"
    )  # a half against a third


def test_an_option_that_stands_in_every_exception_decides():
    def holds(gap, level):
        return 0, not (gap == "wide" and level > 1)

    claim = Claim("First", holds, choices={"gap": ["narrow", "wide"], "level": [0, 1, 2, 3]})
    assert claim.swings("holds").to_dict() == {"gap": 0.5, "level": 0.5}
    assert verdicts([claim]).Verdict.item() == "Depends on: gap (true in 6 of 8)"


def test_costly_choices_move_one_at_a_time_but_for_the_pairs_named():
    assert total(bool, together=[]).rows.value.tolist() == [0, 10, 1, 2, 0]
    assert len(total(bool, together=[("bank_size", "agency")]).rows) == 7


def test_a_combination_that_makes_no_sense_is_no_evidence():
    claim = Claim("Odd", lambda x: {1: None, 2: np.nan, 3: (7, False)}[x], choices={"x": [1, 2, 3]})
    assert claim.rows.to_dict("records") == [{"claim": "Odd", "value": 7, "holds": False, "x": "3"}]
    nothing = Claim("None", lambda x: None, choices={"x": [1]})
    assert verdicts([nothing]).Verdict.tolist() == ["Untested (true in 0 of 0)"]
    for each in (claim, nothing):
        figure, ax = charts.new_figure(each.height)
        each.draw(ax)
        assert charts.svg(figure)


def test_the_table_has_a_column_for_each_choice_of_any_claim():
    rows = every_row([total(bool), Claim("Other", lambda years: years, choices={"years": [5]}, holds=bool)])
    assert list(rows) == ["claim", "value", "holds", *CHOICES, "years"]
    assert rows.years.isna().equals(rows.claim == "Total")


def test_each_result_stands_above_the_choices_that_gave_it():
    claim = total(lambda value: True)
    figure, ax = charts.new_figure(claim.height)
    claim.draw(ax)
    above, below = figure.axes
    labels, marks = [label.get_text() for label in below.get_yticklabels()], below.lines[0].get_xydata()
    for column, value in above.lines[0].get_xydata():
        size, agency, _ = (labels[int(row)] for at, row in marks if at == column)
        assert value == CHOICES["bank_size"][size] + int(agency)
