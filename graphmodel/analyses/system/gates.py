"""The figures of the gates and events inside a fault tree."""

from typing import NamedTuple

from graphmodel.analyses.measures import Remembered
from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.analyses.system.blocks import BlockAnalysis
from graphmodel.analyses.system.compile import CompiledSystem, _LogicBuilder
from graphmodel.analyses.system.conditions.risk import Risk
from graphmodel.analyses.system.events import BasicEvent, FailureCondition, FaultTree, within_budget


class Basis(NamedTuple):
    """All that a condition adds to the figures of a gate. Conditions that agree in it can share a subtree."""

    phase: str | None  # at whose end the gate is taken; none for the end of the flight
    demand: float
    is_per_flight: bool

    @classmethod
    def of(cls, condition: FailureCondition, phase: str | None = None) -> "Basis":
        return cls(phase, condition.demand, condition.is_per_flight)

    @property
    def phases(self) -> tuple[str, ...]:
        return () if self.phase is None else (self.phase,)


class GateFigures(NamedTuple):
    """What a condition would have, if this gate were its top event."""

    worst: float
    average: float


class Gates:
    """Each gate is solved from its own logic, so it is exact also where its inputs share events."""

    def __init__(self, analysis: SystemAnalysis) -> None:
        self._analysis = analysis
        self._figures = Remembered(self._solved)

    def tree(self, name: str, mode: str | None) -> FaultTree:
        """Of a component or a block, where only failures in `mode` count."""
        compiled = self._analysis.compiled
        if mode is None:
            return compiled.fault_tree(name)
        with within_budget("the decision diagram", name, self._analysis.options.max_nodes):
            builder = _ModeBuilder(compiled, mode)
            return builder.tree(f"{name}.{mode}", builder.literal(name), name)

    def block(self, name: str, mode: str) -> BlockAnalysis:
        """For the figures of a mission and of the long run, in one mode."""
        analysis = self._analysis
        return BlockAnalysis(
            self.tree(name, mode), analysis.mission, analysis.long_run, analysis.options.max_nodes, analysis._memos
        )

    def figures(self, name: str, mode: str | None, basis: Basis) -> GateFigures:
        return self._figures((name, mode, basis))

    def _solved(self, gate: tuple[str, str | None, Basis]) -> GateFigures:
        name, mode, basis = gate
        curve = self._risk(self.tree(name, mode), basis).engine.probability
        hours = 1.0 if basis.is_per_flight else self._analysis.flights.duration
        return GateFigures(curve.largest * basis.demand / hours, curve.mean * basis.demand / hours)

    def probability(self, event: BasicEvent, component: str, basis: Basis) -> float:
        """On the event's worst flight. It is one of those that fail the component."""
        if basis.phase is None:
            return self._analysis.flights.event(event).worst
        return self._risk(self.tree(component, None), basis).together([event], 0, on_worst_flight=True)

    def _risk(self, tree: FaultTree, basis: Basis) -> Risk:
        return Risk(tree, self._analysis.flights, basis.phases, self._analysis.options)


class _ModeBuilder(_LogicBuilder):
    """For what lies inside `BLOCK.MODE`, which the model itself need not name in that mode."""

    def __init__(self, compiled: CompiledSystem, mode: str) -> None:
        super().__init__(compiled)
        self._mode = mode

    def _key(self, member: str, within: str | None) -> tuple[str, str | None]:
        return super()._key(member, self._mode if within is None else within)
