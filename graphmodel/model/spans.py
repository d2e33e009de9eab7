"""The times of maintenance as they were written: which are tasks, and which look like calendar time."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from graphmodel.model import units
from graphmodel.model.common import names_in
from graphmodel.model.components import Component, FailureMode, tiers_of
from graphmodel.model.reader import Reader
from graphmodel.model.system import Span, System

_WHAT = {
    "every": "the check of {names}",
    "deferred": "the deferred repair of {names}",
    "replace_every": "the replacement of {names}",
    "age": "the age of {names}",
}


class Written(NamedTuple):
    span: Span
    text: object
    hours: float

    @property
    def path(self) -> str:
        component, mode, key, _ = self.span
        return f"components.{component}{f'.modes.{mode}' * bool(mode)}{'.check' * (key == 'every')}.{key}"


def written_spans(system: System, entries: Mapping[str, Any]) -> Iterator[Written]:
    """`entries` are the components of the document."""
    for name, component in system.components.items():
        keys = [
            key for key in ("check", "deferred", "replace_every", "age", "modes") if getattr(component, key) is not None
        ]
        entry = {key: _inherited(entries, name, key) for key in keys}
        yield from _of_entry(name, "", component, entry)
        for mode, own in (component.modes or {}).items():
            if isinstance(own, FailureMode):
                yield from _of_entry(name, mode, own, entry["modes"][mode])


def _of_entry(name: str, mode: str, valid: Component | FailureMode, entry: Mapping[str, Any]) -> Iterator[Written]:
    for tier, check in enumerate(tiers_of(valid.check)):
        written = entry["check"][tier] if isinstance(entry["check"], list) else entry["check"]
        yield Written(Span(name, mode, "every", tier), written["every"], check.every)
    for key in ("deferred", "replace_every", "age"):
        if key in entry and (hours := getattr(valid, key)) is not None:
            yield Written(Span(name, mode, key), entry[key], hours)


def _inherited(entries: Mapping[str, Any], name: str, key: str) -> Any:
    """What was written for a key of a valid component, in it or in the one that it is `like`."""
    while key not in entries[name]:
        name = str(entries[name]["like"])
    return entries[name][key]


def tasks(spans: list[Written], parameters: Mapping[str, object]) -> dict[Span, str]:
    """A parameter that stands alone as an `every` or a `deferred` is a task."""
    named = {span: str(text).strip().strip("`") for span, text, _ in spans if span.key in ("every", "deferred")}
    return {span: name for span, name in named.items() if name in parameters}


def warn_of_days(system: System, spans: list[Written], reader: Reader) -> None:
    """A day is 24 flight hours here. Whoever writes a check "every 10 d" most likely means the calendar."""
    assert system.flight
    assert system.flight.life
    times = [("flight.life", "the life", "", reader.section("flight").get("life"), system.flight.life)]
    times += [(each.path, _WHAT[each.span.key], each.span.component, each.text, each.hours) for each in spans]
    for path, what, name, written, hours in times:
        if hours and _is_in_days(written, reader.section("parameters")):
            text = (
                f"For {what}, '{written}' is taken as {hours:.10g} flight hours, 24 to the day. "
                "If it is calendar time, write it as in '10 calendar days', and give 'flight.hours_per_day'."
            )
            reader.notes.warn("days_as_flight_hours", path, text, *filter(None, [name]))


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
