"""Square matrices, and tables of probabilities with and without an end. The numbers are illustrative."""

from pathlib import Path

import openpyxl
import pytest

import graphmodel as gm
from tests.support import close

pytestmark = pytest.mark.usefixtures("run")

RATES = ",up,down\nup,-1,1\ndown,3,-3\n"
WEAR = "state,good,worn,scrap\ngood,0.9,0.1,0\nworn,0,0.7,0.3\nscrap,0,0,1\n"
ENDLESS = ",up,down\nup,0.9,0.1\ndown,0.3,0.7\n"
LISTED = "from,to,probability\nup,up,0.9\nup,down,0.1\ndown,up,0.3\ndown,down,rest\n"


def solve(text, **settings):
    Path("t.csv").write_text(text, encoding="utf-8")
    return gm.solve(gm.load("t.csv", set=settings))


@pytest.mark.parametrize(
    ("text", "mttf"),
    [
        (RATES, 1),
        (RATES.replace(",", "\t"), 1),
        ("From \\ To;up;down\nup;-0,5;0,5\ndown;1,5;-1,5\n", 2),
        ("state,down,up\nup,1,-1\ndown,-3,3\n", 1),
        ("up,down,state\n-1,1,up\n3,-3,down\n", 1),
        ("STATE,UP,DOWN,Sum,Remarks\nup,-1,1,0,new\ndown,3,-3,0,\nSee the manual,,,,\n", 1),
        ("Best fit as per U/S data of 12/05/2026\n\n" + RATES, 1),
        ("up,down\n-1,1\n3,-3\n", 1),
        ("to/from,up,down\nup,-1,3\ndown,1,-3\n", 1),
        ("rate,up,down\nup,-,1\ndown,3,\n", 1),
        (",up,down\nup,,1 /d\ndown,3 /d,\n", 24),
        ("rate (/d)" + RATES, 24),
        ("rates/day" + RATES, 24),
        ("FIT" + RATES, 1e9),
        ("rate x 10^-6" + RATES, 1e6),
        ("rate per 1e6 FH" + RATES, 1e6),
        ("Annual rates" + RATES, 8760),
        (RATES + "All are per week\n", 168),
        ("Rates (per day)\n" + RATES, 24),
        (",up,down\nup,-0.3333,0.33333\ndown,0.99999,-0.99999\n", 1 / 0.33333),
        (ENDLESS, 10),
        ("%,up,down\nup,90,10\ndown,30,rest\n", 10),
        ("% per year,up,down\nup,90,10\ndown,30,70\n", 87600),
        ("Time step: 2 h\n" + ENDLESS, 20),
        ("One-year probabilities" + ENDLESS, 87600),
        (LISTED, 10),
        (LISTED.replace("probability", "Probability per day"), 240),
    ],
)
def test_a_matrix_is_read_like_its_arcs(text, mttf):
    found = solve(text, down=["down"])
    assert [found["unavailability"], found["mttf"]] == close([0.25, mttf])
    assert not found.warnings


@pytest.mark.parametrize("text", ["0.9,0.1\n0.3,0.7\n", ",0,1\n0,0.9,0.1\n1,0.3,0.7\n", "0,1\n-1,1\n3,-3\n"])
def test_states_may_be_numbers_or_have_no_names(text):
    assert solve(text)["stationary"] == close({"0": 0.75, "1": 0.25})


def test_a_row_that_looks_like_the_header_is_a_row():
    assert solve(",0,1\n0,0,1\n1,1,0\n")["stationary.1"] == 0.5


def test_a_workbook_holds_a_matrix_anywhere():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("P")
    for row in (["Wear"], [], [None, None, 1, 2], [None, 1, 0.9, 0.1], [None, 2, 0.3, 0.7]):
        sheet.append(row)
    sheet["D4"].number_format = "0%"
    book.save("t.xlsx")
    assert gm.solve("t.xlsx")["stationary"] == close({"1": 0.75, "2": 0.25})


@pytest.mark.parametrize(
    "text",
    [
        WEAR,
        WEAR.replace("0,0,1", "0,0,0"),
        WEAR.replace("0,0,1", ",,rest"),
        "from,to,probability\ngood,good,0.9\ngood,worn,0.1\nworn,worn,0.7\nworn,scrap,0.3\n"
        "scrap,scrap,100 %\nscrap,good,0\n",
    ],
)
def test_a_state_that_returns_to_itself_for_certain_is_an_end(text):
    found = solve(text)
    assert [found["visits.good"], found["visits.worn"], found["outcomes.scrap"]] == close([10, 10 / 3, 1])


def test_a_state_that_all_but_returns_to_itself_is_no_end():
    assert solve(",a,b\na,0.5,0.5\nb,1e-20,1\n")["stationary.a"] == close(2e-20)


@pytest.mark.parametrize(
    ("text", "settings", "step"),
    [(WEAR, {}, 1), (WEAR, {"kind": "markov"}, 1), (WEAR, {"step": "1 d"}, 24), ("DTMC\n" + WEAR, {}, 1)],
)
def test_a_table_with_an_end_is_a_chain_on_request(text, settings, step):
    found = solve(text, down=["scrap"], mission_time=2 * step, **settings)
    assert [found["unreliability"], found["mttf"]] == close([0.03, step * 40 / 3])


def test_a_matrix_of_probabilities_may_have_zeros_on_its_diagonal():
    assert solve(",a,b\na,0,1\nb,1,0\n", kind="markov", mission_time=3)["transient.b"] == 1


def test_rates_that_sum_to_one_stay_rates():
    found = solve("from,to,rate\na,b,1\nb,a,1\n", mission_time=50)
    assert found["transient.a"] == close(0.5) and not found.warnings


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (RATES.replace("-3", "-2"), 3, "the diagonal is -2, but the other rates of 'down' sum to 3"),
        (RATES.replace("-3", "0"), 3, "the diagonal is 0"),
        (",a,b\na,-0.500001,0.5\nb,1,-1\n", 2, "the diagonal"),
        (",a,b\na,1,-1\nb,1,-1\n", 2, "not allowed"),
        (",a,b\na,-1,3\nb,1,-3\n", 2, "The columns sum to 0"),
        (",a,b\na,0.9,0.3\nb,0.1,0.7\n", 2, "The columns sum to 1"),
        (ENDLESS.replace("0.7", "0.6"), 3, "sums to 0.9"),
        (",a,b\na,,0.1\nb,0.3,\n", 2, "write 'rate' in the corner"),
        (RATES.replace("\ndown", "\ndwon"), 3, "Did you mean 'down'"),
        (RATES + "up,-1,1\n", 4, "has row 2 too"),
        (WEAR.replace("scrap,0,0,1\n", ""), 1, "not square"),
        ("rate per flight" + RATES, 1, "'per flight' is no unit"),
        ("time in days" + RATES, 1, "'days' is no unit"),
        ("rate x 10^6" + RATES, 1, "10^6' is no unit"),
        ("x 10^-6" + ENDLESS, 1, "the scale"),
        ("per flight" + ENDLESS, 1, "length of a step"),
        ("a,b,c\n1,0,0\n0,1,0\n", 1, "square"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_cause(text, line, cause):
    with pytest.raises(gm.ModelError) as caught:
        solve(text)
    assert f"t.csv:{line}:" in str(caught.value) and cause in str(caught.value)


def test_a_certain_loop_is_an_end_in_a_formula_too(run):
    rows = "{a: {a: 0.5, done: p, lost: rest}, done: {done: 1}}"
    Path("m.yaml").write_text(f"kind: process\nstart: a\nparameters: {{p: 0.25}}\ntransitions: {rows}\n")
    assert "2*p" in run("explain", "m.yaml", "outcomes.done").stdout
