"""The kinds of model. Each is imported on first use, so that reading one never loads another."""

from collections.abc import Callable
from typing import Literal, NamedTuple, assert_never, get_args

from graphmodel.model.common import Definition
from graphmodel.model.reader import Reader

Kind = Literal["system", "process", "markov", "queue", "line", "departure"]
KINDS: tuple[Kind, ...] = get_args(Kind)


class Form(NamedTuple):
    schema: type[Definition]
    read: Callable[[Reader], Definition]


def kind_named(word: object) -> Kind | None:
    return next((kind for kind in KINDS if isinstance(word, str) and kind == word), None)


def form_of(kind: Kind) -> Form:
    match kind:
        case "system":
            from graphmodel.model import system, system_reading

            return Form(system.System, system_reading.read)
        case "process":
            from graphmodel.model import process

            return Form(process.Process, process.read)
        case "markov":
            from graphmodel.model import markov

            return Form(markov.Markov, markov.read)
        case "queue":
            from graphmodel.model import queue

            return Form(queue.Queue, queue.read)
        case "line":
            from graphmodel.model import line

            return Form(line.Line, line.read)
        case "departure":
            from graphmodel.model import departure

            return Form(departure.Departure, departure.read)
    assert_never(kind)
