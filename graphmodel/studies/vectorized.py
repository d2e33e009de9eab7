"""The short way for a study of a system's reliability: all its points are one more array axis through the diagram.

It serves where nothing but the mission time and the constant rates or fixed probabilities of plain components
changes. Any point that it does not give, an invalid one too, is solved by itself.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from graphmodel.analyses.measures import LeftOutError
from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.analyses.system.events import Process
from graphmodel.engines.chance import Chance, Floats
from graphmodel.engines.laws import Exponential
from graphmodel.errors import ModelError
from graphmodel.model import expressions, ordering, quantities
from graphmodel.model.edits import input_path
from graphmodel.model.expressions import Expression
from graphmodel.model.flight_units import SPANS
from graphmodel.studies.points import Job, Outcome, Point

_FEWEST = 16  # points, below which this is not worth setting up
_VALUES_AT_ONCE = 4_000_000
# A rate of 1 or more gets a warning, so such a point is solved by itself.
_RANGES = {"failure_probability": (0, 0.5), "failure_rate": (0, 0.999), "mtbf": (1e-300, 1e300)}
_TEXT = ("about", "source", "name", "derived", "requirements", "like", "series", "parallel", "and", "or")


class _NotServedError(Exception):
    """The study changes something that this way does not follow."""


def outcomes(job: Job, points: Sequence[Point]) -> Iterator[tuple[int, Outcome]]:
    if len(points) < _FEWEST or job.verifies or job.document.data.get("kind") != "system":
        return
    first = job.at(points[0])
    yield 0, first
    if first.reason or any(note.code == "large_rate" for note in first.notes) or not all(map(_is_served, first.values)):
        return
    try:
        analysis = job.analysis(points[0])
        assert isinstance(analysis, SystemAnalysis)
        step = max(256, _VALUES_AT_ONCE // len(analysis.processes))
        for start in range(1, len(points), step):
            columns = _Columns(analysis, points[start : start + step])
            found = {path: columns.result(path).tolist() for path in first.values}
            for i in np.flatnonzero(columns.is_valid).tolist():
                yield start + i, first._replace(values={path: values[i] for path, values in found.items()})
    except (_NotServedError, LeftOutError, ModelError, ValueError):
        return


def _is_served(path: str) -> bool:
    return (
        path.startswith("blocks.") and path.endswith((".unreliability", ".reliability")) and ".importance." not in path
    )


class _Columns:
    """The inputs of a system, as arrays over some points."""

    def __init__(self, analysis: SystemAnalysis, points: Sequence[Point]) -> None:
        self._analysis, self._data = analysis, analysis.model._document.data
        self._values = dict[str, Any](analysis.model.parameters)
        self._set = {
            input_path(self._data, name, 0)[:3]: _numbers([point[name] for point in points]) for name in points[0]
        }
        self._varying = {str(path[1]) for path in self._set if path[0] == "parameters"}
        self._values.update((str(path[1]), column) for path, column in self._set.items() if path[0] == "parameters")
        self.is_valid = np.ones(len(points), dtype=bool)
        self._follow_parameters()
        self._refuse_other_uses()
        self._time = self._read(("mission_time",), self._data.get("mission_time"), 0, 1e300)
        maintained = (each.replacement_interval or each.checks for each in analysis.processes.values())
        if self._time is not None and any(maintained):  # a warning then depends on the time
            raise _NotServedError
        self._laws = {name: law for name in analysis.processes if (law := self._law(name))}

    def _follow_parameters(self) -> None:
        entries = self._data.get("parameters") or {}
        written = {name: entry["value"] if isinstance(entry, dict) else entry for name, entry in entries.items()}
        parsed = {name: self._parse(each) for name, each in written.items() if name not in self._varying}
        for name in ordering.dependencies_first({name: each.names for name, each in parsed.items() if each})[0]:
            if (expression := parsed[name]) and self._varying.intersection(expression.names):
                self._values[name] = expression.evaluate(self._values)
                self._varying.add(name)

    def _refuse_other_uses(self) -> None:
        def is_followed(path: tuple[Any, ...]) -> bool:
            if path[0] == "parameters":
                return path[2:] in ((), ("value",))
            return path[0] == "mission_time" or (path[0] == "components" and path[2:] in _LAW_KEYS)

        waiting: list[tuple[tuple[Any, ...], Any]] = [((key,), value) for key, value in self._data.items()]
        while waiting:
            path, value = waiting.pop()
            if path[0] == "parameters" or (len(path) in (1, 3) and path[-1] in _TEXT):
                continue
            if isinstance(value, dict | list):
                waiting += [
                    ((*path, key), each)
                    for key, each in (value.items() if isinstance(value, dict) else enumerate(value))
                ]
            elif (
                isinstance(value, str)
                and not is_followed(path)
                and self._varying.intersection(value.split("`") + expressions.NAME.findall(value))
            ):
                raise _NotServedError
        if not all(map(is_followed, self._set)):
            raise _NotServedError

    def _parse(self, written: Any) -> Expression | None:
        """A value in flights is as fixed as one in hours, since a study that changes the flight is not served."""
        names = set(quantities.needs(written, self._values)).difference(SPANS)
        parsed = quantities.parse(written, self._values) if names else None
        return parsed if isinstance(parsed, Expression) else None

    def _read(self, path: tuple[str, ...], written: Any, least: float, most: float) -> Floats | None:
        """An input that varies; None for one that does not."""
        column, expression = self._set.get(path), self._parse(written)
        if column is None and expression and self._varying.intersection(expression.names):
            column = expression.evaluate(self._values)
        if column is not None:
            self.is_valid &= (least <= column) & (column <= most)
        return None if column is None else np.clip(column, least, most)

    def _law(self, name: str) -> tuple[str, Floats] | None:
        system, giver = self._analysis.system, name
        if system.components[name].state and system.components[name].modes:
            raise _NotServedError  # its rate may be the sum of its modes', which is written nowhere
        key = next((key for key in _RANGES if getattr(system.components[name], key) is not None), None)
        while key and key not in self._data["components"][giver]:
            giver = str(system.components[giver].like)
        column = (
            self._read(("components", giver, key), self._data["components"][giver][key], *_RANGES[key]) if key else None
        )
        if column is not None and (
            name in system.cause_of or name in system.standby_places or system.components[name].quantity > 1
        ):
            raise _NotServedError
        return None if key is None or column is None else (key, column)

    def _failed(self, process: Process) -> Chance:
        mission = self._analysis.mission
        if process.name not in self._laws:
            return mission.failed(process) if self._time is None else mission.failed_at(process, self._time)
        key, column = self._laws[process.name]
        if key == "failure_probability":
            return Chance(column, 1 - column)
        law = Exponential(column if key == "failure_rate" else 1 / column)
        return law.failed(mission.time if self._time is None else self._time)

    def result(self, path: str) -> Floats:
        block, _, measure = path.removeprefix("blocks.").rpartition(".")
        found = self._analysis.compiled.fault_tree(block).chance(self._failed)
        return np.broadcast_to(found.yes if measure == "unreliability" else found.no, self.is_valid.shape)


_LAW_KEYS = [(key,) for key in _RANGES]


def _numbers(settings: list[Any]) -> Floats:
    if set(map(type, settings)) <= {float, int}:
        return np.array(settings, dtype=float)
    read = [quantities.read(setting, {}) for setting in settings]
    if len({quantity.dimension for quantity in read}) > 1:  # only the first was checked against its key
        raise _NotServedError
    return np.array([quantity.value for quantity in read])
