"""The fields of the form for values that stand in other files, and files that are opened from elsewhere."""

import io

import openpyxl
import pytest

import graphmodel as gm
from graphmodel.errors import ModelError
from graphmodel.server.form import fields
from graphmodel.server.uploads import as_one_text

TABLE = "Name,MTBF (h)\npump,4000\nvalve,9000\n"
WITH_TABLE = "kind: system  # the feed\nmission_time: 1\nparts: parts.csv\nblocks: {top: {series: [pump, valve]}}\n"
COPIES = """kind: system
mission_time: 1
parts: parts.csv
blocks:
  left: {use: feed.yaml}
  right:
    use: feed.yaml
    set:
      components.pump.mtbf: 3000
  top: {series: [pump, valve, left, right]}
"""


def with_value(text, field, value):
    """What static/rewriting.js makes of one field."""
    *outer, last = [f'"{step}": ' for step in field.get("steps", ())] or [""]
    put = "{".join([*outer, last]) + f'"{value}"' + "}" * len(outer)
    return text[: field["start"]] + field.get("lead", "") + put + field.get("trail", "") + text[field["end"] :]


def check_each_field_changes_its_own_value(path, chosen):
    text = path.read_text(encoding="utf-8")
    before = {field["target"]: field for field in fields(gm.load(path), {"model": text})}
    for target in chosen:
        number, _, unit = before[target]["text"].partition(" ")
        path.write_text(with_value(text, before[target], f"{float(number) / 2} {unit}"), encoding="utf-8")
        after = {field["target"]: field["value"] for field in fields(gm.load(path), {"model": text})}
        expected = {name: field["value"] / (2 if name == target else 1) for name, field in before.items()}
        assert after == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "own",
    [
        "",
        "components:\n",
        "components: {}\n",
        "components:\n  pump:\n",
        "components:\n  pump:\n    mttr: 1  # a swap\n",
        "components: {pump: {mttr: 1,}, valve: { mttr: 2 }  # a swap\n  }\n",
    ],
)
def test_a_value_from_another_file_gets_a_place_in_the_text(tmp_path, own):
    (tmp_path / "parts.csv").write_text(TABLE)
    (tmp_path / "feed.yaml").write_text(WITH_TABLE)
    (tmp_path / "copies.yaml").write_text(COPIES + own)
    units = ["pump", "valve", "left/pump", "right/pump", "right/valve"]
    check_each_field_changes_its_own_value(tmp_path / "copies.yaml", [f"components.{unit}.mtbf" for unit in units])


def test_an_entry_that_an_alias_shares_gets_no_new_key(tmp_path):
    (tmp_path / "parts.csv").write_text(TABLE)
    (path := tmp_path / "feed.yaml").write_text(WITH_TABLE + "components: {pump: &same {mttr: 1}, valve: *same}\n")
    found = fields(gm.load(path), {"model": path.read_text()})
    assert [field["label"] for field in found] == ["mission_time", "pump.mttr"]


@pytest.mark.parametrize(
    ("name", "chosen"),
    [
        ("twin_aircraft", ["blue/pump_mtbf", "green/pump_mtbf", "components.blue/filter.failure_rate"]),
        ("fly_by_wire_elevator", ["components.command_1.modes.erroneous.failure_rate"]),
    ],
)
def test_the_form_reaches_the_copies_and_the_tables_of_the_library(run, tmp_path, name, chosen):
    run("new", name, str(tmp_path / "model.yaml"))
    check_each_field_changes_its_own_value(tmp_path / "model.yaml", chosen)


def opened(tmp_path, contents):
    found = as_one_text(contents)
    (folder := tmp_path / "served").mkdir()
    (folder / found["name"]).write_text(found["text"], encoding="utf-8")
    return gm.load(folder / found["name"]), found


@pytest.mark.parametrize("ending", ["yaml", "json", "nodelink.json", "graphml", "dot", "xml", "tra"])
def test_a_file_of_any_format_opens_as_a_text_with_its_results(run, tmp_path, ending):
    (folder := tmp_path / "mine").mkdir()
    name = "redundant_computer" if ending == "tra" else "wheel_braking"
    assert run("convert", name, "-o", str(path := folder / f"model.{ending}")).exit_code == 0
    model, _ = opened(tmp_path, {each.name: each.read_bytes() for each in folder.iterdir()})
    assert dict(gm.solve(model)) == dict(gm.solve(path))


def test_a_workbook_of_transitions_opens_as_a_chain(tmp_path):
    book = openpyxl.Workbook()
    for row in [("from", "to", "rate"), ("up", "down", 0.001), ("down", "up", 0.5)]:
        book.active.append(row)
    book.save(content := io.BytesIO())
    model, _ = opened(tmp_path, {"chain.xlsx": content.getvalue()})
    assert gm.solve(model)["stationary.down"] == pytest.approx(0.001 / 0.501)


def test_a_model_opens_with_its_table_and_keeps_its_comments(tmp_path):
    model, found = opened(tmp_path, {"parts.csv": TABLE.encode(), "feed.yaml": WITH_TABLE.encode()})
    assert gm.solve(model)["blocks.top.mttf"] == pytest.approx(1 / (1 / 4000 + 1 / 9000))
    assert "# the feed" in found["text"]


def test_a_model_opens_with_the_models_that_it_uses(tmp_path):
    texts = {"feed.yaml": WITH_TABLE, "copies.yaml": COPIES, "parts.csv": TABLE}
    model, _ = opened(tmp_path, {name: text.encode() for name, text in texts.items()})
    assert gm.solve(model)["blocks.top.mttf"] == pytest.approx(1 / (2 / 4000 + 1 / 3000 + 3 / 9000))


def test_what_was_said_of_a_table_stays_with_the_text(tmp_path):
    table = TABLE.replace("(h)", "(h),Größe").replace("000", "000,1").encode("cp1252")
    _, found = opened(tmp_path, {"feed.yaml": WITH_TABLE.encode(), "parts.csv": table})
    assert "# Note: parts.csv is not UTF-8" in found["text"]


@pytest.mark.parametrize(
    ("names", "said"),
    [
        (["../feed.yaml"], "not the plain name"),
        (["feed.yaml", "other.yaml"], "several models"),
        (["feed.yaml"], "^feed.yaml:3: parts: there is no file 'parts.csv'"),
        (["parts.csv"], "table of parts, not a model"),
    ],
)
def test_what_cannot_be_opened_is_refused_by_the_names_that_were_given(names, said):
    with pytest.raises(ModelError, match=said):
        as_one_text({name: (TABLE if name.endswith("csv") else WITH_TABLE).encode() for name in names})
