import pytest

import graphmodel as gm
from tests.support import model, refusal

SYSTEM = "kind: system\nparameters: {life: 900 h}\ncomponents:\n  pump: {mtbf: life, mttr: 2}\n"
PROCESS = "kind: process\nstart: a\ntransitions:\n  a: {b: 0.5, lost: rest}\n"
CHAIN = "kind: markov\ntransitions:\n  up: {down: 1}\n  down: {up: 2}\n"
VALVE = SYSTEM + "  v: {mtbf: 900, modes: {open: 1, shut: 2}}\n"
NETWORK = SYSTEM + "blocks: {n: {network: {source: s, target: t, %s}}}"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SYSTEM + "  b: {mtbf: 5, mtrr: 1}", "Did you mean 'mttr'?"),
        (SYSTEM + "  b: {weibull: {shape: 2, scal: 1}}", "Did you mean 'scale'?"),
        (SYSTEM + "  b: {mtbf: 5, failure_rate: 1}", "more than one law"),
        (SYSTEM + "  b:", "has no law"),
        (SYSTEM + "  b: 5", "must be a mapping"),
        (SYSTEM + "  b: {failure_rate: life}", "is a time, but a rate is needed"),
        (SYSTEM + "  b: {mtbf: 0}", "above 0"),
        (SYSTEM + "  b: {mtbf: 5,000}", "ambiguous"),
        (SYSTEM + "  b: {like: pum}", "Did you mean 'pump'?"),
        (SYSTEM + "  b: {like: b}", "circle"),
        (SYSTEM + "  b: {mtbf: 1, link: [pump, x]}", "'x' is not a component"),
        (SYSTEM + "  pump: {mtbf: 1}", "given twice"),
        (SYSTEM + "blocks: {pump: {series: [pump]}}", "name of a component too"),
        (SYSTEM + "blocks: {x: {series: [x]}}", "x -> x"),
        (SYSTEM + "blocks: {x: {series: []}}", "no members"),
        (SYSTEM + "blocks: {x: {series: [pump], or: [pump]}}", "more than one gate"),
        (SYSTEM + "blocks: {x: {k_of_n: {k: 2, of: [pump]}}}", "Use 1 to 1"),
        (SYSTEM + "blocks: {x: {k_of_n: {k: 1.5, of: [pump]}}}", "whole number"),
        (SYSTEM + "blocks: {x: {k_of_n: {k: 1, of: [pump, pump]}}}", "more than once"),
        (NETWORK % "edges: [[s, pumpp], [pumpp, t]]", "Did you mean 'pump'?"),
        (NETWORK % "edges: [[s, pump]]", "'t' is not on any edge"),
        (NETWORK % "edges: [[s, pump], [pump, t]], junctions: [pump]", "it can fail"),
        (SYSTEM + "blocks: {x: {not: [pump, pump]}}", "exactly one"),
        (SYSTEM + "blocks: {x: {xor: [pump, pump]}}", "more than once"),
        (SYSTEM + "  v: {mtbf: 1, modes: {open: 0}}", "share above 0"),
        (VALVE + "blocks: {x: {or: [v.opne]}}", "Did you mean 'v.open'?"),
        (VALVE + "blocks: {x: {or: [v, pump]}, y: {or: [x.open]}}", "needs the mode 'open' in 'pump'"),
        (VALVE + "blocks: {x: {or: [v, x.open]}}", "contains itself"),
        (VALVE + "common_causes: {g: {members: [pump, v], beta: 0.1}}", "has modes"),
        (SYSTEM + "  b: {mtbf: 5}\ncommon_causes: {g: {members: [pump, b], beta: 0.1}}", "different laws"),
        (SYSTEM + "  b: {like: pump}\ncommon_causes: {g: {members: [pump, b], mgl: [0.1, 0.2]}}", "needs 1"),
        (SYSTEM + "  b: {like: pump}\ncommon_causes: {g: {members: [pump, b], alpha: [0.5, 0.2]}}", "sums to 0.7"),
        (SYSTEM + "format: 2", "later release"),
        (PROCESS + "  b: {done: 0.7}", "sum to 0.7"),
        (PROCESS + "  b: {x: rest, y: rest}", "Only one"),
        (PROCESS + "  b: {b: 1, done: 0}", "no end can be reached"),
        (PROCESS + "states: {c: {time: 1}}", "'c' is not a state"),
        (PROCESS + "routes: {r: [b, a]}", "no transition leads"),
        (CHAIN + "down: [dwn]", "Did you mean 'down'?"),
        (CHAIN + "rewards: {r: {upp: 1}}", "Did you mean 'up'?"),
        (CHAIN + "  x: {up: 5 h}", "a rate is needed"),
        ("kind: markov\nbirth_death: {last: 5, birth: 3-k, death: 1}", "at k = 4"),
        ("kind: markov\nbirth_death: {last: 1e12, birth: 1, death: 1}", "limit"),
        ("kind: sytem", "Did you mean 'system'?"),
    ],
    ids=lambda case: case.splitlines()[-1][:50],
)
def test_a_mistake_is_refused_at_its_line(text, words):
    line = f"model.yaml:{len(text.splitlines())}: "
    assert any(found.startswith(line) and words in found for found in refusal(text).splitlines())


def test_mistakes_of_every_sort_are_found_at_once_and_only_once():
    message = refusal("""kind: system
parameters: {a: 2*b, b: a}
mision_time: 3
components:
  x: {mtbf: -1}
  y: {mtbf: a}
  z: {like: x}
blocks:
  p: {series: [x, nowhere]}
  q: {series: [q]}
""")
    assert [line.split(":")[1] for line in message.splitlines()] == ["2", "3", "5", "9", "10"]


def test_like_copies_keys_but_not_state_and_a_law_replaces_the_law():
    nodes = model(SYSTEM + "  c: {like: b}\n  b: {like: pump, failure_rate: 2 fpmh, state: failed}").graph.nodes
    assert nodes["c"] == {"failure_rate": 2e-6, "mttr": 2}


@pytest.mark.parametrize("setting", ["life", "parameters.life", "parameters.life.value", "components.pump.mtbf"])
def test_a_setting_reaches_what_is_like_the_thing_set(setting):
    assert model(SYSTEM + "  b: {like: pump}", set={setting: "2 d"}).graph.nodes["b"]["mtbf"] == 48


def test_a_setting_does_not_reach_through_a_yaml_alias():
    text = "kind: system\ncomponents: {a: &unit {mtbf: 5}, b: *unit}"
    assert dict(model(text, set={"components.a.mtbf": 7}).graph.nodes(data="mtbf")) == {"a": 7, "b": 5}


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("lif", "'life'"),
        ("components.pum.mtbf", "'pump'"),
        ("components.pump.mtfb", "'mtbf'"),
        ("zzz", "zzz=3"),
    ],
)
def test_a_setting_that_names_nothing_is_refused(setting, words):
    assert words in refusal(SYSTEM, set={setting: 3})


def test_a_setting_cannot_invent_a_state():
    assert "is not a state" in refusal(CHAIN, set={"start": 0.5})
    assert "Did you mean 'up'?" in refusal(CHAIN, set={"transitions.down.upp": 3})


@pytest.mark.parametrize(
    ("text", "setting", "words"),
    [
        (SYSTEM.replace("900 h", "2 y"), {"life": "3"}, "not in y"),
        (SYSTEM + "  b: {failure_rate: 40}", {}, "may have lost its unit"),
        (CHAIN + "down: [up]", {}, "starts in 'up', which is down"),
        (NETWORK % "directed: true, edges: [[s, pump], [t, pump]]", {}, "even when all else works"),
        (NETWORK.replace("source: s", "source: Pump") % "edges: [[Pump, t]]", {}, "Was the unit 'pump' meant?"),
        (PROCESS + "  b: {b: 0.999999999, done: 1e-10}", {}, "misses 1 by 9e-10"),
    ],
)
def test_a_likely_slip_that_cannot_be_refused_gets_a_note(text, setting, words):
    assert any(words in note for note in gm.solve(model(text, set=setting)).notes)
