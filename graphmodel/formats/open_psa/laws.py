"""The built-in laws of MEF, as the laws of components."""

from collections.abc import Callable
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from graphmodel.formats.open_psa import terms
from graphmodel.formats.open_psa.source import RefusedError
from graphmodel.formats.open_psa.terms import Term

_RATES, _TIMES = ("failure_rate", "repair_rate"), ("scale", "every", "first")

# By tag and number of arguments: the component's key, and the arguments before the time.
SIGNATURES = {
    ("exponential", 2): ("failure_rate", ("failure_rate",)),
    ("GLM", 4): ("glm", ("on_demand", "failure_rate", "repair_rate")),
    ("Weibull", 4): ("weibull", ("scale", "shape", "shift")),
    ("periodic-test", 4): ("periodic_test", ("failure_rate", "every", "first")),
    ("periodic-test", 5): ("periodic_test", ("failure_rate", "repair_rate", "every", "first")),
}
TAGS = frozenset(tag for tag, _ in SIGNATURES)


class Clock(NamedTuple):
    """A multiple of the mission time."""

    speed: Term
    unit: str = ""


class Decay(NamedTuple):
    """exp(-rate * mission time), of which only the complement is a law."""

    rate: Term


class Law(NamedTuple):
    key: str
    arguments: dict[str, Term]


Value = Term | Clock | Decay | Law


def built_in(element: Element, values: list[Value], fix: Callable[[Term], float]) -> Law | Term:
    """A law of the mission time, or the probability at a fixed time. `fix` gives a term's value for good."""
    tag, time = element.tag, values[-1]
    if (tag, len(values)) not in SIGNATURES:
        reason = "Use 4 or 5: the specification gives the form with 11 only tentatively."
        raise RefusedError(element, f"<{tag}> with {len(values)} arguments is not supported. {reason}")
    key, names = SIGNATURES[tag, len(values)]
    arguments = {name: value for name, value in zip(names, values, strict=False) if isinstance(value, Term)}
    if len(arguments) < len(names) or not isinstance(time, Term | Clock):
        raise RefusedError(element, f"<{tag}> takes constants, and then the time. Check the order of its arguments.")
    if "shift" in arguments and fix(arguments.pop("shift")):
        raise RefusedError(element, "<Weibull> with a time shift is not supported. Its third argument must be 0.")
    _refuse_mixed_units(element, [term for name, term in arguments.items() if name in _RATES + _TIMES], time)
    if isinstance(time, Term):
        return Term(_at(element, key, {name: fix(term) for name, term in arguments.items()}, fix(time)))
    if time.speed.value <= 0:
        raise RefusedError(element, f"the time of <{tag}> must be a positive multiple of the mission time.")
    return Law(key, {name: _at_speed(name, term, time.speed) for name, term in arguments.items()})


def entry(value: Value, origin: Element) -> dict[str, Any]:
    """The keys of a component that has this probability."""
    if isinstance(value, Term):
        return {"failure_probability": value.written}
    if not isinstance(value, Law):
        raise unsupported_time(origin)
    written = {name: term.written for name, term in value.arguments.items()}
    return written if value.key == "failure_rate" else {value.key: written}


def unsupported_time(element: Element) -> RefusedError:
    advice = "Use one built-in law, at a fixed time or a multiple of <system-mission-time>."
    return RefusedError(
        element, f"<{element.tag}> depends on the mission time in a way that is not supported. {advice}"
    )


def _at_speed(name: str, term: Term, speed: Term) -> Term:
    return terms.times(term, speed) if name in _RATES else terms.over(term, speed) if name in _TIMES else term


def _refuse_mixed_units(element: Element, arguments: list[Term], time: Term | Clock) -> None:
    units = [term.unit for term in [*arguments, time] if term.unit or (isinstance(term, Term) and term.value)]
    if "" in units and any(unit.startswith("years") for unit in units):
        message = f"<{element.tag}> mixes years with a number that has no unit, which could be in hours or in years."
        raise RefusedError(element, f"{message} Put that number in a parameter with a unit.")


def _at(element: Element, key: str, arguments: dict[str, float], time: float) -> float:
    from graphmodel.engines import laws

    positive = (arguments.get(name, 1) for name in ("scale", "shape", "every"))
    if min(time, *arguments.values()) < 0 or 0 in positive or arguments.get("on_demand", 0) > 1:
        advice = "None may be negative, a scale, shape or interval must be above 0, and a probability at most 1."
        raise RefusedError(element, f"an argument of <{element.tag}> is out of range. {advice}")
    if key == "failure_rate":
        return float(laws.Exponential(arguments[key]).failed(time).yes)
    kinds: dict[str, Any] = {"weibull": laws.Weibull, "glm": laws.GLM, "periodic_test": laws.PeriodicTest}
    return float(kinds[key](**arguments).failed(time).yes)
