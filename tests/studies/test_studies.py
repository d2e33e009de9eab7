import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

import graphmodel as gm
from graphmodel.analyses.system import compile as compiler
from graphmodel.studies import vectorized
from graphmodel.studies.points import Job
from tests.support import close, model

BRIDGE = """
    kind: system
    mission_time: 10
    parameters: {rate: 100 fpmh, twice: 2*rate, q: 0.01, shape: 2}
    components:
      a: {failure_rate: rate, mttr: 1}
      b: {like: a}
      c: {mtbf: 1/twice, modes: {open: 1, shut: 3}}
      d: {failure_probability: q}
      e: {weibull: {shape: shape, scale: 500}}
    blocks: {ab: {and: [a, b]}, ac: {and: [a, c.open]}, de: {and: [d, e, b]}, top: {or: [ab, ac, de]}}
"""
TOP, HAZARD = "blocks.top.unreliability", "blocks.top.failure_rate"


@pytest.fixture
def both_ways(monkeypatch):
    """Checks a sweep against its points taken singly. Gives its rows, and how many it solved by themselves."""

    def sweep(*given):
        solves, alone = [], Job.at
        monkeypatch.setattr(Job, "at", lambda job, point: solves.append(point) or alone(job, point))
        quick, count = gm.sweep(*given), len(solves)
        monkeypatch.setattr(vectorized, "_FEWEST", math.inf)
        slow = gm.sweep(*given)
        assert quick.notes == slow.notes
        for found, expected in zip(quick.rows, slow.rows, strict=True):
            assert found == {key: close(it, 1e-13) if isinstance(it, float) else it for key, it in expected.items()}
        return quick.rows, count

    return sweep


def test_a_sweep_of_the_mission_time_is_the_reliability_curve():
    rows = gm.sweep(model(BRIDGE), {"mission_time": "6..6000 min:4:log"}, "components.a.reliability").rows
    assert [row["mission_time"] for row in rows] == [0.1, 1, 10, 100]
    assert [row["components.a.reliability"] for row in rows] == close([math.exp(-1e-4 * t) for t in (0.1, 1, 10, 100)])


@pytest.mark.parametrize(
    ("vary", "is_served"),
    [
        ({"rate": "1 fpmh..1 /h:20:log"}, True),
        ({"mission_time": "0..900:5", "q": "0..1.2:7"}, True),
        ({"components.a.failure_rate": "0..0.1:20"}, True),
        ({"twice": "1e-5..1e-2:5", "rate": np.linspace(-1e-3, 1e-2, 5)[::-1]}, True),
        ({"shape": "1..3:20"}, False),
        ({"components.a.mttr": "1..3:20"}, False),
    ],
)
@pytest.mark.parametrize("path", [TOP, HAZARD, "components.c.failure_rate", "components.*.reliability"])
def test_the_short_way_gives_what_each_point_gives_alone(vary, is_served, path, both_ways):
    rows, alone = both_ways(model(BRIDGE), vary, path)
    assert (alone < len(rows)) == is_served


def test_a_hazard_curve_is_one_pass_and_says_where_it_has_no_value(both_ways):
    young = {"weibull": {"shape": 0.5, "scale": 4}}
    pair = model(
        kind="system", mission_time=1, components={"a": young, "b": young}, blocks={"top": {"and": ["a", "b"]}}
    )
    times = [0, *np.geomspace(1e-20, 1e6, 40), 1e7]
    (start, *rows, end), alone = both_ways(pair, {"mission_time": times}, HAZARD)
    assert alone == 3 and "infinite at time 0" in start["reason"] and "certain" in end["reason"]
    failed = [-math.expm1(-math.sqrt(t / 4)) for t in times[1:-1]]
    assert [row[HAZARD] for row in rows] == close(
        [q / (1 + q) / math.sqrt(4 * t) for q, t in zip(failed, times[1:-1], strict=True)]
    )


def test_a_curve_past_a_check_is_warned_of_at_just_those_points(both_ways):
    system = model(BRIDGE, set={"components.a.check": {"every": 100}, "components.e.replace_every": 300})
    assert both_ways(system, {"mission_time": "0..500:51"}, [TOP, HAZARD])[1] == 3


def test_a_rate_does_not_move_a_unit_that_has_failed(both_ways):
    system = model(BRIDGE, set={"components.b.state": "failed"})
    rows, alone = both_ways(system, {"rate": "1e-4..1e-2:20"}, "components.b.unreliability")
    assert alone == 1 and {row["components.b.unreliability"] for row in rows} == {1}


def test_a_hazard_curve_follows_standby_common_causes_and_age(both_ways):
    units = {name: {"mtbf": 500} for name in "abcd"} | {"e": {"weibull": {"shape": 3, "scale": 900}, "age": 400}}
    blocks = {"spare": {"standby": ["a", "b"]}, "pair": {"and": ["c", "d"]}, "top": {"or": ["spare", "pair", "e"]}}
    causes = {"both": {"members": ["c", "d"], "beta": 0.1}}
    system = model(kind="system", mission_time=1, components=units, blocks=blocks, common_causes=causes)
    assert both_ways(system, {"mission_time": "1e-3..3000:20:log"}, [HAZARD, "components.e.failure_rate"])[1] == 1


def test_a_study_of_numbers_compiles_once_and_one_of_the_logic_stays_right(monkeypatch):
    compiled, compile_tree = [], compiler.compile_tree
    monkeypatch.setattr(compiler, "compile_tree", lambda *given: compiled.append(1) or compile_tree(*given))
    gm.sweep(model(BRIDGE), {"shape": "1..3:5"}, "blocks.top.mttf")
    assert len(compiled) == 1
    rows = gm.sweep("navigation", {"blocks.inertial.k_of_n.k": [1, 2, 3]}, "blocks.inertial.mttf").rows
    assert [row["blocks.inertial.mttf"] for row in rows] == close([9000 * 11 / 6, 9000 * 5 / 6, 3000])


def test_an_invalid_point_gets_its_reason_and_the_rest_go_on():
    queue = model(kind="queue", arrival_rate=1, service_time=1, servers=2)
    first, second = gm.sweep(queue, {"servers": "1,2"}, "idle").rows
    assert (first["idle"], second) == (None, {"servers": 2, "idle": close(1 / 3)})
    assert "overloaded" in first["reason"]


@pytest.mark.parametrize(
    ("vary", "only", "words"),
    [
        ({"rat": [1]}, TOP, "Did you mean 'rate'?"),
        ({"components.a.mtrr": [1]}, TOP, "Did you mean 'mttr'?"),
        ({"rate": "1 h..2 h:3"}, TOP, "a rate is needed"),
        ({"rate": [1]}, "blocks.top.unreliabilty", "Did you mean 'unreliability'?"),
        ({"rate": "0..1:3:log"}, TOP, "above 0"),
        ({"rate": "0..1"}, TOP, "LOW..HIGH:N"),
        ({"rate": "0..1:2000", "q": "0..1:2000"}, TOP, "past the limit"),
    ],
)
def test_a_slip_is_refused_before_any_work(vary, only, words, monkeypatch):
    monkeypatch.setattr(Job, "at", None)
    with pytest.raises(gm.ModelError, match=words):
        gm.sweep(model(BRIDGE), vary, only)


def test_ctrl_c_keeps_the_rows_that_are_done(monkeypatch):
    def at(job, point, alone=Job.at):
        if point["shape"] > 2:
            raise KeyboardInterrupt
        return alone(job, point)

    monkeypatch.setattr(Job, "at", at)
    found = gm.sweep(model(BRIDGE), {"shape": "1..4:4"}, TOP)
    assert ([row["shape"] for row in found.rows], found.complete) == ([1, 2], False)


def test_the_best_check_interval_is_that_of_the_inspection_model():
    unit = model(kind="system", components={"u": {"mtbf": 1000, "mttr": 0, "check": {"every": 1, "duration": 0.5}}})
    best = brentq(lambda every: math.exp(every / 1000) - 1 - (every + 0.5) / 1000, 1, 500)
    found = gm.optimize(unit, {"components.u.check.every": "1 h..2000 h"}, maximize="components.u.cycle.utilization")
    assert found.best == close({"components.u.check.every": best}, 1e-5)
    assert found.objective == close(-1000 * math.expm1(-best / 1000) / (best + 0.5))


LATENT = """
    kind: system
    parameters: {interval: 500 h}
    flight: {duration: 5, life: 6000}
    components: {monitor: {failure_rate: 1e-5, check: {every: interval}}, servo: {failure_rate: 1e-7}}
    blocks: {both: {and: [monitor, servo]}}
    conditions: {runaway: {when: both, severity: catastrophic}}
"""


def test_the_longest_interval_that_meets_is_in_whole_flights():
    found = gm.optimize(model(LATENT), {"interval": (5, 3000)}, maximize="interval")
    assert (found.best, found.objective) == ({"interval": 100}, 100)  # the latency rule: 1e-5 /h times it is 1e-3


def test_nothing_feasible_and_a_best_value_on_a_bound_are_said():
    hopeless = gm.optimize(model(LATENT), {"interval": (200, 3000)}, maximize="interval")
    assert hopeless.best is None
    assert "'runaway' holds at none" in hopeless.notes[0]
    assert "upper bound" in gm.optimize(model(LATENT), {"interval": (5, 52)}, maximize="interval").notes[0]


@pytest.mark.parametrize("most", [30, 5000])
def test_the_fewest_crews_are_found_as_a_whole_number(most):
    losses = model(
        kind="queue",
        parameters={"n": 1},
        arrival_rate=10,
        service_time=1,
        servers="n",
        capacity="n",
        requirements=["blocked <= 1 %"],
    )
    assert gm.optimize(losses, {"n": (1, most)}, minimize="n").best == {"n": 18}  # Erlang's table, for 10 erlangs


def test_several_variables_are_optimized_together_on_a_derived_cost():
    cost = {"cost": "(x - 3)^2 + (n - 4.3)^2 + result('blocked') * 0"}
    queue = model(
        kind="queue", parameters={"n": 1, "x": 1}, arrival_rate="x", service_time=1, capacity="n", derived=cost
    )
    assert gm.optimize(queue, {"n": "1..9", "x": "0.5..8"}, minimize="derived.cost").best == close(
        {"n": 4, "x": 3}, 1e-6
    )


def uncertain(spreads, **keys):
    parameters = {name: {"value": value, "uncertainty": spread} for name, (value, spread) in spreads.items()}
    return model(kind="system", mission_time=1, parameters=parameters, **keys)


def test_a_lognormal_rate_has_its_percentiles_and_is_drawn_once_for_all():
    system = uncertain(
        {"rate": ("10 fpmh", {"lognormal": {"error_factor": 3}})},
        components={"a": {"failure_rate": "rate"}, "b": {"like": "a"}},
        blocks={"both": {"series": ["a", "b"]}},
        requirements=["blocks.both.failure_rate <= 2e-5 /h"],
    )
    found, sigma = gm.uncertainty(system, "blocks.both.failure_rate"), math.log(3) / ndtri(0.95)
    median, rate = 2e-5 * math.exp(-(sigma**2) / 2), found["blocks.both.failure_rate"]
    assert [rate[key] for key in ("mean", "p05", "p50", "p95")] == close([2e-5, median / 3, median, median * 3], 4e-3)
    assert list(found["holds.requirements"].values()) == close([ndtr(sigma / 2)], 2e-3)


def test_the_sobol_shares_of_a_sum_are_those_of_its_variances():
    spreads = {
        "a": (5, {"uniform": [2, 8]}),
        "b": (9, {"normal": {"sd": 2}}),
        "c": (1, {"triangular": [0, 4]}),
        "idle": (1, {"uniform": [0, 2]}),
    }
    found = gm.uncertainty(
        uncertain(spreads, components={"u": {"mtbf": 1}}, derived={"sum": "a + b + c"}), "derived.sum"
    )["derived.sum"]
    variances = {"a": 3, "b": 4, "c": (16 + 1 - 4) / 18, "idle": 0}
    assert found["sensitivity"] == pytest.approx(
        {name: v / sum(variances.values()) for name, v in variances.items()}, abs=0.01
    )
    assert found["mean"] == close(5 + 9 + 5 / 3, 1e-3)


def test_invalid_samples_are_counted_and_never_hold():
    system = uncertain(
        {"rate": (1, {"normal": {"sd": 1}})},
        components={"a": {"failure_rate": "rate"}},
        requirements=["components.a.mttf > 0"],
    )
    found = gm.uncertainty(system, "components.a.reliability", samples=256, seed=4)
    assert found["samples.invalid"] == pytest.approx(256 * ndtr(-1), abs=1)
    assert list(found["holds.requirements"].values()) == [1 - found["samples.invalid"] / 256]
    assert any("gave no result" in note for note in found.notes)


def test_an_uncertain_parameter_may_not_hide_another():
    spreads = {"a": (1, {"uniform": [0, 2]}), "b": ("2*a", {"normal": {"sd": 1}})}
    with pytest.raises(gm.ModelError, match="so is 'a' in it"):
        gm.uncertainty(uncertain(spreads, components={"u": {"mtbf": "b"}}), "components.u.mttf")


def test_what_a_study_cannot_describe_is_said():
    with pytest.raises(gm.ModelError, match="is a list"):
        gm.sweep(model(LATENT), {"interval": [5, 10]}, "conditions.runaway.single_failures")
    guess = {"value": 100, "uncertainty": {"uniform": [50, 150]}}
    found = gm.uncertainty(model(LATENT, set={"interval": guess}), "conditions.runaway.verdict", samples=16)
    assert any("is a word" in note for note in found.notes)


def test_a_list_keeps_names_as_they_are_and_gives_its_last_unit_to_all():
    chain = model(kind="markov", down=["00"], transitions={"1": {"00": 1}, "01": {"00": 4}})
    assert [row["mttf"] for row in gm.sweep(chain, {"start": "1,01"}, "mttf").rows] == [1, 0.25]
    assert [row["rate"] for row in gm.sweep(model(BRIDGE), {"rate": "1,2,5 fpmh"}, TOP).rows] == [1e-6, 2e-6, 5e-6]


@pytest.mark.parametrize("high", [4e-4, 2])
def test_a_small_range_from_zero_is_not_taken_for_whole_numbers(high):
    rule = ["components.u.unreliability <= 0.5"]
    unit = model(
        kind="system", parameters={"x": 0}, components={"u": {"failure_probability": "2000*x"}}, requirements=rule
    )
    assert gm.optimize(unit, {"x": (0, high)}, maximize="x").best == close({"x": 2.5e-4}, 1e-8)


def test_an_optimum_shows_as_a_table_in_a_notebook():
    assert ">3</td>" in gm.optimize("one_technician", {"technicians": "1..3"}, maximize="served")._repr_html_()
