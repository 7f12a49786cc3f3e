import pytest

from baselbook.runner.markdown import to_html


def test_money_is_not_maths():
    assert to_html("From $5 to $10, or $x$.").count("<math") == 1
    assert "From $5 to $10" in to_html("From $5 to $10, or $x$.")


def test_aligned_becomes_rows_without_ampersands():
    html = to_html(r"$$\begin{aligned} a &= 1 \\ b &= 2 \end{aligned}$$")
    assert html.count("<mtr>") == 2
    assert "<mi>&</mi>" not in html and "&amp;" not in html


def test_an_unknown_macro_is_an_error():
    with pytest.raises(ValueError, match=r"\\nonesuch"):
        to_html(r"$\nonesuch{x}$")
