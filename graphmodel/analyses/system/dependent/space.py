"""The states of some components, and the moves between them. Everything works on arrays of states at once."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from operator import mul
from typing import NamedTuple

import numpy as np

from graphmodel.engines.chance import NEVER, Chance, Floats, Indices


class Group(NamedTuple):
    """Components of which a state need only say how many have failed."""

    names: tuple[str, ...]
    rate: float
    repair: float = 0.0  # a rate: 0 for no repair, and infinite for one that takes no time
    dormant: float = 0.0
    standby: str = ""  # the block that they are units of
    rank: int = 0  # the lowest of their places in that block
    modes: tuple[tuple[str, float], ...] = ()  # with shares, for a single component whose mode matters

    @property
    def values(self) -> int:
        """How many different things a state can say of it."""
        return 1 + (len(self.modes) or len(self.names)) if self.rate or self.dormant else 1


class Move(NamedTuple):
    """One kind of event, in every state."""

    target: Indices
    rate: Floats
    is_failure: bool


class Space:
    """A state is a number with a digit for each group, and one for each switch that can fail. All is up in 0.

    The groups are in the order in which `crews` serve them. With no `crews`, no repair waits.
    """

    def __init__(self, groups: Sequence[Group], crews: int | None, switch_failures: Mapping[str, Chance]) -> None:
        self.groups, self.crews = groups, crews
        self.switches = {block: chance for block, chance in switch_failures.items() if chance.yes}
        self._bases = [group.values for group in groups] + [2] * len(self.switches)
        self.size = math.prod(self._bases)
        self.is_huge = self.size >= 2**62  # states are then Python's integers, which have no end but divide slowly
        if self.is_huge:
            self._bases = [1 << (base - 1).bit_length() for base in self._bases]
        self._steps = list(accumulate(self._bases, mul, initial=1))
        self._switch_column = {block: len(groups) + i for i, block in enumerate(self.switches)}
        self.standby: dict[str, list[int]] = {}  # the groups of each block, in the order in which they run
        for column in sorted(range(len(groups)), key=lambda column: groups[column].rank):
            if groups[column].standby:
                self.standby.setdefault(groups[column].standby, []).append(column)

    @property
    def width(self) -> int:
        return len(self._bases)

    def first_states(self, count: int) -> Indices:
        return np.arange(count).astype(object if self.is_huge else np.int64)

    def digit(self, states: Indices, column: int) -> Indices:
        step, base = self._steps[column], self._bases[column]
        return (states >> step.bit_length() - 1 & base - 1 if self.is_huge else states // step % base).astype(np.int32)

    def failed(self, states: Indices, column: int) -> Indices:
        return np.minimum(self.digit(states, column), len(self.groups[column].names))

    def working(self, states: Indices, column: int) -> Indices:
        return len(self.groups[column].names) - self.failed(states, column)

    def switch_has_failed(self, states: Indices, block: str) -> Indices:
        return self.digit(states, self._switch_column[block]) > 0 if block in self.switches else states < 0

    def standby_has_failed(self, states: Indices, block: str) -> Indices:
        return (self._left(states, block) == 0) | self.switch_has_failed(states, block)

    def _left(self, states: Indices, block: str) -> Indices:
        return np.sum([self.working(states, column) for column in self.standby[block]], axis=0)

    def in_repair(self, states: Indices) -> Iterator[Indices]:
        """For each group, how many of its failed components have a crew."""
        free = np.full(len(states), self.crews or 2**30)
        for column, group in enumerate(self.groups):
            served = np.minimum(self.failed(states, column), free)
            if math.isinf(group.repair):  # one free crew mends them all, and is free again
                yield np.where(free > 0, self.failed(states, column), 0)
            else:
                free = free - served
                yield served

    def settled(self, states: Indices) -> Indices:
        """After the repairs that take no time."""
        if any(math.isinf(group.repair) for group in self.groups):
            for column, served in enumerate(list(self.in_repair(states))):
                if math.isinf(self.groups[column].repair):
                    states = self._repaired(states, column, served)
        return states

    def _repaired(self, states: Indices, column: int, count: Indices) -> Indices:
        drop = count * self.digit(states, column) if self.groups[column].modes else count
        return states - drop.astype(states.dtype) * self._steps[column]

    def moves(self, states: Indices) -> Iterator[Move]:
        """A target means nothing where its rate is 0."""
        for column, (group, served) in enumerate(zip(self.groups, self.in_repair(states), strict=True)):
            if 0 < group.repair < math.inf:
                yield Move(self._repaired(states, column, np.minimum(served, 1)), served * group.repair, False)
            if not group.standby:
                rate = self.working(states, column) * group.rate
                for digit, (_, share) in enumerate(group.modes or [("", 1.0)], 1):
                    yield Move(states + digit * self._steps[column], rate * share, True)
        for block in self.standby:
            yield from self._standby_failures(states, block)

    def _standby_failures(self, states: Indices, block: str) -> Iterator[Move]:
        risk, none_runs = self.switches.get(block, NEVER), np.ones(len(states), dtype=bool)
        switches_over = (self._left(states, block) > 1) & ~self.switch_has_failed(states, block)
        safe = np.where(switches_over, risk.no, 1.0)
        for column in self.standby[block]:
            group, working = self.groups[column], self.working(states, column)
            runs, target = none_runs & (working > 0), states + self._steps[column]
            none_runs = none_runs & ~runs
            yield Move(target, runs * safe * group.rate + (working - runs) * group.dormant, True)
            if risk.yes:
                stuck = target + self._steps[self._switch_column[block]]
                yield Move(stuck, (runs & switches_over) * risk.yes * group.rate, True)
