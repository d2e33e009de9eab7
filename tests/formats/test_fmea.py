"""Tables with a row for each mode, and tables in flights. All figures are illustrative."""

import re

import openpyxl
import pytest

import graphmodel as gm
from graphmodel import formats
from tests.support import close

FLIGHT = "flight: {duration: 2 h, life: 4000 h, hours_per_day: 8 h}"
NAMED = "blocks: {top: {or: [a.x, b]}}"
HEAD = "LRU,Failure mode,"


@pytest.fixture
def load(tmp_path):
    def run(table, rest=NAMED, parts="p.csv", flight=FLIGHT):
        (tmp_path / "p.csv").write_text(table.replace("|", "\n"), encoding="utf-8")
        model = f"kind: system\nmission_time: 10 h\nparts: {parts}\n{flight}\n{rest}\n"
        (tmp_path / "m.yaml").write_text(model, encoding="utf-8")
        return gm.load(tmp_path / "m.yaml")

    return run


def unit(model, name="a"):
    return model._definition.components[name]


def rates(model, name="a"):
    """Of each mode, per million hours."""
    weights = unit(model, name).mode_weights
    return {
        mode: 1e6 * unit(model, name).constant_rate * each / sum(weights.values()) for mode, each in weights.items()
    }


def codes(model):
    return [note.code for note in model._notes if note.is_warning]


def test_a_table_gives_the_results_of_the_same_model_in_yaml(load):
    rest = (
        "parameters: {c_check: 250 FC}\nblocks: {blind: {or: [b.stuck, b.dead band]}, top: {and: [a.wrong, blind]}}\n"
        "conditions: {runaway: {when: top, severity: catastrophic}, lost: {when: a.silent, severity: minor}}\n"
    )
    table = (
        f"{HEAD}Failure rate (per 1e6 FH),Check interval (FC),Test coverage (%),MEL time (calendar days),Effect|"
        "a,silent,40,,,3,Drops out|b,stuck,1.4,c_check,70,,|,,,1000,20,,|,dead band,0.1,Never,,,|a,wrong,8,evident,,,"
    )
    typed = """components:
  a: {modes: {silent: {failure_rate: 40e-6, deferred: 24 h}, wrong: {failure_rate: 8e-6}}}
  b:
    modes:
      stuck: {failure_rate: 1.4e-6, check: [{every: 500 h, covers: 0.7}, {every: 2000 h, covers: 0.2}]}
      dead band: {failure_rate: 1e-7, check: never}
"""
    model = load(table, rest)
    ours, theirs = gm.solve(model), gm.solve(load("Name,MTBF|spare,100", rest + typed))
    for path in ("conditions.runaway.average_per_flight_hour", "conditions.lost.average_per_flight_hour"):
        assert ours[path] == close(theirs[path])
    assert unit(model).modes["silent"].about == "Drops out"
    assert list(model._definition.tasks.values()) == ["c_check"]


@pytest.mark.parametrize(
    "table",
    [
        "FPMH|a,x,3|,y,7|b,z,1",
        "FPMH|a,x,3|b,z,1|a,y,7",
        "λ per million hours,Mode|a,x,3,cruise|,y,7,cruise|b,z,1,",
        "FPMH|a,x,3|-,y,7|b,z,1",
        "FPMH|a,,|,x,3|,y,7|b,,1",
        "FPMH|a,,10|,x,3|,y,7|b,,1",
        "FPMH|a,x,3|,y,7|,Subtotal,10|b,z,1|,Total,11",
        "FPMH|a,x,3|,y,7|,,10|b,z,1|Total,,11",
        f"FPMH|a,x,3|{HEAD}FPMH|,y,7|b,z,1",
        "FPMH,Effect|a,x,3,One|a,x,,Two|,y,7,|b,z,1,",
        "FPMH,Mode ratio|a,x,10,0.3|,y,,0.7|b,z,1,1",
        "FPMH,Failure mode ratio (α)|a,x,10,0.3|a,y,10.0,0.7|b,z,1,",
        "λp (fpmh),Alpha (%)|a,,10,|,x,,30|,y,,70|b,z,1,100",
        "FPMH,Mode %|a,x,3,30|,y,7,70|b,z,1,100",
        "Unit failure rate (fpmh),α,λm (fpmh)|a,x,10,0.3,3|a,y,10,0.7,7|b,z,1,1,1",
        "MTBF (h),Share|a,x,100000,30 %|,y,100000,70 %|b,z,5000,",
        "MTBF (1000 h)|a,x,333.3333333333333|,y,142.85714285714286|b,z,5",
        "Mode failure rate (per 1e6 flights)|a,x,6|,y,14|b,z,1",
        "FPMH,Qty,MTTR (h)|a,x,1.5,2,4|,y,3.5,2,|b,z,1,1,2",
    ],
)
def test_each_usual_layout_gives_the_same_modes(load, table):
    model = load(HEAD + table)
    assert rates(model) == {"x": close(3), "y": close(7)}
    assert not codes(model)


def test_a_repeated_rate_is_never_summed_in_silence(load):
    model = load(f"{HEAD}FPMH|a,x,5|,y,5|b,z,1")
    assert (rates(model)["x"], codes(model)) == (close(5), ["repeated_rate"])
    assert not codes(load(f"{HEAD}Mode failure rate (fpmh)|a,x,5|,y,5|b,z,1"))


def test_beside_equal_shares_the_other_components_tell_whose_rate_it_is(load):
    table = f"{HEAD}FPMH,Ratio|a,x,5,0.5|,y,5,0.5|"
    assert rates(load(table + "b,x,4,0.25|,y,4,0.75"))["x"] == close(2.5)
    assert rates(load(table + "b,x,1,0.25|,y,3,0.75"))["x"] == close(5)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("FPMH,Ratio|a,x,5,0.5|,y,5,0.5", "row 2, column C.*unit's rate or each mode's"),
        ("FPMH,Ratio|a,x,5,0.3|,y,6,0.7", "row 3, column C.*one law"),
        ("Unit failure rate (fpmh)|a,x,5|,y,5", "row 2.*no share"),
        ("FPMH|a,x,5|,y,", "row 3, column C.*no rate"),
        ("FPMH,Ratio|a,x,5,0.3|,y,,", "row 3, column D.*no share"),
        ("FPMH|a,,11|,x,3|,y,7", "row 2, column C.*sum to 1e-05"),
        ("FPMH|a,x,3|a,x,3", "row 3, column B.*in row 2 too"),
        ("FPMH|a,x,3|,Total,3", "row 3, column B.*'Total loss'"),
        ("FPMH|a,x,3|A,y,7", "row 3, column A.*nearly 'a'"),
        ("FPMH|,x,3|a,y,1", "row 2, column A.*no component is named above"),
        ("FPMH|a,x,3|Total,,3|,y,1", "row 4, column A.*no component is named above"),
        ("FPMH,MTTR|a,x,3,1|,y,7,2", "row 3, column D.*row 2 gives 'a' 1"),
        ("FPMH,Qty|a,x,3,1|,y,7,2", "row 3, column D.*whole component"),
        ("FPMH,Test interval|a,x,3,|,y,7,none", "row 3, column D.*no interval"),
        ("FPMH,Test interval|a,x,3,|,y,7,0", "row 3, column D.*above 0"),
        ("FPMH,Test interval,Coverage|a,x,3,100,0.9", "row 1, column E.*periodic test or of a monitor"),
        ("FPMH,Test interval,Test coverage|a,x,3,,0.9", "row 2, column E.*needs a test"),
        ("FPMH,Test interval,Test coverage|a,x,3,100,90", "row 2, column E.*between 0 and 1"),
        ("FPMH,Test interval,Test coverage|a,x,3,100,0.5|a,x,4,200,0.2", "row 3, column C.*divide one rate"),
        ("FPMH,Test interval,Unit|a,x,3,100,FC|,y,7,100,FC", "column E.*column of units"),
        # These come from the model's own checks.
        ("FPMH|a,x,3|,y,-7", r"p.csv:3: components.a.modes.y.failure_rate"),
        ("FPMH,Interval,covers|a,y,1,,|,x,3,10,0.7|,,,20,0.7", r"p.csv:3: components.a.modes.x.check.*140 %"),
        ("FPMH,MTTR|a,x,3,|,y,7,-1", r"p.csv:3: components.a.mttr"),
    ],
)
def test_a_doubtful_table_is_refused_at_its_row(load, table, message):
    with pytest.raises(gm.ModelError, match=message):
        load(HEAD + table, "blocks: {top: {or: [a.x]}}")


def test_a_mode_that_the_table_calls_hidden_needs_a_check(load):
    table = f"{HEAD}FPMH,Latent?,Check interval|a,x,3,yes,{{}}|,y,7,no,|b,z,1,no,"
    assert codes(load(table.format(""))) == ["hidden_without_check"]
    assert not codes(load(table.format("100")))


def test_the_model_adds_to_a_mode_and_its_law_wins(load):
    table = f"{HEAD}FPMH|a,x,3|,y,7|b,z,1"
    model = load(table, NAMED + "\ncomponents: {a: {failure_rate: 20 fpmh, modes: {x: {check: never}}}}")
    assert rates(model) == {"x": close(6), "y": close(14)}
    assert (unit(model).check_of("x"), unit(model).check_of("y")) == ("never", None)
    with pytest.raises(gm.ModelError, match=r"m.yaml:6: components.a.modes.x.check"):
        load(table, NAMED + "\ncomponents: {a: {modes: {x: {check: often}}}}")


def test_columns_settles_any_title(load):
    parts = "{file: p.csv, columns: {Art: mode, Anteil: share (%), Coverage: check.covers, T: check.every (FC)}}"
    model = load("Name,Art,FPMH,Anteil,T,Coverage|a,x,10,30,50,0.9|,y,,70,,|b,,1,,,", parts=parts)
    assert rates(model) == {"x": close(3), "y": close(7)}
    assert (unit(model).check_of("x").every, unit(model).check_of("x").covers) == (100, 0.9)


def test_merged_cells_hold_for_their_rows_but_a_rate_counts_once(load, tmp_path):
    def merged(titles, *rows):
        book = openpyxl.Workbook()
        for row in (["Item", "Failure mode", "FPMH", "Check interval", *titles], *rows):
            book.active.append(row)
        for span in ("A2:A3", "C2:C3", "D2:D3"):
            book.active.merge_cells(span)
        book.save(tmp_path / "p.xlsx")
        return load("", "blocks: {top: {or: [a.x]}}", "p.xlsx")

    model = merged(["Ratio"], ["a", "x", 10, 500, 0.3], [None, "y", None, None, 0.7])
    assert rates(model) == {"x": close(3), "y": close(7)}
    assert unit(model).check_of("y").every == 500
    with pytest.raises(gm.ModelError, match=r"row 3, column C.*merged"):
        merged([], ["a", "x", 10, 500], [None, "y"])


@pytest.mark.parametrize(
    ("table", "warned"),
    [
        ("Mode|a,100,auto|b,400,", []),
        ("Failure mode|a,100,leak|,,seizure|b,400,leak", ["column_passed_over"]),
        ("Mode,Coverage|a,100,auto,1|b,400,auto,1", ["column_passed_over"]),
        ("Age|a,100,old|b,400,new", ["column_passed_over"]),
        ("Age,replace_every|a,100,900,500|b,400,100,500", ["column_passed_over"]),
        ("Deferred,Renewed|a,100,yes,2019|b,400,no,2021", ["column_passed_over"] * 2),
        ("Renewal,Referred|a,100,1,1|b,400,2,2", []),
        ("Mode,MTTR cycles|a,100,m,5|b,400,m,2", ["column_passed_over"]),
        ("MTBF cycles|a,100,50|b,400,200", ["column_passed_over"]),
    ],
)
def test_a_list_of_parts_with_such_columns_for_its_own_ends_still_opens(load, table, warned):
    model = load("Name,MTBF," + table, "blocks: {top: {or: [a, b]}}", flight="")
    assert (unit(model).mtbf, unit(model).modes, unit(model).age, codes(model)) == (100, None, None, warned)


def test_the_ages_of_a_common_cause_group_must_agree_to_be_read(load):
    rest = "common_causes: {both: {members: [a, b], beta: 0.1}}"
    assert codes(load("Name,MTBF,Age (FH)|a,100,700|b,100,900", rest)) == ["column_passed_over"]
    assert unit(load("Name,MTBF,Age (FH),Renewed|a,100,700,Yes|b,100,700,Yes", rest)).age == 700


def test_checks_of_modes_are_not_passed_over_with_a_faulty_table(load):
    with pytest.raises(gm.ModelError, match="has no rate"):
        load(f"{HEAD}FPMH,Check interval|a,x,3,|,y,,500", "blocks: {top: {or: [a]}}")


@pytest.mark.parametrize(
    ("table", "rate"),
    [
        ("Name,Failure rate|a,3e-6 per flight", 1.5e-6),
        ("Name,Failure rate (per 1000 FC)|a,3", 1.5e-3),
        ("Name,Failure rate per flight|a,3e-6", 1.5e-6),
        ("Name,λ (×10⁻⁶/FC)|a,3", 1.5e-6),
        ("Name,Failure rate|,per cycle|a,3e-6", 1.5e-6),
        ("Failure rates per million flights|Name,Failure rate|a,3", 1.5e-6),
        ("Failure rates per flight|Name,Failure rate|a,3e-6", 1.5e-6),
        ("Failure rates (flight controls)|Name,Failure rate|a,3e-6", 3e-6),
        ("MTBF in cycles|Name,MTBF|a,500", 1e-3),
        ("MTBF in calendar days|Name,MTBF|a,125", 1e-3),
        ("Name,MTBF (1000 FC)|a,0.5", 1e-3),
        ("Name,MTBF (FC)|a,500 flights", 1e-3),
        ("Name,MTBF (calendar days)|a,125", 1e-3),
        ("Name,Failure rate (per calendar year)|a,2.92", 1e-3),
        ("Name,Failure rate|a,2.92 per calendar year", 1e-3),
        ("Name,MTBF (FC),Failure rate (/h)|a,500,1e-3", 1e-3),
    ],
)
def test_flights_and_calendar_time_are_units_wherever_a_table_states_one(load, table, rate):
    assert unit(load(table, "")).constant_rate == close(rate)


def test_a_cell_format_may_count_flights(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Name", "MTBF"])
    book.active.append(["a", 500])
    book.active["B2"].number_format = '0 "FC"'
    book.save(tmp_path / "p.xlsx")
    assert unit(load("", "", "p.xlsx")).mtbf == 1000


def test_flights_are_not_hours(load):
    with pytest.raises(gm.ModelError, match="another unit than the header's"):
        load("Name,MTBF (FH)|a,500 FC", "")
    with pytest.raises(gm.ModelError, match=re.escape("p.csv:2: components.a.mtbf: '500 FC' counts flights")):
        load("Name,MTBF (FC)|a,500", "", flight="")


def test_with_no_hours_per_day_a_calendar_year_has_all_its_hours(load):
    assert unit(load("Name,Failure rate (per calendar year)|a,8.76", "", flight="")).constant_rate == close(1e-3)


def test_the_keys_of_a_mode_may_be_columns(load):
    table = "Name,FPMH,modes.x,modes.x.check.every (FC),modes.y,modes.y.check|a,10,3,50,7,Never|b,1,1,never,1,"
    model = load(table)
    assert rates(model) == {"x": close(3), "y": close(7)}
    assert (unit(model).check_of("x").every, unit(model).check_of("y")) == (100, "never")
    assert unit(model, "b").check_of("x") == "never"


def test_a_copy_from_the_library_gets_a_table_of_its_own(load, tmp_path, monkeypatch):
    load(f"{HEAD}FPMH|a,x,3|,y,7|b,z,1")
    monkeypatch.setattr(formats.library, "find", lambda name: tmp_path / "m.yaml")
    (folder := tmp_path / "mine").mkdir()
    formats.copy_from_library("m", folder / "rev #2.yaml", overwrite=False)
    assert rates(gm.load(folder / "rev #2.yaml")) == {"x": close(3), "y": close(7)}
    (folder / "taken.csv").write_text("mine")
    with pytest.raises(gm.ModelError, match=r"taken\.csv"):
        formats.copy_from_library("m", folder / "taken.yaml", overwrite=False)
    assert ((folder / "taken.csv").read_text(), (folder / "taken.yaml").exists()) == ("mine", False)
