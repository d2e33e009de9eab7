"""Results, nested by path."""

import copy
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from graphmodel.analyses.measures import PROBABILITY, Described
from graphmodel.engines.chance import Chance, Floats
from graphmodel.errors import LimitError, suggest
from graphmodel.model.transitions import States
from graphmodel.notes import Noted, Notes

if TYPE_CHECKING:
    import pandas as pd

    from graphmodel.analyses.analysis import Analysis


class PerState(Mapping[str, float]):
    """Names are made only when they are looked at: a chain may have millions."""

    def __init__(self, states: States, values: Floats, is_distribution: bool = False) -> None:
        if not np.isfinite(values).all():
            raise LimitError("a value is beyond the range of floating-point numbers")
        self._states, self._values = states, np.minimum(values, 1) if is_distribution else values
        self._likeliest = int(values.argmax()) if is_distribution and values.max() > 0.5 else None

    def __getitem__(self, name: str) -> float:
        return float(self._values[self._states.index(name)])

    def __contains__(self, name: object) -> bool:
        return name in self._states

    def likeliest(self) -> dict[str, Chance]:
        """The one share of a distribution that is above a half, if any, with the sum of the others."""
        if (i := self._likeliest) is None:
            return {}
        return {self._states[i]: Chance(self._values[i], self._values[:i].sum() + self._values[i + 1 :].sum())}

    def __iter__(self) -> Iterator[str]:
        return iter(self._states)

    def __len__(self) -> int:
        return len(self._states)

    def items(self) -> Any:
        return zip(self._states, self._values.tolist(), strict=True)


Steps = tuple[str, ...]
_Branch = dict | PerState  # the values of a million states stay an array until they are looked at


class Row(NamedTuple):
    steps: Steps
    value: Any
    measure: Described
    complement: float | None = None  # of a probability, where it was computed in its own right

    @property
    def path(self) -> str:
        return ".".join(self.steps)

    @property
    def unit(self) -> str:
        return "" if self.measure.unit == PROBABILITY else self.measure.unit


class Results(Noted, Mapping[str, Any]):
    """The results of a model, by dotted path, as returned by `solve`.

    It iterates over the path of every value. A shorter path gives a dict of all that lies under it. Times
    are in hours and rates per hour.

    Attributes
    ----------
    notes : list of str
        Assumptions, and each result that was left out with the reason.
    warnings : list of dict
        Those notes that say a figure is probably not what was meant, each with its `code`, `path` and `text`.
    parameters : dict
        The values that the model's parameters had.
    """

    def __init__(self, analysis: "Analysis") -> None:
        self._notes = Notes()
        self.parameters = analysis.model.parameters
        self._model = analysis.model
        self._tree: dict[str, Any] = {}
        self._measures: dict[Steps, Described] = {}  # by the path of a value, or of a mapping of like values
        self._complements: dict[Steps, float] = {}
        self._selected = False  # whether only some were asked for
        self._past_limit: list[str] = []
        self._missing: dict[str, str] = {}  # by path, why each result that was selected is not there

    def __getitem__(self, path: str) -> Any:
        found = _find(self._tree, str(path).split("."))
        if found is None:
            near = suggest(path, [name for name, _ in zip(self, range(2000), strict=False)])
            raise _NoResultError(f"there is no result '{path}'. {near} The notes say what was left out.")
        return _copied(found)

    def __contains__(self, path: object) -> bool:
        return _find(self._tree, str(path).split(".")) is not None

    def __iter__(self) -> Iterator[str]:
        return (row.path for row in self._rows())

    def __len__(self) -> int:
        return sum(1 for _ in self._rows())

    def to_dict(self) -> dict[str, Any]:
        """The results as nested dicts, like ``"results"`` in the output of ``graphmodel solve --json``."""
        return _copied(self._tree)

    def to_frame(self) -> "pd.DataFrame":
        """A pandas table with a row for each path, and the columns `value`, `unit`, `label` and `other`.

        `value` holds floats only: in a mixed column pandas would show 1e-9 as 0.0. A word, a list, a truth value or
        an exact count stands in `other`.
        """
        try:
            import pandas as pd
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        rows = [(row.path, _as_float(row), row.unit, row.measure.label, _if_no_float(row)) for row in self._rows()]
        frame = pd.DataFrame(rows, columns=["path", "value", "unit", "label", "other"], dtype=object)
        return frame.astype({"value": float}).set_index("path")

    def _shown(self, as_html: bool) -> str:
        from graphmodel.views.summary import displayed

        return displayed(self, as_html)

    def _put(self, steps: Steps, value: Any, measure: Described) -> None:
        here = self._tree
        for step in steps[:-1]:
            here = here.setdefault(step, {})
        if isinstance(value, dict) and steps[-1] in here:
            value = dict(here[steps[-1]].items()) | value
        here[steps[-1]] = value
        self._measures[steps] = measure

    def _at(self, *steps: str) -> Any:
        """What lies at exactly these steps, or None."""
        here: Any = self._tree
        for step in steps:
            here = here.get(step) if isinstance(here, _Branch) else None
        return here

    def _row(self, *steps: str) -> Row | None:
        value = self._at(*steps)
        if value is None or isinstance(value, _Branch):
            return None
        measure = self._measures.get(steps) or self._measures[steps[:-1]]
        return Row(steps, value, measure, self._complements.get(steps))

    def _rows(self, *steps: str) -> Iterator[Row]:
        for name, value in (self._at(*steps) or {}).items():
            below = (*steps, name)
            if isinstance(value, _Branch):
                yield from self._rows(*below)
            else:
                measure = self._measures.get(below) or self._measures[steps]
                yield Row(below, value, measure, self._complements.get(below))


class _NoResultError(KeyError):
    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would print it in quotes


def _as_float(row: Row) -> float | None:
    is_number = type(row.value) is float or (type(row.value) is int and row.value < 1e308)
    return float(row.value) if is_number else None


def _if_no_float(row: Row) -> Any:
    return None if type(row.value) is float else row.value


def _copied(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _copied(each) for name, each in value.items()}
    return dict(value.items()) if isinstance(value, PerState) else copy.deepcopy(value)


def _find(tree: Any, words: list[str]) -> Any:
    """What a path names, or None. Where a name holds a dot, the whole name is tried first."""
    if not words:
        return tree
    for count in range(len(words) if isinstance(tree, _Branch) else 0, 0, -1):
        name = ".".join(words[:count])
        if name in tree and (found := _find(tree[name], words[count:])) is not None:
            return found
    return None
