"""The keys and units of a safety assessment on every way in and out. All figures are illustrative."""

import copy
import json
import math
import warnings

import networkx as nx
import pytest
from jsonschema import Draft7Validator

import graphmodel as gm
from graphmodel.formats import schema
from tests.support import close

WHOLE = {
    "kind": "system",
    "mission_time": "2 flights",
    "parameters": {"task": "50 FC"},
    "flight": {"phases": {"takeoff": 0.1, "cruise": 1.9}, "life": "500 flights", "hours_per_day": "8 h"},
    "components": {
        "a": {
            "modes": {
                "wrong": {
                    "failure_rate": "2e-5 per flight",
                    "about": "{hard} over, 50 %",
                    "deferred": "1 calendar day",
                },
                "dead band": {"failure_rate": 3e-5, "check": {"every": "task", "covers": 0.9}},
            }
        },
        "b": {
            "failure_rate": 1e-4,
            "check": [{"every": "1 flight", "covers": 0.5}, {"every": "task", "covers": 0.4, "missed": 0.1}],
            "modes": {"source": 1, "check": {"share": 2, "check": "evident"}, "modes": {"share": 1, "check": "never"}},
        },
        "c": {"weibull": {"shape": 2, "scale": 5000}, "age": "100 FC", "renewed": "yes", "replace_every": 600},
        "d": {"mtbf": "4000 cycles", "check": "evident", "deferred": 0},
    },
    "blocks": {
        "early": {"and": ["a.wrong", "b"]},
        "late": {"and": ["a.dead band", "c", "d"]},
        "top": {"or": ["early", "late"]},
    },
    "conditions": {
        "phased": {"when": {"takeoff": "early", "cruise": "late"}, "per": "flight", "severity": "hazardous"},
        "whole": {"when": "top", "severity": "catastrophic", "accepted": {"a.dead band": "A jam: see 5.3"}},
    },
    "limits": {"residual_risk": {"limit": 2e-5, "marginal": 3}, "significant_latent": 0.01},
}


def figures(model):
    return {row.path: row.value for row in gm.solve(model)._rows() if not row.path.startswith("parameters")}


def codes(model):
    return [each["code"] for each in gm.solve(model).warnings]


@pytest.mark.parametrize("state", [None, "wrong"])
@pytest.mark.parametrize("ending", ["graph", ".yaml", ".json", ".graphml", ".dot", ".nodelink.json"])
def test_every_key_survives_every_format(tmp_path, ending, state):
    given = copy.deepcopy(WHOLE)
    given["components"]["a"] |= {"state": state} if state else {}
    model = gm.load(given)
    if ending != "graph":
        gm.save(model, tmp_path / f"m{ending}")
    again = gm.load(model.graph.copy() if ending == "graph" else tmp_path / f"m{ending}")
    assert figures(again) == figures(model)
    assert again.graph.graph["conditions"] == model.graph.graph["conditions"]
    assert again.graph.nodes["a"]["modes"]["wrong"]["about"] == "{hard} over, 50 %"


def test_the_schema_takes_the_new_forms_and_no_slip_of_them():
    validator = Draft7Validator(schema.schema())
    validator.validate(WHOLE)
    for right, wrong in (("covers", "cover"), ("marginal", "margin"), ("deferred", "defered"), ('"flight",', '"leg",')):
        assert not validator.is_valid(json.loads(json.dumps(WHOLE).replace(right, wrong)))


def test_phases_and_accepted_events_may_name_any_node():
    graph = nx.DiGraph(flight={"phases": {"up": 1, "down": 1}, "life": 10})
    graph.add_nodes_from([("1", {"failure_rate": 0.5}), (1, {"failure_rate": 1e-3})])
    graph.graph["conditions"] = {"c": {"when": {"up": 1}, "severity": "catastrophic", "accepted": {1: "A jam"}}}
    results = gm.solve(graph)
    assert results["conditions.c.average_per_flight_hour"] == close(-math.expm1(-1e-3))
    assert results["conditions.c.rules.no_single_failure"]


@pytest.mark.parametrize(
    ("own", "warned"),
    [
        ({"renewed": "2019-05-01"}, True),
        ({"renewed": 2019}, True),
        ({"deferred": True}, True),
        ({"deferred": "2020-12-01"}, True),
        ({"deferral": "open"}, True),
        ({"page": "iv", "reviewed": "Bob"}, False),
    ],
)
@pytest.mark.parametrize("node", ["top", "a"])
def test_an_attribute_that_cannot_be_the_key_stays_the_users_own(tmp_path, node, own, warned):
    graph = nx.DiGraph([("top", "a")], mission_time=10)
    graph.add_nodes_from([("top", {"gate": "or"}), ("a", {"mtbf": 100})])
    graph.add_node(node, **own)
    nx.write_graphml(graph, tmp_path / "m.graphml")
    for given in (graph, tmp_path / "m.graphml"):
        assert gm.solve(given)["blocks.top.reliability"] == close(math.exp(-0.1))
        assert codes(given) == ["attribute_like_a_key"] * warned


def test_a_drawing_may_have_an_age_of_its_own(tmp_path):
    graph = nx.DiGraph([("top", "a")], mission_time=10)
    graph.add_nodes_from([("top", {"gate": "or", "age": 3}), ("a", {"mtbf": 100, "age": "old", "fleet_age": 3})])
    nx.write_graphml(graph, tmp_path / "m.graphml")
    assert gm.solve(tmp_path / "m.graphml")["blocks.top.reliability"] == close(math.exp(-0.1))


@pytest.mark.parametrize(("age", "hazard", "warned"), [("100 h", 3, 0), ("50 FC", 3, 0), (12, 1, 1), ("old", 1, 1)])
def test_in_a_network_an_age_counts_if_it_has_a_unit(age, hazard, warned):
    graph = nx.Graph([(0, 1, {"weibull": {"shape": 2, "scale": 100}, "age": age})], flight={"duration": 2})
    found = gm.two_terminal(graph, 0, 1, "50 flights")
    assert (found.reliability, len(found.warnings)) == (close(math.exp(-hazard)), warned)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert gm.reliability(gm.from_network(graph, 0, 1), time=100) == close(math.exp(-hazard))
    assert len(caught) == warned


def test_the_rates_of_modes_are_a_law_on_any_edge():
    edges = [(0, 1, {"modes": {"open": {"failure_rate": 0.01}}}), (1, 2, {"modes.open.failure_rate": 0.02})]
    assert gm.two_terminal(nx.Graph(edges, flight="LH 400"), 0, 2, 10).reliability == close(math.exp(-0.3))
    assert gm.reliability(nx.DiGraph(edges), time=10) == close(math.exp(-0.3))


def test_a_copy_keeps_its_words_and_tasks_and_counts_the_flights_of_its_user(tmp_path):
    gm.save(gm.load(WHOLE), tmp_path / "inner.yaml")
    outer = {
        "kind": "system",
        "flight": {"phases": {"takeoff": 1, "cruise": 4}, "life": 1000, "hours_per_day": 10},
        "blocks": {"left": {"use": str(tmp_path / "inner.yaml")}},
        "conditions": {"c": {"when": {"takeoff": "left/early"}, "limit": 1, "accepted": {"left/a.wrong": "task"}}},
    }
    model = gm.load(outer)
    wrong, system = model.graph.nodes["left/a"]["modes"]["wrong"], model._definition
    assert wrong == {"about": "{hard} over, 50 %", "failure_rate": close(4e-6), "deferred": 10}
    assert (system.components["left/c"].age, system.components["left/c"].renewed) == (500, True)
    assert [system.components["left/b"].check_of(mode) for mode in ("check", "modes")] == [None, "never"]
    assert set(system.tasks.values()) == {"left/task"}
    assert any("this model's flights, not in its own of 2 flight hours" in note for note in gm.solve(model).notes)
    with pytest.raises(gm.ModelError, match="counts flights"):
        gm.load({key: outer[key] for key in ("kind", "blocks")})


def exported(tmp_path, **keys):
    model = {"kind": "system", "mission_time": 10, "components": {"a": keys}, "blocks": {"top": {"or": ["a"]}}}
    return " ".join(gm.save(gm.load(model), tmp_path / "m.xml")), (tmp_path / "m.xml").read_text()


TEST = {"every": 100}


@pytest.mark.parametrize(
    "keys",
    [
        {"mtbf": 100, "check": TEST | {"covers": 0.9}},
        {"mtbf": 100, "check": [TEST | {"covers": 0.5}, {"every": 200, "covers": 0.5}]},
        {"mtbf": 100, "check": TEST, "modes": {"x": 1, "y": {"share": 1, "check": "never"}}},
        {"modes": {"x": {"failure_rate": 0.004, "check": TEST}, "y": {"failure_rate": 0.006}}},
    ],
)
def test_a_check_that_is_no_periodic_test_is_left_out_of_open_psa_with_a_note(tmp_path, keys):
    notes, text = exported(tmp_path, **keys)
    assert "The 'check' is left out of 'a'" in notes
    assert "periodic-test" not in text
    assert gm.reliability(tmp_path / "m.xml", "top") == close(math.exp(-0.1))


def test_open_psa_gets_a_check_that_all_modes_share(tmp_path):
    assert "periodic-test" in exported(tmp_path, mtbf=9, modes={x: {"share": 1, "check": TEST} for x in "xy"})[1]


def test_open_psa_names_what_it_leaves_out_and_refuses_an_age_that_counts(tmp_path):
    with pytest.raises(gm.ModelError, match=r"components\.a\.age: has no counterpart"):
        exported(tmp_path, weibull={"shape": 2, "scale": 100}, age=50)
    notes, _ = exported(tmp_path, mtbf=9, age=5, renewed=True, modes={"x": {"share": 1, "deferred": 4, "about": "It"}})
    for key, name in (("age", "a"), ("renewed", "a"), ("deferred", "a.x"), ("about", "a.x")):
        assert f"no '{key}', so it is left out of '{name}'" in notes


STUDIED = {
    "kind": "system",
    "mission_time": "5 flights",
    "parameters": {"leg": "2 h", "rate": "1e-3 /h"},
    "flight": {"duration": "leg", "hours_per_day": 8},
    "components": {
        "a": {"failure_rate": "rate", "age": 70},
        "b": {"modes": {"x": {"failure_rate": "2e-3 per flight"}, "y": {"failure_rate": 1e-3}}},
        "c": {"weibull": {"shape": 2, "scale": 1000}, "age": 500},
        "d": {"failure_rate": "4e-3 per flight"},
    },
    "blocks": {"top": {"series": ["a", "b", "c", "d"]}},
}
TOP = "blocks.top.reliability"


def by_hand(leg=2, rate=1e-3, mission_time=None):
    time = mission_time or 5 * leg
    return math.exp(-time * (rate + 6e-3 / leg + 1e-3) - ((500 + time) ** 2 - 500**2) / 1e6)


@pytest.mark.parametrize(
    ("name", "values", "ends"),
    [
        ("mission_time", "1..40 flights:40", (2, 80)),
        ("mission_time", "1,2 calendar days", (8, 16)),
        ("rate", "1e-3..2e-3 per flight:20", (5e-4, 1e-3)),
        ("leg", "1..5:20", (1, 5)),
    ],
)
def test_a_sweep_follows_flights_ages_and_rated_modes(name, values, ends):
    rows = gm.sweep(STUDIED, {name: values}, TOP).rows
    assert (rows[0][name], rows[-1][name]) == ends
    assert [row[TOP] for row in rows] == [close(by_hand(**{name: row[name]})) for row in rows]


def test_a_sweep_with_a_unit_failed_in_a_rated_mode():
    model = copy.deepcopy(STUDIED)
    model["components"]["b"]["state"] = "x"
    assert {row[TOP] for row in gm.sweep(model, {"rate": "1e-3..2e-3:20"}, TOP).rows} == {0}


def test_flights_are_not_put_in_hours_while_the_flight_varies():
    rows = gm.sweep(STUDIED, {"leg": [1, 4], "mission_time": "3,6 flights"}, TOP).rows
    assert [row[TOP] for row in rows] == [close(by_hand(leg, 1e-3, n * leg)) for leg in (1, 4) for n in (3, 6)]
    with pytest.raises(gm.ModelError, match="the flight varies too"):
        gm.sweep(STUDIED, {"flight.duration": [1, 4], "mission_time": "3..6 flights:2"}, TOP)


def test_optimize_takes_its_bounds_in_flights():
    assert gm.optimize(STUDIED, {"mission_time": "3..6 FC"}, maximize=TOP).best == {"mission_time": 6}


def test_an_uncertain_rate_per_flight_cannot_rest_on_an_uncertain_flight():
    rate = {"value": "2e-3 per flight", "uncertainty": {"uniform": ["1e-3 per flight", "3e-3 per flight"]}}
    found = gm.uncertainty(STUDIED | {"parameters": {"leg": 2, "rate": rate}}, TOP, samples=64)
    assert found.samples["rate"].mean() == pytest.approx(1e-3, rel=0.01)
    leg = {"value": 2, "uncertainty": {"uniform": [1, 3]}}
    with pytest.raises(gm.ModelError, match="so is the flight that it counts in"):
        gm.uncertainty(STUDIED | {"parameters": {"leg": leg, "rate": rate}}, TOP, samples=64)
