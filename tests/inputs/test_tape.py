import pandas as pd
import pytest

from baselbook.errors import InputError
from baselbook.inputs.ratings import read_rating
from baselbook.inputs.tape import TapeOptions, read_tape
from baselbook.models.rules import risk_weights
from support import outside


@pytest.fixture
def tape(saved):
    return lambda text, **options: read_tape(saved(text), TapeOptions(**options))


@pytest.mark.parametrize(
    ("spellings", "rating"),
    [
        (
            [
                "Baa3",
                "bbb-",
                "BBB- *-",
                "BBB-(sf)",
                "(P)Baa3",
                "BBB (low)",
                "BBB–",
                "BBB−",
                "BBBL",
                "BBB-/Stable",
                "Baa3 (sf) *+",
            ],
            "BBB-",
        ),
        (["AAAsf", "Aaa", " aaa "], "AAA"),
        (["AA+u", "Aa1", "AA (high)"], "AA+"),
        (["BBB *-", "Baa2", "BBBpi"], "BBB"),
        (["NR", "WR", "", "n/a"], "NR"),
        (["D", "SD", "RD", "D (sf)"], "D"),
        (["BBB--", "AAA+", "A4", "BBB/Ba1", "7", "good"], None),
    ],
)
def test_rating_spellings(spellings, rating):
    assert [read_rating(text) for text in spellings] == [rating] * len(spellings)


@pytest.mark.parametrize(
    "text",
    [
        "EAD,PD,LGD\n1,0.015,0.45\n1,0.002,0.6\n",
        "Balance,PD,LGD\n1,1.5%,45%\n1,0.2%,60%\n",
        "Amount,PD,LGD\n1,1.5,45\n1,0.2,60\n",
        "exposure;PD (%);lgd_pct\n1;1,5;45\n1;0,2;60\n",
        "exposure,PD (bps),LGD\n1,150,0.45\n1,20,0.6\n",
    ],
)
def test_units_of_pd_and_lgd(tape, text):
    read = tape(text)
    assert read.loans[["pd", "lgd"]].to_numpy().tolist() == [[0.015, 0.45], [0.002, 0.6]]
    assert any("was read as" in note for note in read.notes) != text.startswith("EAD")


def test_a_pd_a_hundred_times_its_rating_is_flagged(tape):
    text = "exposure,rating,pd\n1,BBB,0.18\n1,BB,0.8\n"
    assert "times what the ratings imply" in tape(text).warnings[0]
    mended = tape(text, pd_unit="percent")
    assert (mended.loans.pd.tolist(), mended.warnings) == ([0.0018, 0.008], [])


@pytest.mark.parametrize(
    ("header", "sales"),
    [("sales", "5"), ("sales", "5000000"), ("Turnover (EUR k)", "5000"), ("Sales EUR m", "5")],
)
def test_sales_in_any_unit_earn_the_same_relief(tape, header, sales):
    weight = risk_weights(tape(f"exposure,pd,{header}\n1,0.01,{sales}\n").loans).irb_basel2[0]
    assert round(100 * weight, 1) == 72.4


def test_unrated_and_defaulted_loans_are_kept_and_reported(tape):
    read = tape("exposure,rating,pd,default\n1,NR,,\n1,,,no\n1,SD,,\n1,B,1,\n1,A,,yes\n")
    assert read.loans.rating.tolist() == ["NR", "NR", "D", "D", "D"]
    assert "2 loans: neither a rating nor a PD" in read.warnings[-1]
    assert any(note.startswith("3 loans: in default") for note in read.notes)


def test_every_problem_comes_in_one_message(tape):
    with pytest.raises(InputError) as error:
        tape("id,rating,exposure,lgd\na,XYZ,1,0.4\nb,A,-5,0.4\nc,A,1,high\na,A,,0.4\n")
    for part in (
        "'rating': not a rating: row 2",
        "'exposure': negative: row 3",
        "'lgd': not a number: row 4",
        "missing: row 5",
    ):
        assert part in str(error.value)
    assert "'id': repeated: row 2 ('a'), row 5" in str(error.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rating,cost\nA,1\n", "needs an exposure"),
        ("exposure,name\n1,a\n", "a rating or a PD"),
        ("exposure,rating\n0,A\n", "above zero"),
        ("exposure,rating,sales\n1,A,5\n1,A,5000000\n", "sales_unit"),
        ("exposure,rating,maturity\n1,A,2030-01-01\n", "as_of"),
        ("exposure,rating,maturity\n1,A,2030\n", "above 100"),
        ("exposure,rating,lgd\n" + "1,A,0.4\n" * 20 + "1,A,45\n", "percent in a column of fractions: row 22"),
    ],
)
def test_refusals(tape, text, cause):
    with pytest.raises(InputError, match=cause):
        tape(text)


def test_optional_columns_and_their_defaults(tape):
    text = "Ref,Lent,Grade,Undrawn,CCF,Seniority,Maturity date\n007,100,BB,40,,Junior,31/12/2029\n2,100,BB,40,50%,,\n"
    loans = tape(text, columns={"exposure": "lent"}, as_of="2025-12-31").loans
    assert loans[["id", "exposure", "lgd", "maturity"]].to_numpy().tolist() == [
        ["007", 130, 0.75, 4],
        ["2", 120, 0.45, 2.5],
    ]


@pytest.mark.parametrize("foot", ["Total,,30,", ",Grand total,30,", ",,30,"])
def test_a_total_row_is_dropped_but_a_company_called_total_is_not(tape, foot):
    text = "id,borrower,exposure,rating\n1,Shell,10,A\n2,Total,10,\n3,Total,10,AA\n"
    pd.testing.assert_frame_equal(tape(text + foot).loans, tape(text).loans)
    assert len(tape(text).loans) == 3


def test_the_gcpm_tape_as_it_stands():
    loans = read_tape(outside("gcpm_portfolio_pois.csv")).loans
    assert (len(loans), loans.defaulted.sum()) == (3000, 0)
    assert loans.loc[0, ["exposure", "pd", "lgd"]].tolist() == [364942.6056, 0.337867086, 0.974349474]
