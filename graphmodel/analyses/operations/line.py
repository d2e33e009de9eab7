"""The results of a `line`."""

from typing import NamedTuple

import numpy as np

from graphmodel import limits
from graphmodel.analyses.measures import PER_HOUR, PROBABILITY, AnyScope, Measure, NotApplicableError, Scope, once
from graphmodel.analyses.operations.built_chain import CHAIN, BuiltChain, ChainAnalysis
from graphmodel.engines.chains import chain, tally, transient
from graphmodel.engines.chance import Chance, Floats, Indices, both, shares
from graphmodel.errors import LimitError
from graphmodel.model.operations import Line

_METHOD = f"The state is the buffer's content and which parts are up; parts fail whether busy or not. {CHAIN}"

_PARTS = ("first", "second", "buffer")


class _Arcs(NamedTuple):
    source: Indices
    target: Indices
    rate: Floats


class Flow:
    """A state is the buffer's content, followed by one bit for each part that can fail, set while it is down."""

    def __init__(self, line: Line, perfect: bool = False) -> None:
        self.line = line
        self._failing = [] if perfect else [name for name in _PARTS if getattr(line, name).mtbf]
        self.step = 1 << len(self._failing)
        self.states = np.arange((line.buffer.capacity + 1) * self.step, dtype=np.int32)
        self.content, self.start = self.states // self.step, line.buffer.initial * self.step

    def is_down(self, part: str) -> Indices:
        bit = 1 << self._failing.index(part) if part in self._failing else 0
        return (self.states & bit) > 0

    def _arcs(self, possible: Indices, target: Indices, rate: float | Floats) -> _Arcs:
        return _Arcs(self.states[possible], target[possible], np.broadcast_to(rate, possible.shape)[possible])

    @once
    def can_finish(self) -> Indices:
        return ~self.is_down("second") & ~self.is_down("buffer") & (self.content > 0)

    @once
    def finishing(self) -> _Arcs:
        return self._arcs(self.can_finish, self.states - self.step, self.line.second.throughput)

    @once
    def other_arcs(self) -> _Arcs:
        can_add = ~self.is_down("first") & ~self.is_down("buffer") & (self.content < self.line.buffer.capacity)
        arcs = [self._arcs(can_add, self.states + self.step, self.line.first.throughput)]
        for bit, name in enumerate(self._failing):
            part = getattr(self.line, name)
            rates = np.where(self.is_down(name), 1 / part.mttr, 1 / part.mtbf)
            arcs.append(self._arcs(self.states >= 0, self.states ^ 1 << bit, rates))
        return _Arcs(*map(np.concatenate, zip(*arcs, strict=True)))

    @once
    def chain(self) -> BuiltChain:
        rates = chain.rate_matrix(
            len(self.states), *map(np.concatenate, zip(self.finishing, self.other_arcs, strict=True))
        )
        return BuiltChain(rates, self._name, self.start)

    def _name(self, state: int) -> str:
        return "; ".join(filter(None, [f"{state // self.step} in buffer", self.parts_down(state)]))

    def parts_down(self, state: int) -> str:
        down = [name for bit, name in enumerate(self._failing) if state >> bit & 1]
        return f"{', '.join(down)} down" * bool(down)

    @property
    def is_interrupted(self) -> Indices:
        return self.is_down("second") | self.is_down("buffer") | (self.is_down("first") & (self.content == 0))

    @property
    def throughput(self) -> float:
        return self.line.second.throughput * float(self.chain.shares[self.can_finish].sum())

    def finishes(self, plan: int, time: float) -> Chance:
        size = len(self.states)
        if size * plan >= limits.STATES:
            raise LimitError(
                f"counting {plan:,} jobs through this buffer takes more than the limit of {limits.STATES:,} states. "
                "Lower the 'plan' or the 'capacity', by counting jobs in batches"
            )
        others, finishing = (chain.rate_matrix(size, *arcs) for arcs in (self.other_arcs, self.finishing))
        return tally.chance_of_reaching(others, finishing, self.start, plan, time)


class LineAnalysis(ChainAnalysis):
    @once
    def flow(self) -> Flow:
        return Flow(self.model._defined_as(Line))

    @once
    def ideal_throughput(self) -> float:
        return Flow(self.flow.line, perfect=True).throughput

    def chains(self) -> dict[str, BuiltChain]:
        return {"line": self.flow.chain}

    def methods(self) -> dict[str, str]:
        return {"Model": _METHOD}

    def scopes(self) -> list[AnyScope]:
        return [Scope("", MEASURES, lambda _: self)]

    def availability(self) -> float:
        return min(self.flow.throughput / self.ideal_throughput, 1.0)

    @property
    def _shift(self) -> float:
        if self.flow.line.shift is None:
            raise NotApplicableError("the model has no 'shift'")
        return self.flow.line.shift

    @once
    def reliability(self) -> Chance:
        flow, times = self.flow, np.array([self._shift])
        start = chain.indicator(len(flow.states), flow.start)
        interrupted = transient.chance_of_entering(flow.chain.rates, start, times, flow.is_interrupted)
        return Chance(interrupted.no[0], interrupted.yes[0])

    def readiness(self) -> Chance:
        return both(self.reliability, Chance(self.availability(), 1 - self.availability()))

    def loss_overlap(self) -> Chance:
        down, is_empty, time = self.flow.is_down("first"), self.flow.content == 0, self.flow.chain.shares
        if not down.any():
            raise NotApplicableError("the first station never fails")
        return shares(time[down & is_empty].sum(), time[down & ~is_empty].sum())

    def rhythm(self) -> Chance:
        if self.flow.line.plan is None:
            raise NotApplicableError("the model has no 'plan'")
        return self.flow.finishes(self.flow.line.plan, self._shift)


MEASURES: list[Measure[LineAnalysis]] = [
    Measure("throughput", "Throughput", PER_HOUR, lambda it: it.flow.throughput,
            "Jobs finished per hour in the long run."),
    Measure("availability", "Availability", PROBABILITY, LineAnalysis.availability,
            "The throughput over that of the same line with no failures."),
    Measure("reliability", "Shift with no interruption", PROBABILITY, lambda it: it.reliability,
            "All shift, the second station and the buffer are up, and the buffer is not empty with the first down."),
    Measure("operational_readiness", "Operational readiness", PROBABILITY, LineAnalysis.readiness,
            "The product of the two."),
    Measure("loss_overlap", "Buffer empty while the first is down", PROBABILITY, LineAnalysis.loss_overlap,
            "The share of the first station's time down in which the buffer is empty."),
    Measure("rhythm", "Plan met in a shift", PROBABILITY, LineAnalysis.rhythm,
            "The chance of finishing `plan` jobs in a shift, failures and all."),
]  # fmt: skip
