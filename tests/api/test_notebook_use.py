"""Dicts, tables and pictures, as someone uses them from pandas and Jupyter."""

import base64
import copy
import datetime
import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

import graphmodel as gm
from graphmodel.api.arguments import as_document
from graphmodel.formats import library
from tests.support import close

pd = pytest.importorskip("pandas")

PLANT = {
    "kind": "system",
    "mission_time": 10,
    "parameters": {"rate": {"value": 1e-3, "uncertainty": {"normal": {"sd": 1e-3}}}},
    "components": {
        "pump": {"failure_rate": "rate", "mttr": 2},
        "v1.2": {"mtbf": 100, "mttr": 4, "modes": {"open": 3, "shut": 1, "burst": 0}},
        "wire": {"failure_probability": 0.25},
    },
    "blocks": {"inner": {"parallel": ["pump", "v1.2"]}, "top": {"series": ["inner", "wire"]}},
}
PUMP, VALVE = -math.expm1(-0.01), -math.expm1(-0.1)


@pytest.mark.parametrize("name", library.models())
def test_the_dict_of_a_file_is_the_model_of_that_file(name, monkeypatch):
    monkeypatch.chdir(library.folder())  # where a dict's table is looked for
    data = yaml.safe_load(library.find(name).read_text(encoding="utf-8"))
    assert gm.solve(data).to_dict() == gm.solve(name).to_dict()


def test_set_changes_a_copy_of_a_dict_or_a_model():
    given = copy.deepcopy(PLANT)
    first = gm.load(given, set={"rate": 0.1})
    second = gm.load(first, set={"mission_time": "20 h"})
    assert given == PLANT
    given["components"]["pump"]["failure_rate"] = 5
    gm.load(first).graph.nodes["pump"]["failure_rate"] = 7
    assert [gm.reliability(each, "pump") for each in (first, second)] == close([math.exp(-1), math.exp(-2)])


def test_set_starts_from_the_graph_that_a_model_has_become():
    model = gm.load(PLANT)
    model.graph.nodes["pump"]["failure_rate"] = 0.5
    assert gm.reliability(gm.load(model, set={"mission_time": 2}), "pump") == close(math.exp(-1))


def test_set_reaches_into_a_copy_in_a_loaded_model():
    model = gm.load({"kind": "system", "mission_time": 10, "blocks": {"nav": {"use": "navigation"}}})
    changed = gm.load(model, set={"blocks.nav.set.irs_mtbf": 10})
    assert gm.reliability(changed, "nav/irs_1") == close(math.exp(-1))


def test_other_kinds_take_a_dict_too():
    chain = {"kind": "markov", "transitions": {"up": {"down": 1}, "down": {"up": 3}}}
    walk = {"kind": "process", "start": "a", "transitions": {"a": {"b": 0.25, "c": 0.75}}}
    assert gm.stationary(chain) == close({"up": 0.75, "down": 0.25})
    assert gm.path_probability(walk, "a", "b") == close(0.25)


def test_a_table_under_parts_reaches_its_reader_untouched():
    table = pd.DataFrame({"mtbf": [5.0, math.nan]}, index=["a", "b"])
    assert as_document({"parts": table}).data["parts"] is table
    assert as_document({"parts": {"file": table}}).data["parts"]["file"] is table


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (pd.DataFrame({"mtbf": [5]}), "not DataFrame. .* under 'parts'"),
        (PLANT | {"components": pd.DataFrame({"mtbf": [5]})}, "components: cannot be a DataFrame"),
        (PLANT | {"components": {"a": pd.Series({"mtbf": 5})}}, "components.a: cannot be a Series"),
        (PLANT | {"components": {1: {"mtbf": 5}, "1": {"mtbf": 6}}}, "components.1: is given twice"),
        (PLANT | {"mision_time": 3}, "mission_time"),
    ],
)
def test_a_bad_dict_is_refused_with_the_place(given, words):
    with pytest.raises(gm.ModelError, match=words):
        gm.load(given)


@pytest.mark.parametrize("span", [np.timedelta64(7200 * 10**9, "ns"), pd.Timedelta("2h"), datetime.timedelta(hours=2)])
def test_a_span_of_time_means_its_hours(span):
    unit = {"kind": "system", "components": {"u": {"mtbf": 100}}, "blocks": {"top": {"or": ["u"]}}}
    graph, path = gm.load(unit).graph, "blocks.top.unreliability"
    graph.graph["mission_time"] = span
    found = [
        gm.unreliability(unit | {"mission_time": span}),
        gm.unreliability(gm.load(unit, set={"mission_time": span})),
        gm.unreliability(graph),
        gm.unreliability(unit, time=span),
        gm.unreliability(unit, time=pd.Series([span]))[0],
        gm.sweep(unit, {"mission_time": [span]}, path).rows[0][path],
        gm.sweep(unit, {"mission_time": pd.Series([span])}, path).rows[0][path],
    ]
    assert found == close([-math.expm1(-0.02)] * 7)


@pytest.mark.parametrize(
    "value", [np.timedelta64(2, "Y"), np.timedelta64(2), np.datetime64(7, "ns"), np.timedelta64("NaT", "s")]
)
def test_a_date_or_a_span_of_no_fixed_length_is_refused(value):
    with pytest.raises(gm.ModelError, match="mission_time"):
        gm.load(PLANT | {"mission_time": value})


def test_new_parts_cannot_hide_behind_those_of_a_loaded_model():
    with pytest.raises(gm.ModelError, match="cannot set 'parts'"):
        gm.load(gm.load(PLANT), set={"parts": "other.csv"})


def test_a_mode_that_no_block_names_has_its_share():
    model = gm.load(PLANT)
    assert gm.unreliability(model, "v1.2.open") == close(0.75 * VALVE)
    assert list(gm.reliability(model, "v1.2.shut", [0, 10])) == close([1, 1 - 0.25 * VALVE])
    assert gm.unreliability(model, "v1.2.burst") == 0
    assert gm.unavailability(model, "v1.2.shut") == close(0.25 * 4 / 104)
    assert gm.availability(model, "v1.2.open") == close(1 - 0.75 * 4 / 104)
    assert list(gm.cut_sets(model, "v1.2.open", time=3)) == [{"v1.2.open"}]
    assert gm.solve(model).to_dict() == gm.solve(PLANT).to_dict()  # the model is as it was


def test_a_mode_of_a_block_or_of_a_unit_in_standby_needs_no_naming_either():
    valve = {"mtbf": 100, "modes": {"open": 3, "shut": 1}}
    units = {"kind": "system", "mission_time": 10, "components": {"a": valve, "b": valve}}
    assert gm.unreliability(units | {"blocks": {"p": {"and": ["a", "b"]}}}, "p.shut") == close((VALVE / 4) ** 2)
    assert gm.unreliability(units | {"blocks": {"p": {"standby": ["a", "b"]}}}, "b.shut") == close(VALVE / 4)


@pytest.mark.parametrize(
    ("member", "words"),
    [
        ("v1.2.opn", "'v1.2' lacks. Did you mean 'open'"),
        ("pump.open", "'pump' lacks"),
        ("inner.open", "'pump' lacks"),
        ("pmp.open", "is not a component or a block"),
    ],
)
def test_a_mode_that_is_not_there_is_never_a_zero(member, words):
    with pytest.raises(gm.ModelError, match=words):
        gm.unreliability(PLANT, member)


def test_components_by_measures():
    table = gm.solve(PLANT).to_frame("components")
    assert table["unreliability"].to_dict() == close({"pump": PUMP, "v1.2": VALVE, "wire": 0.25})
    assert table.loc["v1.2", "mttf"] == 100 and math.isnan(table.loc["wire", "mttf"])
    assert set(table.dtypes) == {np.dtype(float)}


def test_blocks_by_measures_and_importance_as_a_table_of_its_own():
    results = gm.solve(PLANT, ["blocks.top", "blocks.inner"])
    table = results.to_frame("blocks")
    assert table["reliability"].to_dict() == close({"top": 0.75 * (1 - PUMP * VALVE), "inner": 1 - PUMP * VALVE})
    assert table["cut_sets.count"].tolist() == [2, 1]
    assert not [title for title in table if "importance" in title or "top" in title]
    assert results.to_frame("blocks.inner.importance")["birnbaum"].to_dict() == close({"pump": VALVE, "v1.2": PUMP})


def test_a_verdict_leaves_the_figures_beside_it_floats_and_a_rule_that_does_not_apply_empty():
    table = gm.solve("wheel_braking", "conditions").to_frame("conditions")
    assert table["limit"].dtype == float and table.loc["no_braking", "limit"] == 1e-9
    assert table.index[table["verdict"] == "meets"].tolist() == ["normal_lost"]
    assert table["rules.no_single_failure"].isna().tolist() == [False, False, True]


def test_a_table_of_what_is_not_there_is_an_error():
    results = gm.solve(PLANT)
    with pytest.raises(KeyError, match="Did you mean 'components'"):
        results.to_frame("component")
    with pytest.raises(gm.ModelError, match="is one result"):
        results.to_frame("blocks.top.mttf")


@pytest.mark.parametrize("path", ["blocks.inner.unreliability", "inner.unreliability", "blocks.inner"])
def test_an_inner_block_gets_advice_that_works(path):
    with pytest.raises(KeyError) as caught:
        gm.solve(PLANT)[path]
    only = re.search("only='(.*)'", str(caught.value))[1]
    assert gm.solve(PLANT, only=only)["blocks.inner.unreliability"] == close(PUMP * VALVE)


def test_each_sample_has_its_parameters_beside_its_results():
    path = "components.pump.reliability"
    found = gm.uncertainty(PLANT, [path, "components.v1.2.mttf"], samples=64)
    table = pd.DataFrame(found.samples)
    valid = table[table["rate"] >= 0]
    assert len(table) == 64 and 0 < found["samples.invalid"] == table[path].isna().sum() == 64 - len(valid)
    assert valid[path].tolist() == close(np.exp(-10 * valid["rate"]).tolist())
    assert found.to_frame("components").loc["v1.2", "mttf.p50"] == 100


@pytest.mark.parametrize(
    ("picture", "words"),
    [
        (lambda: gm.draw(PLANT, view="tree"), "v1.2"),
        (lambda: gm.sweep(PLANT, {"rate": [1e-3, 2e-3]}, "blocks.top.mttf").plot(), "blocks.top.mttf"),
        (lambda: gm.uncertainty(PLANT, "blocks.top.reliability", samples=32).plot(), "32 samples"),
    ],
)
def test_with_no_file_a_picture_is_for_the_notebook(picture, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown = picture()
    assert words in "".join(ElementTree.fromstring(shown._repr_svg_()).itertext())
    assert base64.b64decode(re.search('base64,(.*)"', shown._repr_html_())[1]).decode() == shown._repr_svg_()
    assert not list(tmp_path.iterdir())


def test_advice_is_in_the_readers_own_terms(run):
    caption = " ".join(ElementTree.fromstring(gm.draw("navigation", depth=1)._repr_svg_()).itertext())
    assert "of='BLOCK'" in caption and "--" not in caption
    long = repr(gm.sweep(PLANT, {"rate": "1e-3..1e-2:1001"}, "blocks.top.reliability"))
    assert "to_frame() gives all" in long and "--json" not in long
    run("draw", "navigation", "--depth", 1, "-o", "a.dot")
    with open("a.dot", encoding="utf-8") as file:
        assert "--of" in file.read()
