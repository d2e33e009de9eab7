"""Arithmetic in model files: parsed here into postfix steps, and never handed to `eval`."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np

from graphmodel import limits
from graphmodel.errors import suggest
from graphmodel.model import units

NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
        | result\s*\(\s*(?P<result>'[^']*'|"[^"]*")\s*\)
        | (?P<call>[^\W\d]\w*)\s*\(
        | (?P<name>[^\W\d]\w*|`[^`]+`)
        | (?P<sign>\*\*|\S))""",
    re.VERBOSE,
)
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "negate": 3, "^": 4}
_FUNCTIONS = ("exp", "log", "sqrt", "min", "max")

OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negate": operator.neg,
}
_IN_FLOATS: dict[str, Any] = OPERATORS | {
    "number": np.float64,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
}


class _Step(NamedTuple):
    action: str  # "number", "name", "result", an operator or a function
    operand: Any  # the number, the name, the path, or how many values the action takes


@dataclass(frozen=True)
class Expression:
    """A parsed expression.

    >>> float(parse("2*10^-3 + max(lambda, 1)").evaluate({"lambda": 3}))
    3.002
    """

    text: str
    steps: tuple[_Step, ...]

    @property
    def names(self) -> list[str]:
        return [step.operand for step in self.steps if step.action == "name"]

    @property
    def results(self) -> list[str]:
        return [step.operand for step in self.steps if step.action == "result"]

    def written_with(self, values: Mapping[str, float]) -> str:
        """The text with numbers in place of the names."""
        return self._with_names(lambda name: f"({values[name]!r})")

    def renamed(self, rename: Callable[[str], str]) -> str:
        """The text with other names. They go in back quotes, within which a name may hold any sign."""
        return self._with_names(lambda name: f"`{rename(name)}`")

    def _with_names(self, spell: Callable[[str], str]) -> str:
        return _TOKEN.sub(lambda match: spell(match["name"].strip("`")) if match["name"] else match[0], self.text)

    def evaluate(self, values: Mapping[str, Any], results: Mapping[str, float] | None = None) -> Any:
        """The value in floats. Names may stand for arrays."""
        known = {name: np.asarray(values[name], dtype=float) for name in self.names}
        try:
            with np.errstate(all="raise", under="ignore"):
                return self.apply(_IN_FLOATS, known, {k: np.float64(v) for k, v in (results or {}).items()})
        except FloatingPointError as error:
            cause = {"overflow": "is too large", "divide": "divides by zero or takes its logarithm"}
            fault = cause.get(str(error).split()[0], "has no real value")
            raise ValueError(f"'{self.text}' {fault}. It must come to a finite number.") from None

    def apply(
        self, actions: Mapping[str, Callable[..., Any]], values: Mapping[str, Any], results: Mapping[str, Any]
    ) -> Any:
        """The value in any arithmetic that has `actions` for numbers, operators and functions."""
        stack: list[Any] = []
        for action, operand in self.steps:
            if action == "number":
                stack.append(actions["number"](operand))
            elif action in ("name", "result"):
                stack.append((values if action == "name" else results)[operand])
            else:
                stack[-operand:] = [actions[action](*stack[-operand:])]
        return stack[0]


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    """Parse by the shunting-yard method, which needs no recursion. Raises ValueError."""
    if len(text) > limits.EXPRESSION_LENGTH:
        limit = f"the limit of {limits.EXPRESSION_LENGTH:,} characters"
        raise ValueError(f"'{text[:40]}...' is longer than {limit}. Put parts of it in parameters.")
    if lost := re.search(r"(?<![\w.])10-[0-9]{1,2}(?![\w.])", re.sub("`.*?`|'.*?'", "", text)):
        remedy = f"Write {lost[0].replace('-', '^-')}, or put spaces around a minus."
        raise ValueError(f"'{lost[0]}' looks like a power of ten that has lost its ^. {remedy}")
    steps: list[_Step] = []
    waiting: list[_Step] = []  # operators, and open parentheses with their function and argument count
    wants_value = True
    for kind, token in _tokens(text):
        if wants_value:
            wants_value = _take_value(kind, token, steps, waiting, text)
        elif kind == "sign" and token in _PRECEDENCE:
            # Powers group from the right, so one does not close another.
            _close_operators(steps, waiting, _PRECEDENCE[token] + (token == "^"))
            waiting.append(_Step(token, 2))
            wants_value = True
        elif token in (",", ")"):
            _close_argument(token, steps, waiting, text)
            wants_value = token == ","
        else:
            raise _unexpected(token, text)
    _close_operators(steps, waiting, 0)
    if wants_value or waiting:
        advice = "Complete it; inside { } or [ ], put quotes around an expression that holds a comma."
        raise ValueError(f"'{text}' ends too early. {advice}")
    return Expression(text, tuple(steps))


def _tokens(text: str) -> Iterator[tuple[str, str]]:
    for match in _TOKEN.finditer(text.rstrip()):
        kind = str(match.lastgroup)
        yield kind, "^" if match[kind] == "**" else match[kind].strip("`") if kind == "name" else match[kind]


def _take_value(kind: str, token: str, steps: list[_Step], waiting: list[_Step], text: str) -> bool:
    """Take a token where a value must begin, and tell whether a value is still wanted."""
    if kind in ("number", "name", "result"):
        operand = units.number(token) if kind == "number" else token[1:-1] if kind == "result" else token
        steps.append(_Step(kind, operand))
        return False
    if (kind, token) == ("call", "result"):
        raise ValueError("result() takes a path in quotes, as in result('blocks.top.reliability').")
    if kind == "call" and token not in _FUNCTIONS:
        raise ValueError(f"'{token}' is not a function that a model may use. {suggest(token, _FUNCTIONS)}")
    if kind == "call" or token in ("(", "-"):
        waiting.append(_Step("negate" if token == "-" else token, 1))
    elif token != "+":
        raise _unexpected(token, text)
    return True


def _close_operators(steps: list[_Step], waiting: list[_Step], precedence: int) -> None:
    while waiting and _PRECEDENCE.get(waiting[-1].action, -1) >= precedence:
        steps.append(waiting.pop())


def _close_argument(token: str, steps: list[_Step], waiting: list[_Step], text: str) -> None:
    _close_operators(steps, waiting, 0)
    if not waiting or (token == "," and waiting[-1].action not in ("min", "max")):
        raise _unexpected(token, text)
    function, count = waiting.pop()
    if token == ",":
        if count == 2 and re.search(r"[0-9],[0-9]", text):
            raise ValueError(f"'{text}' is ambiguous. Use decimal points, and a space after each comma.")
        waiting.append(_Step(function, count + 1))
    elif function != "(":
        steps.append(_Step(function, count))


def _unexpected(token: str, text: str) -> ValueError:
    if units.unit(token):
        remedy = "Put the quantity in a parameter. For a rate, write, say, '1 per 6 months' or '1 per 10^6 h'."
        return ValueError(f"'{text}' is ambiguous: a unit may follow a plain number only. {remedy}")
    if token == ",":
        return ValueError(f"'{text}' has a stray comma. In an expression, write decimals with a point.")
    remedy = "Write a number, a number with a unit, or an expression with + - * / ^ and parentheses."
    return ValueError(f"'{text}' cannot be read at '{token}'. {remedy}")
