import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import graphmodel as gm
from graphmodel.analyses.kinds import analyse
from tests.support import CHANCES, close, failing_sets, model, solved, structures, weight

RATES = st.sampled_from([0.3, 0.01, 1e-6, 1e-18])


@given(structures(), st.lists(CHANCES, min_size=7, max_size=7))
def test_probabilities_match_enumeration(structure, chances):
    names, blocks = structure
    chances = dict(zip(names, chances, strict=False))
    components = {name: {"failure_probability": q} for name, q in chances.items()}
    results = solved(kind="system", components=components, blocks=blocks)
    expected = weight(failing_sets(blocks, "top", names), chances)
    assert results["blocks.top.unreliability"] == close(expected)
    assert results["blocks.top.reliability"] == close(1 - expected)


@given(structures(), st.lists(RATES, min_size=7, max_size=7))
def test_measures_of_constant_rates_match_enumeration(structure, rates):
    names, blocks = structure
    rates = {name: Fraction(rate) for name, rate in zip(names, rates, strict=False)}
    components = {name: {"failure_rate": float(rate), "mttr": 2} for name, rate in rates.items()}
    results = solved(kind="system", mission_time=3, components=components, blocks=blocks)
    failing = set(failing_sets(blocks, "top", names))
    if len(failing) in (0, 2 ** len(names)):
        assert results.get("blocks.top.mttf") in (None, 0 if failing else math.inf)  # None if it has no member
        assert results["blocks.top.unreliability"] == bool(failing)
        return

    def flow(chances):  # into the failed states, from those one failure short of them
        edge = [(s - {name}, name) for s in failing for name in s if s - {name} not in failing]
        return sum(weight([before], chances) * rates[name] for before, name in edge)

    def life(failed):  # the mean time left, by the chain of failures
        if failed in failing:
            return 0
        if failed not in lives:
            left = [name for name in names if name not in failed]
            lives[failed] = (1 + sum(rates[n] * life(failed | {n}) for n in left)) / sum(map(rates.get, left))
        return lives[failed]

    lives = {}
    new = {name: Fraction(-math.expm1(-3 * rate)) for name, rate in rates.items()}
    down = {name: 2 * rate / (1 + 2 * rate) for name, rate in rates.items()}
    not_ready = {name: 1 - (1 - down[name]) * (1 - new[name]) for name in names}
    top = results["blocks.top"]
    assert top["failure_rate"] == close(flow(new) / (1 - weight(failing, new)), 1e-10)
    assert top["mttf"] == close(life(frozenset()), 1e-10)
    assert top["unavailability"] == close(weight(failing, down))
    assert top["operational_readiness"] == close(1 - weight(failing, not_ready))
    assert top["failure_frequency"] == close(flow(down), 1e-10)
    assert top["mean_down_time"] == close(weight(failing, down) / flow(down), 1e-10)


def test_a_tiny_hazard_survives_beside_a_large_fixed_probability():
    results = solved("""
        kind: system
        mission_time: 1
        components: {a: {failure_rate: 1e-15}, b: {like: a}, c: {like: a}, storm: {failure_probability: 0.3}}
        blocks:
          ab: {and: [a, b]}
          bc: {and: [b, c]}
          ca: {and: [c, a]}
          weather: {or: [storm, ab]}
          top: {or: [ab, bc, ca, weather]}
    """)
    assert results["blocks.top.failure_rate"] == close(6e-30)


def test_the_bridge_has_its_textbook_reliability():
    edges = [["s", "a", "1"], ["s", "b", "2"], ["a", "b", "3"], ["a", "t", "4"], ["b", "t", "5"]]
    results = solved(
        kind="system",
        components={name: {"failure_probability": 0.1} for name in "12345"},
        blocks={"bridge": {"network": {"source": "s", "target": "t", "junctions": ["a", "b"], "edges": edges}}},
    )
    p = 0.9
    assert results["blocks.bridge.reliability"] == close(2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5)


def test_a_large_vote_has_the_mean_life_of_its_order_statistic():
    components = {f"c{i}": {"mtbf": 1000} for i in range(60)}
    results = solved(kind="system", components=components, blocks={"v": {"k_of_n": {"k": 25, "of": list(components)}}})
    assert results["blocks.v.mttf"] == close(sum(1000 / n for n in range(25, 61)))


@pytest.mark.parametrize("shared", [False, True])
def test_blocks_nest_deeper_than_the_interpreter_recurses(shared):
    depth = 3000
    components = {f"c{i}": {"failure_probability": 0.25} for i in range(depth + 1)}
    blocks, expected = {"b0": {"series": ["c0"]}}, Fraction(1, 4)
    for i in range(1, depth + 1):
        blocks[f"b{i}"] = {"series" if i % 2 else "parallel": [f"b{i - 1}", f"c{i}"]}
        expected = 1 - (1 - expected) * 3 / 4 if i % 2 else expected / 4
    blocks["top"] = {"series": [f"b{depth}", *["c0"] * shared]}
    results = solved(kind="system", components=components, blocks=blocks, only="blocks.top.unreliability")
    # So far down, c0 no longer matters to the chain above it.
    assert results["blocks.top.unreliability"] == close(1 - (1 - expected) * (0.75 if shared else 1))


def test_blocks_that_share_nothing_get_no_diagram():
    system = model("""
        kind: system
        components: {a: {mtbf: 1}, b: {mtbf: 2}, c: {mtbf: 3}}
        blocks: {pair: {parallel: [a, b]}, top: {series: [pair, c]}, elsewhere: {series: [a, c]}}
    """)
    assert [step.diagram for step in analyse(system).compiled.fault_tree("top").compiled.steps.values()] == [None, None]


def test_a_missing_repair_time_is_named_and_never_assumed():
    system = model("""
        kind: system
        components: {a: {mtbf: 100, mttr: 1}, b: {mtbf: 100}}
        blocks: {pair: {parallel: [a, b]}}
    """)
    results = gm.solve(system)
    assert "blocks.pair.availability" not in results
    assert any("availability" in note and "no 'mttr' for 'b'" in note for note in results.notes)
    with pytest.raises(gm.ModelError, match="no 'mttr' for 'b'"):
        gm.solve(system, "blocks.pair.availability")


def test_a_unit_that_never_fails_gives_infinite_lives_and_no_nan():
    results = solved("""
        kind: system
        mission_time: 5
        components: {a: {failure_rate: 0, mttr: 1}, b: {mtbf: 10, mttr: 0}}
        blocks: {pair: {parallel: [a, b]}}
    """)
    assert results["blocks.pair.mttf"] == results["components.a.mttf"] == math.inf
    assert results["blocks.pair.operational_readiness"] == 1
    assert "blocks.pair.mean_down_time" not in results
