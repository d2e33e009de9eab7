"""Where a value lies along an axis, how it is written there, and the limits that bear on it.

Everything is drawn at these places on linear axes, so one rule serves curves, colour bars, contours and histograms.
"""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from graphmodel.analyses.measures import PER_HOUR, PROBABILITY
from graphmodel.engines.chance import Floats
from graphmodel.errors import ModelError
from graphmodel.model.edits import edited
from graphmodel.model.model import Model
from graphmodel.model.system import System
from graphmodel.studies.points import Point
from graphmodel.views.numbers import number, quantity
from graphmodel.views.page import harmless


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


_ROUNDING = 1e-13  # a probability nearer to 1 than this holds no digit of its complement


@dataclass(frozen=True)
class Scale:
    kind: Literal["linear", "log", "nines", "words"] = "linear"  # "nines" is the log of a probability's complement
    words: tuple[str, ...] = ()
    is_whole: bool = False

    def places(self, values: Sequence[Any] | Floats) -> Floats:
        """NaN for what has no place: a missing or infinite value, or 0 on a log scale."""
        if self.kind == "words":
            place = {word: float(i) for i, word in enumerate(self.words)}
            return np.array([math.nan if value is None else place[word(value)] for value in values])
        found = np.array(values, dtype=float)
        with np.errstate(all="ignore"):
            if self.kind == "log":
                found = np.log10(found)
            elif self.kind == "nines":
                found = -np.log10(np.where(1 - found < _ROUNDING, 0, 1 - found))
        return np.where(np.isfinite(found), found, math.nan)

    def ticks(self, low: float, high: float, count: int = 6) -> dict[float, str]:
        if self.kind == "words":
            shown = range(0, len(self.words), math.ceil(len(self.words) / 20) or 1)
            return {i: wrapped(self.words[i], 18) for i in shown}
        if self.kind == "linear":
            values = _even(low, high, count, self.is_whole)
            return dict(zip(values, _distinct(values), strict=True))
        values = _by_decades(low, high, count) if self.kind == "log" else _by_decades(-high, -low, count)[::-1]
        if self.kind == "log":
            return dict(zip(np.log10(values).tolist(), _distinct(values), strict=True))
        texts = (f"{1 - x:.12g}" if values[-1] >= 1e-4 else f"1 - {text}" for x, text in _with_texts(values))
        return dict(zip((-np.log10(values)).tolist(), texts, strict=True))

    def mark(self, axis: Any, label: str) -> None:
        """Name and tick an axis that has been drawn on."""
        low, high = sorted(axis.get_view_interval())
        ticks = self.ticks(low, high, 8 if self.kind == "linear" else 6)
        axis.set_ticks(list(ticks), list(ticks.values()))
        axis.set_label_text(label)


def of_input(values: Sequence[Any], is_log: bool) -> Scale:
    if not all(map(is_number, values)) or not np.isfinite(values).all():
        return Scale("words", tuple(dict.fromkeys(map(word, values))))
    is_wide = len(values) > 2 and min(values) > 0 and max(values) >= 100 * min(values) > 0
    is_log = is_log or (is_wide and 10 * float(np.median(values)) < max(values))  # a list such as 1, 10, 100, 1000
    return Scale("log" if is_log else "linear", is_whole=all(value == round(value) for value in values))


def of_result(values: Sequence[Any], unit: str) -> Scale:
    given = [value for value in values if value is not None]
    if not all(map(is_number, given)):
        order = {"meets": 0, "true": 0, "marginal": 1}
        return Scale("words", tuple(sorted(set(map(word, given)), key=lambda each: (order.get(each, 2), each))))
    found = np.array(given, dtype=float)
    positive = found[np.isfinite(found) & (found > 0)]
    if not len(positive) or found.min() < 0:
        return Scale()
    if unit == PROBABILITY and found.min() > 0.9 and np.median(found) > 0.99 and found.min() < 1 - _ROUNDING:
        return Scale("nines")
    is_small = unit in (PROBABILITY, PER_HOUR) and np.median(positive) < 0.01
    is_wide = unit != PROBABILITY and positive.max() / 100 > positive.min() and positive.max() > 5 * np.median(positive)
    return Scale("log" if is_small or is_wide else "linear")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and not 1e308 < abs(value) < math.inf


def word(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else number(value, 9) if is_number(value) else str(value)


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(harmless(text), width, max_lines=3, placeholder="…")


def labelled(name: str, unit: str, width: int = 40) -> str:
    return wrapped(name if unit in ("", PROBABILITY) else f"{name} ({'per h' if unit == PER_HOUR else unit})", width)


def _even(low: float, high: float, count: int, is_whole: bool = False) -> list[float]:
    from matplotlib.ticker import MaxNLocator

    size = max(abs(low), abs(high))
    decade = 10.0 ** math.floor(math.log10(size)) if 1e-300 < size < 1 else 1  # the locator takes 1e-20 for 0
    locator = MaxNLocator(count, steps=[1, 2, 5, 10], integer=is_whole)
    found = np.array(locator.tick_values(low / decade, high / decade)) * decade
    slack = (high - low) * 1e-9
    return [0.0 if abs(x) < slack else x for x in found.tolist() if low - slack <= x <= high + slack]


def _by_decades(low: float, high: float, count: int) -> list[float]:
    low, high = max(low, -307), min(high, 307)
    if high - low < 0.9:
        return _even(10**low, 10**high, count)
    steps = (1, 2, 5) if 3 * (high - low) <= count + 2 else (1, 3) if 2 * (high - low) <= count + 1 else (1,)
    decades = range(math.floor(low), math.floor(high) + 1, math.ceil((high - low) / (count + 2)))
    return [step * 10.0**each for each in decades for step in steps if low - 1e-9 <= each + math.log10(step) <= high]


def _with_texts(values: list[float]) -> list[tuple[float, str]]:
    return list(zip(values, _distinct(values), strict=True))


def _distinct(values: list[float]) -> list[str]:
    """A tick's label is its very value, however many digits that takes."""
    if values and 0 < min(filter(None, map(abs, values)), default=0) < 1e-3 and max(values) < 1:
        parts = (f"{value:.11e}".split("e") for value in values)
        return [f"{float(digits):.12g}e{int(power)}" if float(digits) else "0" for digits, power in parts]
    return [number(value, 12) if abs(value) < 1e6 else _large(value) for value in values]


def _large(value: float) -> str:
    digits, power = f"{value:.11e}".split("e")
    return f"{float(digits):.12g}e{int(power)}"
