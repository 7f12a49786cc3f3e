"""The comparison, on its defaults and on users' files."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from support import ROOT, outside, run, table

NAME = "comparison"
SP = pd.read_csv(ROOT / "data/history/sp_default_rates_pct_1981_2024.csv", index_col=0)
COHORTS = pd.read_csv(ROOT / "data/history/moodys_cohorts_1970_2007.csv").query("year <= 1998")
CAREYS_RATES = COHORTS.pivot(index="year", columns="rating", values="default_rate_pct")


def report(out):
    return json.loads((out / NAME / "run.json").read_bytes())["report"]


def findings(out):
    return " ".join(found["text"] for found in report(out)["findings"])


def results(out, claim, **chosen):
    rows = table(out, NAME, "choices").loc[[claim]].dropna(axis="columns", how="all")
    return rows[rows[list(chosen)].eq(pd.Series(chosen, dtype=object)).all(axis="columns")]


def test_the_curves_and_the_proposals_by_hand(outputs):
    scaled, mix = table(outputs, NAME, "scaled_weights").iloc[:, :5], [9.2, 26.8, 30, 28.6, 4]
    assert np.average(scaled, axis=1, weights=mix) == pytest.approx(100)
    variance = SP.loc[:1999].mean() * (100 - SP.loc[:1999].mean())
    one_bond = table(outputs, NAME, "steepness").at["One bond alone, 1981-99", "Multiple"]
    assert one_bond == pytest.approx(np.sqrt(variance["B"] / variance["BBB"]))
    assert table(outputs, NAME, "adoption").loc["Weigh BBB at 75%"].tolist()[1:] == [False, True]
    assert (
        "none. Basel III adopted 1: to separate investment grade from junk."
        in (outputs / f"{NAME}.html").read_text()
    )


def test_the_simulated_banks_are_as_steep_as_careys_own(outputs):
    printed = (8.76 - 2.85) / (1.20 - 0.06)  # his Table 3: the 99.5th percentile less the mean
    ours = table(outputs, NAME, "steepness").loc["Synthetic banks, 1970-98"]
    assert ours["Multiple"] == pytest.approx(printed, rel=0.15) and ours["Low"] < printed < ours["High"]


def test_the_formula_and_a_very_large_bank_get_the_years_of_the_synthetic_banks(outputs):
    rates = CAREYS_RATES[["Baa", "B"]] / 100
    worst, pds = rates.max() - rates.mean(), rates.mean()
    large = table(outputs, NAME, "steepness").at["A very large bank, 1970-98", "Multiple"]
    assert large == pytest.approx(worst["B"] / worst["Baa"])
    correlation, slope = 0.12 + 0.12 * np.exp(-50 * pds), (0.11852 - 0.05478 * np.log(pds)) ** 2
    stressed = norm.cdf((norm.ppf(pds) + correlation**0.5 * norm.ppf(0.999)) / (1 - correlation) ** 0.5)
    with_term, without = (
        each["B"] / each["Baa"] for each in ((stressed - pds) / (1 - 1.5 * slope), stressed - pds)
    )
    assert f"formula asks {with_term:.1f}, or {without:.1f} without" in (outputs / f"{NAME}.html").read_text()


def test_the_answer_and_the_cover_give_levels_near_careys_own(outputs):
    needs, top = table(outputs, NAME, "need_against_charge"), report(outputs)
    ours, printed = needs["Needed / Ours"], {"BBB": 1.20 - 0.06, "BB": 3.36 - 0.53, "B": 8.76 - 2.85}
    assert ours[list(printed)].to_dict() == pytest.approx(printed, rel=0.2)
    assert needs["Asked / Standard rule"].tolist() == [4, 6, 8, 12, 12]
    every = results(outputs, "The standard rule covers the need of B")["value"]
    # Two sizes with two limits each and a very large bank, on five records; 2,000 loans on Moody's two.
    assert len(every) == (5 * 5 + 2 * 2) * 3 * 4 * 2
    stated = [f"{ours['BBB']:.1f}", f"{ours['B']:.1f}", "6", "12", f"{every.max():.0f}"]
    assert re.findall(r"([\d.]+)%", top["answer"]) == stated and top["cover"] == "need_against_charge"
    for basis in (top["answer"], top["exhibits"]["need_against_charge"]["caption"]):
        assert "one year in 200" in basis and "an average year's loss" in basis


def test_the_findings_give_both_sides_of_ccc_and_of_real_banks(outputs):
    said = findings(outputs)
    assert "CCC exceeded the standard charge in 10 of the 22 years" in said and "they did so in none" in said
    # In 2001 bonds recovered 21.45%, and provisions would have rested on the years to 1998.
    assert (1 - 0.2145) * SP.at[2001, "CCC/C"] > 12 + 0.45 * SP.loc[:1998, "CCC/C"].mean()
    assert "Capital and provisions together fall short if the test starts in 1999, or if" in said
    rated = 0.45 * SP.loc[2009, ["A", "BBB", "BB", "B"]] @ [0.2, 0.3, 0.35, 0.15]
    assert f"would have lost {rated:.1f}%. In 2001, when defaulted bonds recovered little" in said


def test_spreads_are_steeper_than_the_rule_but_the_capital_they_pay_for_may_not_be(outputs):
    assert results(outputs, "Spreads rise faster than the standard rule")["holds"].all()
    net = results(outputs, "The capital that spreads pay for rises faster too")
    assert set(net["holds"]) == {True, False}


def test_the_banks_default_at_the_recorded_rates_and_no_fitted_multiple_of_them(outputs):
    chosen = {"agency": "Moody's", "years": "To 1998", "confidence": "99.5%", "lgd": "45%"}
    rows = results(outputs, "The standard rule covers the need of B", **chosen)
    needs = rows.pivot(index=["industry_limit", "bank_size"], columns="provisions", values="value")
    expected, recorded = needs["No provisions"] - needs["For expected loss"], 0.45 * CAREYS_RATES["B"].mean()
    assert expected["No limit"].tolist() == pytest.approx([recorded] * 3, rel=0.02)
    assert expected["5% of the loans", "Very large"] == pytest.approx(recorded)


def test_the_ccc_verdict_turns_on_the_filler_for_2009(outputs):
    limit = 100 * (12 + 0.45 * SP.loc[:2002, "CCC/C"].mean()) / 49.46
    limits = table(outputs, NAME, "breaking_lgds")["With provisions"]
    assert limits["Basel III standardised"] == pytest.approx(limit) and (limits < limit + 0.01).sum() == 5
    chosen = {"agency": "S&P", "first_year": "2003", "yearly_lgd": "bonds", "provisions": "For expected loss"}
    rows = results(outputs, "The standard rule held in every year, CCC", **chosen).set_index("filler_lgd")
    assert rows["holds"].to_dict() == {"Fixed": True, "The series' mean": False, "The series' worst": False}
    assert rows.at["Fixed", "value"] == pytest.approx(100 * 45 / limit)
    assert "That test cannot fail, so we do not count it" in (outputs / f"{NAME}.html").read_text()


def test_the_rules_are_tested_alike_on_each_years_lgd(outputs):
    assert table(outputs, NAME, "margins_1").at["Basel I", "CCC"] == pytest.approx(8 - 0.45 * 49.46)
    ccc = table(outputs, NAME, "years").loc["S&P 2003-2024"].query("Grade == 'CCC'")
    loss = ccc.groupby("Year")["Loss"].first()
    assert loss[[2008, 2009]].tolist() == pytest.approx([27.27 * (1 - 0.338), 49.46 * 0.45])
    provisions = 0.45 * SP.loc[:2002, "CCC/C"].mean()
    assert (ccc["Margin with provisions"] - ccc["Margin"]).to_numpy() == pytest.approx(provisions)
    broken = table(outputs, NAME, "years_broken")
    assert broken.loc["Basel I"].tolist()[1:3] == [(loss > 8).sum(), (loss > 8 + provisions).sum()]
    assert broken["Out of sample / Years"][["Basel I", "Basel II IRB", "Basel III IRB"]].tolist() == [
        22,
        19,
        7,
    ]


def test_the_answer_survives_another_seed_and_a_later_start(tmp_path):
    page = run(tmp_path, NAME, since=2005, seed=11, iterations=20_000)
    assert (table(tmp_path, NAME, "steepness")["Low"].dropna() > 2).sum() == 4
    assert "asks 6% and 12%. From BBB to B the need grows" in page
    assert "times, but the charge only doubles" in page
    assert "Loans rated BB need about the whole standard charge" in page
    assert "in 9 of the 20 years of 2005-2024" in page


def test_a_users_history_keeps_its_years_and_the_fixed_lgd(tmp_path, saved):
    history = saved("When;BB;B\n2000;1;30\n2001;2;4\n")
    options = {"columns": "{year: When}", "units": "{rate: percent}"}
    page = run(tmp_path, NAME, history=history, lgd=0.3, iterations=2000, **options)
    assert table(tmp_path, NAME, "margins_1").loc["Basel I"].tolist() == pytest.approx([8 - 0.6, 8 - 9])
    assert "that bank cannot be tested" in page
    assert "loans rated B or better never lost more" in report(tmp_path)["answer"]
    chosen = {"agency": "Your history", "bank_size": "Very large", "confidence": "99.5%", "lgd": "30%"}
    rows = results(tmp_path, "The standard rule covers the need of B", **chosen)
    assert rows["value"].tolist() == pytest.approx([0.3 * (30 - 17), 0.3 * 30])


def test_a_file_of_rating_changes_is_tested_under_its_warnings(tmp_path):
    changes = pd.read_csv(ROOT / "data/examples/synthetic_ratings.csv", parse_dates=["date"])
    # On the second of a month, every date reads either way round.
    changes = changes.assign(date=changes["date"].dt.strftime("02/%m/%Y")).drop_duplicates(["firm", "date"])
    changes.to_csv(history := tmp_path / "synthetic_ratings.csv", index=False)
    tmp_path /= "out"
    page = run(tmp_path, NAME, history=history, date_order="dmy", since=2019, iterations=2000)
    warnings = " ".join(report(tmp_path)["warnings"])
    assert "are synthetic" in warnings and "4 whole years" in warnings  # The file stops on 2 December.
    assert page.index("are synthetic") < page.index('class="answer"')
    assert "are synthetic" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_the_comparison_through_the_depression(tmp_path):
    page = run(tmp_path, NAME, history=outside("moodys_rates_1920_2014_as_saved.csv"), iterations=2000)
    assert "1920-2014" in page and any("1933" in year for year in table(tmp_path, NAME, "crises").index)
    # This record has no CCC, and its typical bank can fail.
    assert "In the 95 years of your history, loans rated B or better never lost more" in page
    assert "The weakest rule for the typical bank, Altman-Saunders, breaks at" in page
    assert table(tmp_path, NAME, "need_against_charge").at["BB", "Needed / Most"] > 8
    assert "Loans rated A and BBB need less than the standard rule asks" in page
