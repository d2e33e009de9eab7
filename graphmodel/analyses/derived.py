"""The model's own figures: expressions in its parameters and results."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.measures import NUMBER, LeftOutError, Measure
from graphmodel.errors import LimitError, ModelError
from graphmodel.notes import LEFT_OUT


class LeftOutResultError(ModelError):
    """A result that was asked for is known by that name, but this model cannot give it."""


class Derived(Mapping[str, float]):
    """Each figure is computed when it is looked at."""

    def __init__(self, analysis: Analysis, solve: Callable[[Analysis, Sequence[str]], Mapping[str, Any]]) -> None:
        self._analysis, self._solve, self._expressions = analysis, solve, analysis.model._derived

    def __getitem__(self, name: str) -> float:
        try:
            return float(self._expressions[name].evaluate(self._analysis.model.parameters, self._results(name)))
        except LeftOutResultError as error:
            raise LeftOutError(error._mistakes[0].message.rstrip(".")) from None
        except ModelError:
            raise
        except ValueError as error:
            raise LeftOutError(error.args[0]) from None

    def _results(self, name: str) -> dict[str, float]:
        paths, document = self._expressions[name].results, self._analysis.model._document
        try:
            if any(path.startswith("derived") or "*" in path for path in paths):
                raise ModelError("result() takes the path of one computed result. Write the formula out.")
            found = self._solve(self._analysis, paths) if paths else {}
            if not all(isinstance(found[path], int | float) for path in paths):
                raise ModelError("result() takes the path of a single number. Give the whole path.")
        except (LimitError, LeftOutResultError):
            raise
        except ModelError as error:
            raise document.error(("derived", name), error._mistakes[0].message) from None
        return {path: found[path] for path in paths}

    def items(self) -> Any:
        """Those that can be had. One that cannot must not take the others with it."""
        for name in self:
            try:
                yield name, self[name]
            except (LeftOutError, LimitError) as reason:
                text = f"Left out: derived.{name}, because {str(reason).rstrip('.')}."
                self._analysis.notes.add(LEFT_OUT, f"derived.{name}", text)

    def __contains__(self, name: object) -> bool:
        return name in self._expressions

    def __iter__(self) -> Iterator[str]:
        return iter(self._expressions)

    def __len__(self) -> int:
        return len(self._expressions)


MEASURE: Measure[Derived] = Measure(
    "derived.NAME", "Derived figure", NUMBER, "An expression under `derived`.", lambda figures: figures
)
