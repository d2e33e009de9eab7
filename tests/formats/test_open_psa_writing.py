import math
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import graphmodel as gm
from graphmodel import formats
from graphmodel.formats.open_psa import writing
from graphmodel.formats.open_psa.writing import _WRITTEN
from tests.support import close, failing_sets, model, structures, weight

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed (apt-get install scram)")

GATES = ("series", "parallel", "k_of_n", "at_least_failed", "network", "not", "xor")
TRIO = {"top": {"k_of_n": {"k": 2, "of": ["a", "b", "c"]}}}
VALVE = {"failure_rate": 1e-3, "modes": {"open": 7, "shut": 2, "leak": 1, "none": 0}}


def system(components, blocks=TRIO, **more):
    return model(kind="system", components=components, blocks=blocks, **{"mission_time": 300} | more)


def trio(law, factors=None, **states):
    components = {name: law | ({"state": states[name]} if name in states else {}) for name in "abc"}
    return system(components, common_causes={"g": {"members": ["a", "b", "c"], **factors}} if factors else {})


SYSTEMS = {
    "mtbf": lambda: trio({"mtbf": "0.5 y"}),
    "mttf": lambda: trio({"mttf": 900, "repair_rate": 0.1, "quantity": 3}),
    "reliability": lambda: trio({"reliability": 0.9, "quantity": 2}),
    "a group of reliabilities": lambda: trio({"reliability": 0.9, "quantity": 2}, {"beta": 0.1}),
    "a group of quantities": lambda: trio({"failure_rate": 1e-4, "quantity": 2}, {"beta": 0.1}),
    "before the first check": lambda: trio({"mtbf": 900, "mttr": 5, "check": {"every": 400}}, {"beta": 0.1}),
    "a check that misses": lambda: trio({"mtbf": 900, "check": {"every": 70, "missed": 0.1}}),
    "a check of a weibull": lambda: trio({"weibull": {"shape": 2, "scale": 900}, "check": {"every": 70}}),
    "a check of some failures": lambda: trio({"mtbf": 900, "check": {"every": 70, "hidden_share": 0.1}}),
    "several targets": lambda: bridge(["t", "u", "s"]),
    "weibull": lambda: trio({"weibull": {"shape": 2.5, "scale": 900}}),
    "glm": lambda: trio({"glm": {"failure_rate": 1e-3, "repair_rate": 4e-3, "on_demand": 0.1}}),
    "glm that never fails": lambda: trio({"glm": {"failure_rate": 0, "repair_rate": 0, "on_demand": 0.1}}),
    "at a test": lambda: trio({"periodic_test": {"failure_rate": 1e-3, "every": 100}}),
    "slow repair": lambda: trio(
        {"periodic_test": {"failure_rate": 1e-3, "every": 70, "first": 9, "repair_rate": 0.02}}
    ),
    "states": lambda: trio({"mtbf": 900}, a="failed", b="working"),
    **{
        f"{next(iter(factors))} {i} of a {next(iter(law))}": lambda law=law, factors=factors: trio(law, factors)
        for law in ({"failure_probability": 0.2}, {"failure_rate": 1e-3})
        for i, factors in enumerate(
            [{"beta": 0.1}, {"mgl": [0.2, 0.3]}, {"alpha": [0.7, 0.2, 0.1]}, {"alpha": [0.8, 0.2, 0]}]
        )
    },
    "a group with a state": lambda: trio({"failure_probability": 0.2}, {"mgl": [0.2, 0.3]}, a="working"),
    "modes": lambda: system(
        dict.fromkeys("abc", VALVE),
        {
            "pair": {"parallel": ["a", "b"]},
            "odd": {"at_least_failed": {"k": 2, "of": ["c", "c.open", "a.shut"]}},
            "top": {"or": ["pair.open", "pair.none", "odd.open", "b.leak", "c.shut"]},
        },
    ),
    "a vote over shared events": lambda: system(
        {"a": {"failure_probability": 0.1}, "b": {"failure_probability": 0.3}},
        {
            "both": {"and": ["a", "b"]},
            "b_works": {"not": "b"},
            "top": {"k_of_n": {"k": 2, "of": ["both", "b_works", "a"]}},
        },
    ),
    "names": lambda: system(
        {
            name: {"mtbf": 900, "about": "<b> & \x01 ]]>"}
            for name in ["a b", "a_b", "A_B", "034", "БУ 1", "x--", "é.😀"]
        },
        {"top": {"k_of_n": {"k": 4, "of": ["a b", "a_b", "A_B", "034", "БУ 1", "x--", "é.😀"]}}},
        name="A <title>",
    ),
}


def top(source):
    return gm.solve(source, "blocks.top.unreliability")["blocks.top.unreliability"]


def saved(original, folder):
    return folder / "m.xml", " ".join(formats.save(original, folder / "m.xml", overwrite=True))


def scram(path):
    """The probability of each top event."""
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "--mission-time", "300", str(path)]
    done = subprocess.run(command, capture_output=True, timeout=60, check=False)
    assert done.returncode == 0, done.stderr
    results = ElementTree.fromstring(done.stdout).iter("sum-of-products")
    return {result.get("name"): float(result.get("probability")) for result in results}


@pytest.mark.parametrize("case", SYSTEMS)
def test_a_round_trip_keeps_the_unreliability(case, tmp_path):
    assert top(saved(original := SYSTEMS[case](), tmp_path)[0]) == close(top(original))


@needs_scram
@pytest.mark.parametrize("case", SYSTEMS)
def test_scram_accepts_the_file_and_agrees(case, tmp_path):
    assert scram(saved(original := SYSTEMS[case](), tmp_path)[0])["top"] == close(top(original), rel=1e-5)


@needs_scram
@pytest.mark.parametrize("law", ['<float value="0.3"/>', "<GLM>{0}{0}{0}<system-mission-time/></GLM>"])
@pytest.mark.parametrize("kind", ["MGL", "alpha-factor", "phi-factor"])
def test_scram_reads_a_group_alike(kind, law, tmp_path):
    members = "".join(f'<basic-event name="{name}"/>' for name in "abcd")
    factors = "".join(
        f'<factor level="{level}"><float value="{value}"/></factor>'
        for level, value in enumerate([0.7, 0.2, 0.1], 2 if kind == "MGL" else 1)
    )
    distribution = law.format('<float value="0.002"/>')
    (path := tmp_path / "m.xml").write_text(f"""<opsa-mef><define-fault-tree name="t">
        <define-gate name="top"><atleast min="3">{members}</atleast></define-gate></define-fault-tree>
        <define-CCF-group name="g" model="{kind}"><members>{members}</members>
        <distribution>{distribution}</distribution><factors>{factors}</factors></define-CCF-group></opsa-mef>""")
    assert top(gm.load(path, set={"mission_time": 300})) == close(scram(path)["top"], rel=1e-5)


def random_system(structure, data):
    names, blocks = structure
    chances = {name: data.draw(st.sampled_from([0.5, 0.125, 2**-10])) for name in names}
    original = system({name: {"failure_probability": chance} for name, chance in chances.items()}, blocks)
    return original, weight(failing_sets(blocks, "top", names), chances)


@settings(max_examples=60)
@given(structures(GATES), st.data())
def test_any_structure_comes_back_with_its_enumerated_probability(tmp_path, structure, data):
    original, expected = random_system(structure, data)
    assert top(saved(original, tmp_path)[0]) == close(expected)


@needs_scram
@settings(max_examples=25)
@given(structures(GATES), st.data())
def test_scram_finds_the_enumerated_probability_of_any_structure(tmp_path, structure, data):
    original, expected = random_system(structure, data)
    assert scram(saved(original, tmp_path)[0])["top"] == close(expected, rel=1e-5)


def bridge(target="t"):
    edges = [["s", "u", "a"], ["s", "v", "b"], ["u", "v", "c"], ["u", "t", "d"], ["v", "t", "e"]]
    network = {"source": "s", "target": target, "junctions": ["u", "v"], "edges": edges}
    return system({name: {"mtbf": 900} for name in "abcde"}, {"top": {"network": network}})


def test_a_network_keeps_its_cut_sets_and_makes_no_other_top(tmp_path):
    again = gm.load(saved(bridge(), tmp_path)[0])
    assert gm.solve(again, "blocks.top.cut_sets.count")["blocks.top.cut_sets.count"] == 4
    assert again._definition.tops() == ["top"]


def test_a_network_that_is_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MOST_NODES", 3)
    with pytest.raises(gm.ModelError, match=r"blocks\.top: this network needs over"):
        saved(bridge(), tmp_path)


def test_a_valid_name_stays_and_text_stays_text(tmp_path):
    path, notes = saved(SYSTEMS["names"](), tmp_path)
    assert "'a b' is 'a_b-2'" in notes
    assert gm.load(path).graph.nodes["a_b"]["about"] == "<b> & ]]>"


def test_what_is_left_out_is_named(tmp_path):
    blocks = {"top": {"or": ["a"], "level": "system"}}
    _, notes = saved(system({"a": {"mtbf": "life", "mttr": 0}}, blocks, parameters={"life": 900}), tmp_path)
    for words in ("'mttr', so it is left out of 'a'", "'level'", "values: 'life'", "--mission-time 300"):
        assert words in notes


def test_a_law_that_mef_lacks_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(gm.ModelError, match=r"components\.c\.gamma: has no counterpart"):
        saved(trio({"gamma": {"shape": 2, "rate": 1e-3}}), tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("place", "key"), [("", "mission_time"), ("components", "mtbf"), ("blocks", "k_of_n")])
def test_a_key_that_the_writer_does_not_know_is_refused(place, key, tmp_path, monkeypatch):
    monkeypatch.setitem(_WRITTEN, place, _WRITTEN[place] - {key})
    with pytest.raises(gm.ModelError, match=f"{key}: has no counterpart"):
        saved(trio({"mtbf": 900}), tmp_path)


def test_only_a_system_can_be_written(tmp_path):
    with pytest.raises(gm.ModelError, match="holds a system, not a markov"):
        saved(gm.load("redundant_computer"), tmp_path)


def alone(component, **more):
    return system({"a": component}, {"top": {"or": ["a"]}}, **more)


def down_with_repair(rate, repair):
    """20 h after a first test at 280 h: it was found failed and is not up again, or it has failed since."""
    found = -math.expm1(-280 * rate)
    up_again = repair / (repair - rate) * (math.exp(-20 * rate) - math.exp(-20 * repair))
    return found * (1 - up_again) + (1 - found) * -math.expm1(-20 * rate)


@pytest.mark.parametrize("solver", [top, pytest.param(lambda path: scram(path)["top"], marks=needs_scram)])
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"check": {"every": 70}}, -math.expm1(-0.02)),
        ({"check": {"every": 70}, "mttr": 0, "quantity": 3}, -math.expm1(-0.06)),
        ({"check": {"every": 280}, "mttr": 10}, down_with_repair(1e-3, 0.1)),
        ({"check": {"every": 280}, "repair_rate": 0.1}, down_with_repair(1e-3, 0.1)),
        ({"check": "never"}, -math.expm1(-0.3)),
    ],
)
def test_a_check_is_a_periodic_test(keys, expected, solver, tmp_path):
    path, notes = saved(alone({"failure_rate": 1e-3} | keys), tmp_path)
    assert solver(path) == close(expected, rel=1e-5)
    assert ("agree only up to the first" in notes) == (keys["check"] != "never")


def test_each_subset_of_a_checked_group_is_tested(tmp_path):
    path, _ = saved(trio({"failure_rate": 1e-3, "check": {"every": 70}}, {"beta": 0.1}), tmp_path)
    own, common = -math.expm1(-0.018), -math.expm1(-0.002)
    assert top(path) == close(common + (1 - common) * (3 * own**2 - 2 * own**3))


def test_a_check_that_is_no_periodic_test_is_named(tmp_path):
    assert "The 'check' is left out of 'a'" in saved(SYSTEMS["a check that misses"](), tmp_path)[1]


def test_rates_by_phase_become_their_mean(tmp_path):
    flight = {"phases": {"taxi": 1, "climb": 0.5, "cruise": 1.5}}
    path, notes = saved(alone({"failure_rate": {"taxi": 1e-4, "climb": 4e-4}}, flight=flight), tmp_path)
    assert top(path) == close(-math.expm1(-100 * (1e-4 + 2e-4)))
    assert "mean over a flight" in notes


def test_the_wheel_brakes_are_written_with_what_their_file_cannot_say(tmp_path):
    path, notes = saved(gm.load("wheel_braking"), tmp_path)
    assert gm.unreliability(path, "selector", time=2500) == close(-math.expm1(-8e-7 * 500))
    assert "cannot judge the conditions 'no_braking'" in notes


def test_an_event_with_no_law_comes_back_as_one(tmp_path):
    again = gm.load(saved(trio({"no_law": "to be measured"}), tmp_path)[0])
    assert gm.solve(again, "blocks.top.cut_sets.count")["blocks.top.cut_sets.count"] == 3
    with pytest.raises(gm.ModelError, match="no law"):
        top(again)


def test_logic_that_was_not_read_cannot_be_written_unless_its_state_is_known(tmp_path):
    with pytest.raises(gm.ModelError, match=r"components\.a\.not_read: has no counterpart"):
        saved(alone({"not_read": "a phase sets it"}), tmp_path)
    assert top(saved(alone({"not_read": "a phase sets it", "state": "failed"}), tmp_path)[0]) == 1
