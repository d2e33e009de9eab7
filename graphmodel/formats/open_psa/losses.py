"""Which keys of a model an Open-PSA file holds, which it may leave out, and which forbid writing it."""

import math
from collections.abc import Iterable, Iterator

from pydantic import BaseModel

from graphmodel.errors import ModelError, listing
from graphmodel.model.components import Check, Component, PeriodicTest
from graphmodel.model.document import Path
from graphmodel.model.model import Model
from graphmodel.model.system import System

_COUNTING = "series or parallel and k_of_n at_least_failed"

# For each place: the keys that are written, and those that can be left out without changing any unreliability.
# Of the latter, a check and a repair time are written where they make a periodic test.
# A key that is not listed is refused, since it might change the answer.
_KEYS = {
    "": (
        "format kind name about parameters mission_time components blocks common_causes",
        "source flight conditions limits requirements derived repair_crews",
    ),
    "components": (
        "about like state modes quantity failure_probability reliability failure_rate mtbf mttf weibull glm "
        "periodic_test no_law",
        "source mttr repair_rate human link check intermittent_rate spares monitoring replace_every runs_for external "
        "dormant_rate",
    ),
    "blocks": (f"about {_COUNTING} not xor network", "source level"),
    "common_causes": ("about members beta mgl alpha", "source"),
    "weibull": ("shape scale", ""),
    "glm": ("failure_rate repair_rate on_demand", ""),
    "periodic_test": ("failure_rate every first repair_rate", ""),
    "network": ("source target edges junctions directed", ""),
}
_WRITTEN = {place: set(written.split()) for place, (written, _) in _KEYS.items()}
_HARMLESS = {place: set(harmless.split()) for place, (_, harmless) in _KEYS.items()}
_REFUSAL = "has no counterpart in Open-PSA, and the results could differ without it. Replace it, or write YAML or JSON."


def periodic_tests(system: System) -> dict[str, PeriodicTest]:
    """The components whose `check` is a periodic test: it finds every failure, and nothing else finds any."""
    tests = {}
    for name, component in system.components.items():
        check, rate = component.check, mean_rate(system, component)
        if not isinstance(check, Check) or component.state or not rate:
            continue
        if not check.missed and not check.drift and check.hidden_share == 1:
            # The subsets of a group need one repair time for all their members.
            group = system.common_causes[system.cause_of[name]].members if name in system.cause_of else [name]
            time, *others = {system.components[member].repair_time for member in group}
            repair = 1 / time if time and not others and math.isfinite(1 / time) else None
            tests[name] = PeriodicTest.model_construct(
                failure_rate=rate, every=check.every, first=check.every, repair_rate=repair
            )
    return tests


def mean_rate(system: System, component: Component) -> float | None:
    """A constant rate, or the mean of rates by phase over one flight."""
    rates, flight = component.failure_rate, system.flight
    if not (isinstance(rates, dict) and flight and flight.phases):
        return component.constant_rate
    return math.fsum(rate * (flight.phases[phase] / flight.hours) for phase, rate in rates.items())


def losses(model: Model) -> list[str]:
    """Notes on what is left out. Raises if something cannot be."""
    if model.kind != "system":
        raise model._document.error(("kind",), f"Open-PSA holds a system, not a {model.kind}. Write YAML or JSON.")
    system = model._defined_as(System)
    mistakes, left_out, tests = [], dict[str, list[str]](), periodic_tests(system)
    for place, path, keys in _keys_used(model):
        test = tests.get(str(path[1])) if place == "components" else None
        for key in keys:
            if key == "check" or (key in ("mttr", "repair_rate") and test and test.repair_rate):
                continue  # in the notes on tests
            if key in _HARMLESS[place]:
                left_out.setdefault(key, []).extend(map(str, path[1:2]))
            elif key not in _WRITTEN[place] and not (key == "not_read" and system.components[str(path[1])].state):
                mistakes.append(model._document.mistake((*path, key), _REFUSAL))
    if mistakes:
        raise ModelError(*mistakes)
    return _on_laws(system, tests) + [
        f"Open-PSA has no '{key}', so it is left out{f' of {listing(names)}' if names else ''}."
        for key, names in left_out.items()
    ]


def _on_laws(system: System, tests: dict[str, PeriodicTest]) -> list[str]:
    units = {name: component for name, component in system.components.items() if not component.state}
    checks = {name: unit.check for name, unit in units.items() if isinstance(unit.check, Check)}
    lists = {
        "A 'check' is written as a periodic test: {}. The file then gives the chance of being down at the mission "
        "time, with those tests and their repairs. The model's unreliability counts no test, so the two agree only up "
        "to the first; after it, the file's chance for such a unit is lower.": list(tests),
        "A periodic test takes no time and removes no good unit, so 'duration' and 'false_alarm' are left out of {}.": [
            name for name in tests if checks[name].duration or checks[name].false_alarm
        ],
        "The 'check' is left out of {}, so the file never tests or repairs it, as in the model's unreliability. A "
        "periodic test needs a constant rate above 0, and a check with no 'missed', 'drift' or 'hidden_share'.": [
            name for name in checks if name not in tests
        ],
        "Rates by phase are written as their mean over a flight, which is exact at the end of each flight: {}.": [
            name for name, unit in units.items() if isinstance(unit.failure_rate, dict)
        ],
        "The file cannot judge the conditions {}. It gives probabilities at one time, not per flight hour, and does "
        "not repair an evident failure before the next flight.": list(system.conditions),
        "All the units of a 'quantity' are one basic event, with the law of their series: {}.": [
            name for name, unit in units.items() if unit.quantity > 1
        ],
        "A component with 'no_law' is a basic event with no probability, which gives only cut sets: {}.": [
            name for name, unit in units.items() if unit.no_law is not None
        ],
    }
    return [note.format(listing(names)) for note, names in lists.items() if names]


def _keys_used(model: Model) -> Iterator[tuple[str, Path, Iterable[str]]]:
    system = model._defined_as(System)
    data = model._document.data
    yield "", (), data
    for name, component in system.components.items():
        yield "components", ("components", name), (keys := _given(component))
        for law in _KEYS.keys() & keys:
            yield law, ("components", name, law), _given(getattr(component, law))
    for name, block in system.blocks.items():
        yield "blocks", ("blocks", name), dict.fromkeys([block.gate, *data["blocks"].get(name, ())])
        if block.network:
            yield "network", ("blocks", name, "network"), _given(block.network)
    for name, group in system.common_causes.items():
        yield "common_causes", ("common_causes", name), _given(group)


def _given(entry: BaseModel) -> list[str]:
    return [key for key, value in entry if key in entry.model_fields_set and value is not None]
