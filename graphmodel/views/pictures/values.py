"""Results for a picture, which is drawn whether or not they can be had."""

import math
from collections.abc import Callable
from typing import TypeVar

from graphmodel.analyses.measures import LeftOutError
from graphmodel.engines.chance import Chance
from graphmodel.errors import LimitError
from graphmodel.views import numbers

_Value = TypeVar("_Value")

DIGITS = 3


def attempt(compute: Callable[[], _Value]) -> _Value | None:
    try:
        return compute()
    except (LeftOutError, LimitError):
        return None


def probability(compute: Callable[[], Chance]) -> str:
    """The chance as text, or nothing."""
    chance = attempt(compute)
    return "" if chance is None else written(chance)


def written(chance: Chance) -> str:
    return "" if math.isnan(chance.yes) else numbers.probability(*chance.settled(), DIGITS)
