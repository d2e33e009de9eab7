"""What in a valid system looks like a slip, or can have no effect in any regime. None is passed over in silence."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from graphmodel.errors import listing
from graphmodel.model import units
from graphmodel.model.common import names_in
from graphmodel.model.components import Check, Component
from graphmodel.model.conditions import Limits
from graphmodel.model.reader import Reader
from graphmodel.model.system import System
from graphmodel.notes import RELAXED_LIMIT, Notes

_ROUNDED = 0.011  # what three shares lose when each is given in whole per cent
_NEED_A_LIFE = ("mttr", "repair_rate", "check", "spares", "replace_every", "runs_for")


def remark(system: System, notes: Notes) -> None:
    for name, component in system.components.items():
        for code, key, text in _slips(component):
            notes.warn(code, f"components.{name}.{key}", f"{text}: {{names}}.", name)
        for code, key, text in _on_keys(system, name, component):
            notes.add(code, f"components.{name}.{key}", f"{text}: {{names}}.", name)
    for name, block in system.blocks.items():
        alone = system.components.get(block.members[0]) if len(block.members) == 1 else None
        if alone and alone.quantity > 1 and block.gate in ("parallel", "and", "standby"):
            text = "The units of a 'quantity' are in series, also as the one member of {names}. For spares, use 'like'."
            notes.warn("quantity_in_series", f"blocks.{name}", text, name)
    _on_standby(system, notes)
    _on_flights(system, notes)
    _on_limits(system, notes)
    used = system.used | {system.owner(condition.when) for condition in system.conditions.values()}
    if system.blocks and (unused := [name for name in system.components if name not in used]):
        notes.add(
            "unused", f"components.{unused[0]}", "No block holds {names}, so no block's results depend on it.", *unused
        )


_Remarks = Iterator[tuple[str, str, str]]  # each with its code, the key that it concerns, and its words


def _slips(component: Component) -> _Remarks:
    check, given = component.check, (component.glm or component.periodic_test or component).failure_rate
    if isinstance(check, Check) and check.missed == 1 and check.hidden_share and not check.drift:
        yield "blind_check", "check", "With 'missed: 1' a check never finds a failure, so one stays for good"
    if given and (max(given.values()) if isinstance(given, dict) else given) >= 1:
        yield (
            "large_rate",
            "failure_rate",
            "A failure rate of 1 per hour or more may have lost its unit, such as fpmh or FIT",
        )
    shares = list(filter(None, component.modes.values())) if component.modes else None
    if shares and max(shares) <= 1 and min(shares) < 1 and abs(math.fsum(shares) - 1) > _ROUNDED:
        yield "shares_scaled", "modes", "The shares under 'modes' do not sum to 1, and are scaled so that they do"


def _on_keys(system: System, name: str, component: Component) -> _Remarks:
    check = component.check
    if component.fixed_chance and (idle := [k for k in _NEED_A_LIFE if getattr(component, k) is not None]):
        yield "no_effect", idle[0], f"A fixed probability counts as itself, and takes no account of {listing(idle)}"
    if check == "never" and (component.repair_time is not None or component.spares):
        yield (
            "no_effect",
            "check",
            "With 'check: never' a failure stays for good, so 'mttr' and 'spares' change nothing",
        )
    if isinstance(check, Check) and check.drift and (check.false_alarm or check.missed):
        yield "no_effect", "check.drift", "'drift' takes the place of 'false_alarm' and 'missed', which are not used"
    if component.monitoring and system.flight is None:
        yield "no_effect", "monitoring", "'monitoring' gives no results without a 'flight'"
    if component.modes and name in system.told_apart:
        yield from (("modes_alike", "modes", text) for text in _on_modes(component))


def _on_modes(component: Component) -> Iterator[str]:
    check = component.check
    if component.state == "failed" and sum(map(bool, (component.modes or {}).values())) > 1:
        yield "Results are averaged over the modes of a failed unit, and one may be worse. Name it, as UNIT.MODE"
    if isinstance(check, Check) and check.hidden_share < 1:
        yield "'hidden_share' holds for every mode alike. If one mode hides and another shows, make each a component"
    removed_when_good = isinstance(check, Check) and (check.false_alarm or check.drift or component.intermittent_rate)
    if component.spares or removed_when_good:
        yield "In the long run a mode has its share of all the time down, also of false removals and of shortages"


def _on_standby(system: System, notes: Notes) -> None:
    holders = {unit: system.blocks[name] for name in system.standby_units for unit in system.members(name)}
    for name, component in system.components.items():
        if name not in holders and component.dormant_rate:
            text = "'dormant_rate' plays no part outside a standby block: {names}."
            notes.add("no_effect", f"components.{name}.dormant_rate", text, name)
        elif name in holders and holders[name].switch_failure and component.state == "failed":
            text = "A failed unit is passed over with no risk of a 'switch_failure': {names}."
            notes.add("no_switch_over", f"components.{name}.state", text, name)


def _on_flights(system: System, notes: Notes) -> None:
    if not (flight := system.flight):
        return
    for name, component in system.components.items():
        rates = component.failure_rate
        if isinstance(rates, dict) and (idle := [phase for phase in flight.phases or () if phase not in rates]):
            text = f"With no failure rate for {listing(idle)}, {{names}} cannot fail then."
            notes.add("idle_phase", f"components.{name}.failure_rate", text, name)
        if (component.runs_for or 0) > flight.hours:
            text = f"A 'runs_for' of {component.runs_for:g} h is longer than the flight: {{names}}."
            notes.add("long_running", f"components.{name}.runs_for", text, name)


def _on_limits(system: System, notes: Notes) -> None:
    """A limit that is looser than the usual one gets a note, so that a reviewer cannot miss it."""
    usual, own = Limits.model_construct(), system.limits
    for name, condition in system.conditions.items():
        path, severity, limit = f"conditions.{name}.limit", condition.severity, own.of(condition).limit
        if condition.limit and severity in own.model_fields_set:
            notes.add(
                "own_limit", path, "A condition's own 'limit' takes the place of that under 'limits': {names}.", name
            )
        if severity and limit > (standard := getattr(usual, severity).limit):
            text = f"'{name}' is {severity}, yet its limit is {limit:g} /h, looser than the usual {standard:g}."
            notes.add(RELAXED_LIMIT, path, text)
    for rule in ("latency", "residual_risk"):
        if getattr(own, rule) > getattr(usual, rule):
            text = f"The {rule} limit is {getattr(own, rule):g}, looser than the usual {getattr(usual, rule):g}."
            notes.add(RELAXED_LIMIT, f"limits.{rule}", text)


def warn_of_days(system: System, reader: Reader) -> None:
    """A day is 24 flight hours here. Whoever writes a check "every 10 d" most likely means the calendar."""
    if not (system.conditions and system.flight and system.flight.life):
        return
    entries = reader.section("components")
    spans = [("flight.life", "the life", "", reader.section("flight").get("life"), system.flight.life)]
    for name, component in system.components.items():
        if isinstance(component.check, Check):
            written = _inherited(entries, name, "check")["every"]
            spans.append(
                (f"components.{name}.check.every", "the check of {names}", name, written, component.check.every)
            )
        if component.replace_every:
            written = _inherited(entries, name, "replace_every")
            path = f"components.{name}.replace_every"
            spans.append((path, "the replacement of {names}", name, written, component.replace_every))
    for path, what, name, written, hours in spans:
        if _is_in_days(written, reader.section("parameters")):
            text = (
                f"For {what}, '{written}' is taken as {hours:.10g} flight hours, 24 to the day. "
                "If it is calendar time, write the hours that are flown in it."
            )
            reader.notes.warn("days_as_flight_hours", path, text, *filter(None, [name]))


def _inherited(entries: Mapping[str, Any], name: str, key: str) -> Any:
    """What was written for a key of a valid component, in it or in the one that it is `like`."""
    while key not in entries[name]:
        name = str(entries[name]["like"])
    return entries[name][key]


def _is_in_days(written: object, parameters: Mapping[str, object]) -> bool:
    """Whether a time, or a parameter that it names, is in days or a longer unit."""
    waiting, seen = [written], set[str]()
    while waiting:
        entry = waiting.pop()
        text = units.plain(str(entry.get("value") if isinstance(entry, dict) else entry))
        if (number := units.NUMBER.match(text)) and units.is_calendar(text[number.end() :]):
            return True
        names = set(names_in(entry, parameters)) & parameters.keys() - seen
        seen |= names
        waiting += [parameters[name] for name in names]
    return False
