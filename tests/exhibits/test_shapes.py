import matplotlib
import numpy as np
import pandas as pd
import pytest

from baselbook.exhibits import charts
from baselbook.exhibits.choices import Claim
from baselbook.exhibits.shapes import Bars, Dots, Lines, Swarm
from baselbook.locations import CHARTS_VARIABLE

OURS = pd.DataFrame({"x": [1.0, 2, 3], "y": [4.0, np.nan, 6]}, index=["a", "b", "$c$"])


def drawn(shape):
    charts.use_theme()
    figure, ax = charts.new_figure(shape.height)
    shape.draw(ax)
    assert charts.svg(figure).startswith(b"<?xml")
    return ax


@pytest.mark.parametrize("shape", [Dots, Bars, Lines])
def test_printed_points_are_matched_by_label(shape):
    ax = drawn(shape(OURS, printed=pd.DataFrame({"y": {"$c$": 7, "zz": 9}}), reference={"Limit": 5}))
    hollow = [line.get_xydata() for line in ax.lines if line.get_markerfacecolor() == "none"]
    (point,) = (point for line in hollow for point in line if np.isfinite(point).all())
    assert sorted(point.round()) == [2, 7]
    assert [text.get_text() for text in ax.figure.legends[0].texts] == ["x", "y", "Printed", "Limit"]


@pytest.mark.parametrize("shape", [Dots, Bars, Lines, Swarm])
@pytest.mark.parametrize("log", [False, True])
def test_a_series_with_nothing_in_it_still_draws(shape, log):
    empty = shape(pd.Series(np.nan, ["a", "b"]), axis="Loss", log=log)
    assert drawn(empty) and empty.alt == "Chart of Loss. It is empty."


def test_alt_text_gives_the_range():
    assert "y runs from 4 (a) to 6 ($c$)" in Lines(OURS).alt


def test_a_swarm_keeps_each_dot_at_its_value_and_in_its_row():
    values = pd.Series(np.random.default_rng(0).normal(size=200), ["a", "b"] * 100)
    points = drawn(Swarm(values)).lines[0].get_xydata()
    assert list(points[:, 0]) == list(values) and list(points[:, 1].round()) == [0, 1] * 100


def test_a_lent_chart_serves_only_for_the_very_same_shape_and_style(tmp_path, monkeypatch):
    class Own(Bars):
        pass

    def is_reused(shape):
        for used in tmp_path.glob("*.svg"):  # as the runner lends them, but marked
            used.rename(used.with_suffix("")).write_bytes(b"lent")
        return charts._drawn(shape) == b"lent"

    def claim(limit):
        return Claim(
            "Small", lambda rule: rule(2), choices={"rule": {"x": lambda x: x}}, holds=lambda x: x < limit
        )

    monkeypatch.setenv(CHARTS_VARIABLE, str(tmp_path))
    charts.use_theme()
    others = [
        Dots(OURS),
        Bars(OURS + 1e-12),
        Bars(OURS.rename({"a": "z"})),
        Bars(OURS, digits=1),
        claim(3),
        claim(1),
    ]
    assert not any(map(is_reused, [Bars(OURS), *others, Own(OURS), Own(OURS)]))
    assert is_reused(Bars(OURS)) and is_reused(claim(3))
    with matplotlib.rc_context({"font.size": 14}):
        assert not is_reused(Bars(OURS))
