"""Random conditions, with the keys of an assessment mixed freely, agree with the brute force in every result."""

import random

import pytest

from tests.across import brute_conditions, brute_system
from tests.across.comparing import by_path, condition_by_brute_force, differences
from tests.support import solved

PHASES = {"climb": 0.5, "cruise": 3, "landing": 0.5}
HOURS = sum(PHASES.values())


def _check(draw, intervals):
    def every():
        return draw.choice(intervals) * HOURS + draw.choice([0, 0, 1])

    return draw.choice(
        [
            "evident",
            "never",
            {"every": every()},
            {"every": every()},
            {"every": every(), "missed": 0.3},
            {"every": every(), "covers": 0.9, "hidden_share": 0.6},
            [{"every": HOURS, "covers": 0.7}, {"every": every(), "covers": 0.3}],
            [{"every": every(), "covers": 0.5, "missed": 0.1}, {"every": every(), "covers": 0.25}],
        ]
    )


def _some(draw, share, **keys):
    return {key: value for key, value in keys.items() if draw.random() < share}


def _upkeep(draw, intervals):
    return _some(draw, 0.7, check=_check(draw, intervals)) | _some(draw, 0.3, deferred=draw.choice([0, 3, 4, 13]))


def _modes(draw, intervals):
    return {"open": {"share": 5, **_upkeep(draw, intervals)}, "shut": draw.choice([2, {"share": 1, "check": "never"}])}


def _blocks(draw, units, negation=False):
    """Gates over all the units, some of them twice."""
    events = [f"{name}.open" if "modes" in unit and draw.random() < 0.7 else name for name, unit in units.items()]
    waiting, blocks = draw.sample(events, len(events)), {}
    events += [event.replace("open", "shut") for event in events]
    while len(waiting) > 1:
        size = draw.choice([2, 2, 3])
        members = list(dict.fromkeys(waiting[:size] + draw.sample(events, draw.choice([0, 0, 1]))))
        gates = [{"and": members}, {"or": members}, {"at_least_failed": {"k": 2, "of": members}}]
        name = f"g{len(blocks)}" if waiting[size:] else "top"
        blocks[name] = {"xor": members[:2]} if negation and name == "top" else draw.choice(gates)
        waiting = [*waiting[size:], name]
    return blocks


def _condition(draw, blocks, negation=False):
    condition = {"when": "top", "severity": draw.choice(["catastrophic"] * 4 + ["hazardous", "major", "none"])}
    if draw.random() < 0.4:
        first, *others = draw.sample(list(PHASES), draw.randint(1, 3))
        condition["when"] = {first: "top"} | {phase: draw.choice(list(blocks)) for phase in others}
        condition |= {"per": "flight hour"} if len(others) == 2 else {}
    elif not negation:
        condition |= _some(draw, 0.3, method=draw.choice(["onset", "intensity"]))
    return condition | _some(draw, 0.2, demand=0.3, per="flight")


def _short_life(seed):
    draw, units, intervals = random.Random(seed), {}, [1, 2, 3, 5, 40]
    for name in "abcde"[: draw.randint(2, 5)]:
        rate = draw.choice([0.02, 0.005, 0.001])
        laws = [{"failure_rate": rate}, {"failure_rate": {"climb": 3 * rate, "cruise": 0, "landing": rate}}]
        laws += [{"weibull": {"shape": shape, "scale": 2 / rate}} for shape in (0.7, 3)]
        unit = units[name] = draw.choice(laws) | _upkeep(draw, intervals)
        unit |= _some(draw, 0.35, modes=_modes(draw, intervals), renewed=True, age=draw.choice([6, 21]))
        unit |= _some(draw, 0.3, replace_every=draw.choice([23, 36]))
        unit |= {} if isinstance(unit.get("failure_rate"), dict) else _some(draw, 0.2, runs_for=draw.choice([0.2, 2]))
        if draw.random() < 0.15:
            units[name] = {"failure_probability": 5 * rate} | _some(draw, 0.6, external=True)
    causes = {}
    if draw.random() < 0.25:
        units["a"] = {"failure_rate": 0.01} | _upkeep(draw, intervals) | _some(draw, 0.3, replace_every=23, age=6)
        units["b"], causes = dict(units["a"]), {"both": {"members": ["a", "b"], "beta": 0.1}}
    blocks = _blocks(draw, units, negation := draw.random() < 0.15)
    limits = {
        "catastrophic": {"limit": draw.choice([1e-4, 2e-3, 0.1]), "marginal": 3},
        "hazardous": {"limit": draw.choice([2e-3, 0.1])},
        "latency": draw.choice([0.1, 1]),
        "significant_latent": draw.choice([0.05, 1]),
        "residual_risk": draw.choice([0.003, 0.1, {"limit": 0.002, "marginal": 10}]),
    }
    data = _system(units, blocks, _condition(draw, blocks, negation), flights=17)
    data |= {"common_causes": causes, "limits": limits}
    if not (sets := _cut_sets(data)):
        return _short_life(draw.random())
    events = sorted({event.name for events, _ in sets for event in events if not event.external})
    data["conditions"]["loss"] |= _some(draw, 0.4, accepted=dict.fromkeys(events[:2], "Argued."))
    return data


def _long_life(seed):
    draw, units = random.Random(seed), {}
    intervals = draw.choice([[50, 100, 400], [1, 37, 250, 999], [7, 600, 5000], [300, 1500]])
    for number in range(draw.randint(6, 10)):
        unit = units[f"u{number}"] = {"failure_rate": 10 ** draw.uniform(-7, -2)} | _upkeep(draw, intervals)
        unit |= _some(draw, 0.6 * (number < 2), modes=_modes(draw, intervals))
        unit |= _some(draw, 0.15, replace_every=700 * HOURS)
        if "modes" not in unit and unit["failure_rate"] > 1e-3:  # else it is soon failed for good, to rounding
            unit["check"] = {"every": intervals[0] * HOURS, "missed": draw.choice([0, 0.2])}
        elif draw.random() < 0.1:
            unit |= {"weibull": {"shape": draw.choice([0.6, 2.5]), "scale": 3e4}, "age": 100}
            del unit["failure_rate"]
    blocks = _blocks(draw, units, negation := seed % 8 == 7)
    condition = _condition(draw, blocks, negation)
    if len(units) > 6 and isinstance(condition["when"], dict):  # more phases make too many joint states
        condition["when"] = {"cruise": "top"}
    data = _system(units, blocks, condition, flights=draw.randint(2000, 5000))
    return data if _cut_sets(data) else _long_life(draw.random())


def _cut_sets(data):
    """There are none if it asks for two modes of one unit at once."""
    return brute_conditions.Condition(brute_system.System(data)).cut_sets()


def _system(units, blocks, condition, flights):
    flight = {"phases": PHASES, "life": flights * HOURS + 1}
    return {
        "kind": "system",
        "flight": flight,
        "components": units,
        "blocks": blocks,
        "conditions": {"loss": condition},
    }


def disagreements(data):
    found, expected = by_path(solved(only="conditions", **data)), condition_by_brute_force(data)
    unlike = differences(found, expected, 1e-9)
    # A criticality is one less a ratio in the brute force, so only its distance from the truth is small.
    unlike = {p: each for p, each in unlike.items() if "criticality" not in p or abs(each[0] - each[1]) > 1e-12}
    lone = {path for path in found.keys() ^ expected.keys() if "criticality" not in path}
    lone |= {
        path for path in found.keys() ^ expected.keys() if "criticality" in path and (found | expected)[path] > 1e-12
    }
    if expected["conditions.loss.cut_sets.count"] > 20:  # only the largest are listed
        lone = {path for path in lone if ".cut_sets.top." not in path or path in found}
    return unlike | {path: (found.get(path), expected.get(path)) for path in lone}


@pytest.mark.parametrize("first", range(0, 250, 50))
def test_conditions_with_any_keys_match_brute_force(first):
    for seed in range(first, first + 50):
        assert (seed, disagreements(_short_life(seed))) == (seed, {})


@pytest.mark.parametrize("seed", range(12))
def test_conditions_over_thousands_of_flights_match_brute_force(seed):
    assert disagreements(_long_life(seed)) == {}
