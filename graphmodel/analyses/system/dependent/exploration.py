"""Finds the states of a space that can be reached, and hands them to the chain engine.

The engine is imported where it is used: it loads scipy.sparse, which most systems do without.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from graphmodel import limits
from graphmodel.analyses.system.dependent.space import Space
from graphmodel.engines.chance import Floats, Indices
from graphmodel.errors import LimitError

_END = -1
_NARROW = 64  # states for each step of a search, below which it is quicker to try them all
_LOOKED_AT = 7  # states that a search may meet, for each that a chain may have

IsDown = Callable[[Indices], Indices]


class TooManyStatesError(LimitError):
    """A chain has outgrown its budget."""

    @classmethod
    def past(cls, most: int) -> "TooManyStatesError":
        return cls(f"its chain has more than {most:,} states")


class Arcs(NamedTuple):
    source: Indices
    target: Indices
    rate: Floats
    struck: Indices  # the state just after a failure, before any repair that takes no time; -1 for a repair

    def where(self, chosen: Indices) -> "Arcs":
        return Arcs(self.source[chosen], self.target[chosen], self.rate[chosen], self.struck[chosen])


@dataclass(frozen=True, eq=False)
class Explored:
    """A chain that starts in its first state. If it `ends`, one more state after `states` is the failure."""

    space: Space
    states: Indices
    arcs: Arcs  # `source` and `target` are places in `states`
    ends: bool

    @property
    def size(self) -> int:
        return len(self.states) + self.ends

    @cached_property
    def rates(self) -> Any:
        from graphmodel.engines.chains import chain

        return chain.rate_matrix(self.size, self.arcs.source, self.arcs.target, self.arcs.rate)

    def long_run(self) -> Floats:
        from graphmodel.engines.chains import long_run

        return long_run.stationary(self.rates, 0)

    def mean_time_to_end(self) -> float:
        from graphmodel.engines.chains import passage

        return passage.mean_time_to(self.rates, 0, np.arange(self.size) == len(self.states))

    def means_at(self, times: Floats, values: Floats) -> Floats:
        """A row for each time, with the mean of each column of `values`, which has a row for each state."""
        from graphmodel.engines.chains import chain, transient

        return transient.distributions(self.rates, chain.indicator(self.size, 0), times, sums=values)


def whole_chain(space: Space, most: int = limits.SYSTEM_STATES) -> Explored:
    """The chain in which failures and repairs go on for ever."""
    _check(space, space.size, most)
    states = space.first_states(space.size)
    return _reachable(_numbered(space, states, [_arcs(space, states, None, 0.0)], ends=False))


def chain_until(space: Space, is_down: IsDown, most: int, fatal_rate: float = 0.0) -> Explored:
    """The chain up to the first state that `is_down`. At `fatal_rate`, it ends from any state."""
    if space.size <= min(limits.SYSTEM_STATES, _NARROW * sum(group.values for group in space.groups)):
        states = space.first_states(space.size)
        states = states[~is_down(states)]
        found = _reachable(_numbered(space, states, [_arcs(space, states, is_down, fatal_rate)], ends=True))
        _check(space, len(found.states), most)
        return found
    states = new = space.first_states(1)
    parts = []
    while len(new):
        _check(space, len(states), most)
        _check_search(space, len(new) * (1 + space.size.bit_length() // 32))  # the words of the states met
        parts.append(arcs := _arcs(space, new, is_down, fatal_rate))
        met = np.unique(arcs.target[arcs.target != _END])
        new = met[states[np.searchsorted(states, met).clip(max=len(states) - 1)] != met]
        states = np.sort(np.concatenate([states, new]))
    return _numbered(space, states, parts, ends=True)


def _check(space: Space, count: int, most: int) -> None:
    if count > (fitting := limits.SYSTEM_MOVES // max(1, space.width)) and fitting < most:
        raise TooManyStatesError(
            f"its chain has more than {fitting:,} states that tell {space.width:,} components apart, "
            f"and the limit for their product is {limits.SYSTEM_MOVES:,}"
        )
    if count > most:
        raise TooManyStatesError.past(most)


def _check_search(space: Space, count: int) -> None:
    """In a huge space, even the states that turn out to be down take long to make and to look at."""
    if space.is_huge and count * space.width > _LOOKED_AT * limits.SYSTEM_MOVES:
        raise TooManyStatesError(
            f"the search for its chain meets too many states that tell {space.width:,} components apart: "
            f"over {_LOOKED_AT} times the limit of {limits.SYSTEM_MOVES:,} for their product"
        )


def _arcs(space: Space, states: Indices, is_down: IsDown | None, fatal_rate: float) -> Arcs:
    """The arcs that leave `states`, between states as such."""
    fatal = states if fatal_rate else states[:0]
    parts = [(fatal, np.full_like(fatal, _END), np.full(len(fatal), fatal_rate), np.zeros(len(fatal), dtype=bool))]
    for move in space.moves(states):
        taken = np.flatnonzero(move.rate)
        parts.append((states[taken], move.target[taken], move.rate[taken], np.full(len(taken), move.is_failure)))
    source, target, rate, is_failure = map(np.concatenate, zip(*parts, strict=True))
    struck = np.where(is_failure, target, _END)
    if is_down and is_failure.any():
        distinct, which = np.unique(target[is_failure], return_inverse=True)
        _check_search(space, len(distinct))
        target[is_failure] = np.where(is_down(distinct), _END, distinct)[which]
    target[target != _END] = space.settled(target[target != _END])
    return Arcs(source, target, rate, struck)


def _numbered(space: Space, states: Indices, parts: list[Arcs], ends: bool) -> Explored:
    source, target, rate, struck = map(np.concatenate, zip(*parts, strict=True))
    heads = np.where(target == _END, len(states), np.searchsorted(states, target))
    return Explored(space, states, Arcs(np.searchsorted(states, source), heads, rate, struck), ends)


def _reachable(found: Explored) -> Explored:
    from graphmodel.engines.chains import chain

    kept = np.zeros(found.size, dtype=bool)
    kept[chain.reachable(found.rates, 0)] = kept[len(found.states) :] = True
    if kept.all():
        return found
    place, arcs = np.cumsum(kept) - 1, found.arcs.where(kept[found.arcs.source])
    arcs = arcs._replace(source=place[arcs.source], target=place[arcs.target])
    return Explored(found.space, found.states[kept[: len(found.states)]], arcs, found.ends)
