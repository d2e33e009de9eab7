"""A mistake in the keys of an assessment gets an error with its line."""

import pytest

import graphmodel as gm
from tests.support import solved

MODEL = """\
kind: system
parameters: {{{parameters}}}
flight: {{{flight}}}
components:
  a: {{{a}}}
  b: {{{b}}}
blocks:
  both: {{and: [a, b]}}
  a_or_both: {{or: [a, both]}}
  one: {{xor: [a, b]}}
  good: {{not: b}}
common_causes: {{{causes}}}
conditions:
  c: {{severity: catastrophic, {c}}}
limits: {{{limits}}}
"""
RATE = "failure_rate: 1e-6"
VALID = {"parameters": "", "flight": "phases: {up: 1 h, down: 1 h}, life: 100 h", "a": RATE, "b": RATE}
VALID |= {"causes": "", "c": "when: both", "limits": ""}
GROUP = "g: {members: [a, b], beta: 0.1}"


def error_of(**changes):
    with pytest.raises(gm.ModelError) as caught:
        solved(MODEL.format(**VALID | changes))
    return str(caught.value)


def assert_located(error, place, words):
    line = next(number for number, text in enumerate(MODEL.splitlines(), 1) if f"{{{place}}}" in text)
    assert error.startswith(f"model.yaml:{line}: "), error
    assert words in error.splitlines()[0]


@pytest.mark.parametrize("changes", [{}, {"causes": GROUP}, {"c": "when: both, accepted: {a: Argued.}"}])
def test_the_model_is_valid_without_a_mistake(changes):
    assert "conditions.c.verdict" in solved(MODEL.format(**VALID | changes))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("check: {every: 10, covers: 101 %}", "between 0 and 1"),
        ("check: {every: 10, covers: 95}", "'5 %'"),
        ("check: [{every: 10, covers: 95 %}, {every: 50, covers: 5.001 %}]", "100.001 %"),
        ("check: [{every: 10}, {every: 50}]", "200 %"),
        ("check: [{every: 10, covers: 0.5, hidden_share: 0.5}, {every: 50, covers: 0.5}]", "not 'hidden_share'"),
        ("check: [{covers: 0.5}, {every: 50, covers: 0.5}]", "every"),
        ("check: []", "a.check"),
        ("check: sometimes", "is not a check"),
        ("check: {every: 10 calendar days}", "flight.hours_per_day"),
        ("deferred: 1 calendar month", "flight.hours_per_day"),
        ("deferred: -1 h", "a.deferred"),
        ("deferred: 1e-6 per flight", "a.deferred"),
        ("renewed: sometimes", "true or false"),
        ("age: 100 h, replace_every: 100 h", "has reached its 'replace_every'"),
        ("modes: {x: {failure_rate: 1e-6}}", "more than one law"),
        ("modes: {x: {check: never}}", "exactly one of 'share' and 'failure_rate'"),
        ("modes: {x: {share: 1, failure_rate: 1e-6}}", "exactly one of 'share' and 'failure_rate'"),
        ("modes: {x: {share: 70 %}, y: 30}", "mixes percentages with counts"),
        ("modes: {x: {share: 1, check: {every: 10, covers: 2}}}", "modes.x.check.covers"),
        ("modes: {x: {share: 1, renewed: true}}", "renewed"),
        ("modes: {x: {share: 1, check: {every: 10, drift: {noise: 0.1}}}}", "drift"),
        ("modes: {x: {share: 1, check: never}, y: 1}, monitoring: {in_flight: {missed: 0.5}}", "monitoring"),
    ],
)
def test_a_mistake_in_a_unit(keys, words):
    assert_located(error_of(a=f"{RATE}, {keys}"), "a", words)


@pytest.mark.parametrize(
    ("unit", "words"),
    [
        ("modes: {x: {failure_rate: 1e-6}, y: {share: 1}}", "some modes a 'failure_rate' and others a share"),
        ("modes: {x: {failure_rate: 1e-6}, y: 1}", "some modes a 'failure_rate' and others a share"),
        ("modes: {x: {failure_rate: 0}}", "above 0"),
        ("failure_probability: 0.1, deferred: 10 h", "fixed probability"),
        ("failure_probability: 0.1, modes: {x: {share: 1, check: never}}", "fixed probability"),
    ],
)
def test_a_mistake_in_a_law(unit, words):
    assert_located(error_of(a=unit), "a", words)


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ("when: {upp: both}", "'up'"),
        ("when: {up: bothh}", "'both'"),
        ("when: {}", "c.when"),
        ("when: {up: [a, b]}", "c.when"),
        ("when: {up: a, down: both}", "'per'"),
        ("when: both, per: day", "c.per"),
        ("when: {up: a}, method: onset", "no onset"),
        ("when: {up: a}, method: intensity", "no intensity"),
        ("when: one, method: onset", "'xor'"),
        ("when: good, method: onset", "'not'"),
        ("when: both, accepted: {z: Argued.}", "'z' is in no"),
        ("when: a, accepted: {b: Argued.}", "'b' is in no"),
        ("when: a_or_both, accepted: {b: Argued.}", "in no minimal cut set"),
        ("when: {up: both, down: a}, per: flight, accepted: {b: Argued.}", "in no minimal cut set"),
        ("when: both, accepted: {a: ''}", "has no reason"),
        ("when: both, accepted: [a]", "c.accepted"),
    ],
)
def test_a_mistake_in_a_condition(condition, words):
    assert_located(error_of(c=condition), "c", words)


def test_a_condition_by_phase_needs_phases():
    assert_located(error_of(flight="duration: 2 h, life: 100 h", c="when: {up: a}"), "c", "phases")


@pytest.mark.parametrize(
    ("one", "other", "key"),
    [
        ("deferred: 10 h", "deferred: 20 h", "deferred"),
        ("renewed: true", "renewed: false", "renewed"),
        ("age: 10 h", "age: 20 h", "age"),
        ("check: {every: 10, covers: 0.9}", "check: {every: 10}", "check"),
        ("check: [{every: 2, covers: 0.5}, {every: 10, covers: 0.5}]", "check: {every: 10}", "check"),
    ],
)
def test_members_of_a_group_that_differ(one, other, key):
    assert_located(error_of(a=f"{RATE}, {one}", b=f"{RATE}, {other}", causes=GROUP), "causes", f"differ in '{key}'")


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"flight": "duration: 2 flights, life: 100 h"}, "flight", "its own lengths"),
        ({"flight": "phases: {up: 1 h, down: 0.5 FC}, life: 100 h"}, "flight", "its own lengths"),
        ({"flight": "duration: 2 h, hours_per_day: 1 calendar day, life: 100 h"}, "flight", "its own lengths"),
        ({"flight": "duration: d, life: 100 h", "parameters": "d: 1 flight"}, "parameters", "depends on itself"),
        ({"flight": "duration: 2 h, hours_per_day: 25 h, life: 100 h"}, "flight", "at most 24 h"),
        ({"flight": "duration: 2 h, life: 20 calendar years"}, "flight", "flight.hours_per_day"),
        ({"parameters": "task: 10 calendar days"}, "parameters", "flight.hours_per_day"),
        ({"limits": "significant_latent: 2"}, "limits", "between 0 and 1"),
        ({"limits": "residual_risk: {limit: 1e-5, marginal: 0.5}"}, "limits", "1 or more"),
    ],
)
def test_a_mistake_in_the_flight_or_the_limits(changes, place, words):
    assert_located(error_of(**changes), place, words)


@pytest.mark.parametrize("keys", ["failure_rate: 3e-6 per flight", f"{RATE}, check: {{every: 400 flights}}"])
def test_flights_need_a_flight(keys):
    with pytest.raises(gm.ModelError, match=r"^model\.yaml:3: .*needs 'flight\.duration'"):
        solved(f"kind: system\ncomponents:\n  a: {{{keys}}}\n")
