"""Whole runs of the notebooks, on their defaults and on users' files."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

from baselbook.inputs.published import Paper
from baselbook.models.rules import RULES
from support import baselbook, outside


def table(out, notebook, name):
    return pd.read_csv(out / notebook / "tables" / f"{name}.csv", index_col=0)


def run(out, notebook, **values):
    result = baselbook(
        "run", notebook, *(part for pair in values.items() for part in ("-p", *pair)), "--out", out
    )
    assert result.returncode == 0, result.stderr
    page = (out / f"{notebook}.html").read_text()
    assert "\n<pre>" not in page, "the page shows a warning"
    return page


def test_careys_held_out_results(outputs):
    ledger = pd.read_csv(outputs / "carey" / "ledger.csv")
    results = ledger[~ledger.exhibit.isin(["text", "table_1"])]
    held = results[(results.verdict != "calibrated") & (results.published >= 0.25)]
    errors = (held.computed / held.published - 1).abs()
    assert (len(results), (results.verdict == "calibrated").sum(), len(table(outputs, "carey", "mixes"))) == (
        255,
        20,
        56,
    )
    assert errors.median() <= 0.06 and (errors <= 0.15).mean() >= 0.9


def test_careys_base_case_alone_is_the_same_base_case(outputs, tmp_path):
    page = run(tmp_path, "carey", exercises="base")
    assert table(tmp_path, "carey", "base_case").equals(table(outputs, "carey", "base_case"))
    assert "Can charges be added up" not in page


def test_carey_on_obligor_records_with_few_industries(tmp_path, saved):
    rng = np.random.default_rng(0)
    choices = {"year": range(2000, 2004), "rating": ["A", "BBB", "BB", "B"], "industry": list("abcdefgh")}
    records = pd.DataFrame({name: rng.choice(values, 8000) for name, values in choices.items()})
    history = saved(records.assign(defaulted=rng.random(8000) < 0.03).to_csv(index=False))
    refused = baselbook("run", "carey", "-p", "history", history, "--out", tmp_path)
    assert refused.returncode == 2 and "8 industries cannot fill" in refused.stderr
    assert "A row is empty" in run(tmp_path, "carey", history=history, industry_limit=0.3, iterations=2000)
    assert table(tmp_path, "carey", "base_case").iloc[0, 0] == pytest.approx(3 * 0.44, rel=0.15)


def test_the_audit_and_the_estimator(outputs):
    audit = table(outputs, "resti_sironi", "audit")
    assert audit["Equation 5"].round().tolist() == [10, 16, 16, 29, 14, -6]
    assert audit["Cumulative"].round(1).tolist() == [10.8, 18.3, 23.9, 56.1, 83.4, 97.8]
    assert audit["Reconstructed"].to_numpy() == pytest.approx(audit["Printed"].to_numpy(), abs=0.5)
    fitted, truth = (
        table(outputs, "resti_sironi", "table_10")["2"],
        Paper("resti_sironi")["table_10"]["3"].dropna(),
    )
    terms = [term for term in truth.index if f"{term} s.e." in truth.index]
    assert len(terms) == 33
    assert all(abs(fitted[term] - truth[term]) < 4 * fitted[f"{term} s.e."] for term in terms)


def test_real_bonds_feed_tables_12_and_16(tmp_path):
    run(tmp_path, "resti_sironi", bonds=outside("euro_corporate_bonds_2005.csv"), robust=True)
    for name in ("table_12a", "table_16a"):
        assert table(tmp_path, "resti_sironi", name).iloc[0].notna().tolist() == [True] * 3 + [False] * 3


def test_bonds_with_only_a_spread_and_a_rating(tmp_path, saved):
    rows = "".join(
        f"{spread + noise},{rating}\n"
        for spread, rating in [(50, "A"), (300, "BB")]
        for noise in range(-5, 6)
    )
    run(tmp_path, "resti_sironi", bonds=saved("spread,rating\n" + rows))
    assert table(tmp_path, "resti_sironi", "table_12a").iloc[0].dropna().tolist() == pytest.approx([50, 300])


TAPE = """id,borrower,rating,exposure,pd
1,<script>alert(1)</script>,BB,100,0.01
2,=1+1,B,300,
3,Secret Ltd,,50,
4,Gone,D,50,
"""


def test_a_users_tape_from_check_to_workbook(tmp_path, saved):
    tape = saved(TAPE)
    checked = baselbook("check", tape)
    assert pd.read_csv(io.StringIO(checked.stdout)).rating.tolist() == ["BB", "B", "NR", "D"]
    assert (
        checked.stdout.startswith("id,rating,exposure,pd,lgd,maturity")
        and "Warning: 1 loan" in checked.stderr
    )
    assert baselbook("portfolio", tape, "--out", tmp_path).returncode == 0

    loans = table(tmp_path, "portfolio", "loans")
    assert list(loans.columns[5:15]) == [f"rw_{name}" for name in RULES] and loans.filter(
        like="rw_"
    ).notna().all(axis=None)
    assert (round(loans.rw_irb_basel2[1], 3), loans.borrower[2]) == (0.923, "'=1+1")
    capital = table(tmp_path, "portfolio", "capital").Capital
    assert capital["Basel II IRB"] == pytest.approx(0.08 * 1.06 * loans.exposure @ loans.rw_irb_basel2)
    assert table(tmp_path, "portfolio", "by_rating").capital_basel1.sum() == pytest.approx(40)
    page = (tmp_path / "portfolio.html").read_text()
    assert (
        "<script>" not in page
        and "&lt;script&gt;" in page
        and "tape is synthetic." not in page.split("<article>")[0]
    )
    cell = openpyxl.load_workbook(tmp_path / "portfolio" / "tables" / "loans.xlsx")["Loans"]["Q3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")

    hidden = run(tmp_path, "portfolio", tape=tape, hide_names=True)
    assert not any(name in hidden for name in ("Secret", "alert(1)", "=1+1", str(tmp_path)))


def test_a_bad_tape_is_refused_by_both_commands(tmp_path, saved):
    tape = saved("rating,exposure\nZZ,-1\n")
    for result in (baselbook("check", tape), baselbook("portfolio", tape, "--out", tmp_path)):
        assert result.returncode == 2 and "row 2 ('ZZ')" in result.stderr and "Traceback" not in result.stderr


@pytest.mark.parametrize("text", ["rating,exposure\nAAA,5\n", "rating,exposure\nNR,5\nD,1\n"])
def test_tapes_with_nothing_to_lose_or_to_simulate(tmp_path, saved, text):
    run(tmp_path, "portfolio", tape=saved(text))
    assert table(tmp_path, "portfolio", "capital").at["Basel I", "Capital (% of exposure)"] == pytest.approx(
        8
    )


def test_the_example_is_labelled_and_its_contributions_add_up(outputs):
    report = json.loads((outputs / "portfolio" / "run.json").read_text())["report"]
    shortfall = table(outputs, "portfolio", "economic_capital").iloc[-1]["Amount / All years"]
    assert table(outputs, "portfolio", "contributors").Contribution[:-1].sum() == pytest.approx(shortfall)
    assert "synthetic" in report["warnings"][0]


def test_the_comparison_by_hand(outputs):
    assert table(outputs, "comparison", "margins_1").at["Basel I", "CCC"] == pytest.approx(8 - 0.45 * 49.46)
    scaled, mix = table(outputs, "comparison", "scaled_weights").iloc[:, :5], [9.2, 26.8, 30, 28.6, 4]
    assert np.average(scaled, axis=1, weights=mix) == pytest.approx(100)
    assert table(outputs, "comparison", "adoption").loc["Weigh BBB at 75%"].tolist()[1:] == [False, True]


def test_the_comparison_through_the_depression(tmp_path):
    page = run(
        tmp_path, "comparison", history=outside("moodys_rates_1920_2014_as_saved.csv"), iterations=2000
    )
    assert "1920-2014" in page and any(
        "1933" in year for year in table(tmp_path, "comparison", "crises").index
    )
