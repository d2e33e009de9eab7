"""The limits and requirements that bear on a result."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from graphmodel.errors import ModelError
from graphmodel.model.edits import edited
from graphmodel.model.model import Model
from graphmodel.model.system import System
from graphmodel.studies.points import Point
from graphmodel.views.numbers import quantity


class Bound(NamedTuple):
    value: float
    name: str

    def label(self, unit: str) -> str:
        return f"{self.name} {quantity(self.value, unit)}"


def steady(model: Model, paths: Sequence[str], points: Iterable[Point]) -> dict[str, list[Bound]]:
    """Those that are the same at all the points. One that the study moves is no single line."""
    if not model._has_rules:
        return {path: [] for path in paths}
    found: dict[str, list[Bound]] = {}
    for point in points:
        try:
            variant = Model(edited(model._document, point))
        except ModelError:
            continue  # nothing is drawn for such a point
        for path in paths:
            here = _required(variant, path) + _limit(variant, path)
            found[path] = [bound for bound in found.get(path, here) if bound in here]
    return {path: found.get(path, []) for path in paths}


def _required(model: Model, path: str) -> list[Bound]:
    return [
        Bound(each.bound.value, f"Required: {each.sign}")
        for each in model._requirements
        if re.fullmatch(re.escape(each.path).replace(r"\*", "[^.]+"), path)
    ]


def _limit(model: Model, path: str) -> list[Bound]:
    """Only on the figure that is judged: beside another, it would suggest a verdict that is not given."""
    name, _, figure = path.removeprefix("conditions.").rpartition(".")
    condition = model._conditions.get(name) if path.startswith("conditions.") else None
    if not condition or figure != condition.judged:
        return []
    return [Bound(model._defined_as(System).limits.of(condition).limit, "Limit:")]
