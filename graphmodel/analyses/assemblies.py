"""The results of one block."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from graphmodel.analyses import cut_sets, importance, spells
from graphmodel.analyses.analysis import LeftOutError, NotApplicableError, once
from graphmodel.analyses.cut_sets import BlockCutSets
from graphmodel.analyses.dependent import first_failure, standby
from graphmodel.analyses.repair import Repair
from graphmodel.analyses.unit_measures import shared_measures
from graphmodel.analyses.units import Role, Unit
from graphmodel.engines.boolean.diagram import TooManyNodesError
from graphmodel.engines.boolean.sensitivity import Sensitivity
from graphmodel.engines.boolean.tree import CompiledTree
from graphmodel.engines.chance import SMALLEST_DIVISOR, Chance, Values
from graphmodel.engines.quadrature import integral_of_survival
from graphmodel.errors import LimitError, listing

if TYPE_CHECKING:
    from graphmodel.analyses.system import SystemAnalysis


class Assembly:
    """A block, or a single component as the blocks see it."""

    def __init__(self, analysis: "SystemAnalysis", name: str) -> None:
        self.analysis, self.name = analysis, name

    @contextmanager
    def within_budget(self, what: str) -> Iterator[None]:
        try:
            yield
        except TooManyNodesError:
            raise LimitError(
                f"{what} of block '{self.name}' needs more than {self.analysis.options.max_nodes:,} nodes. "
                "Raise --max-nodes if there is memory for it, or solve the blocks inside with --only"
            ) from None

    @once
    def plan(self) -> CompiledTree:
        structure = self.analysis.structure
        with self.within_budget("the decision diagram"):
            plan = structure.plan(structure.literal(self.name))
        for name in structure.unconnected:
            self.analysis.note(f"The network of '{name}' has no path even when all else works. Check its edges.")
        return plan

    @once
    def inside(self) -> list[str]:
        return self.analysis.system.inside(self.name)

    @property
    def components(self) -> list[str]:
        return [name for name in self.inside if name in self.analysis.units]

    @once
    def negates(self) -> bool:
        """Whether a failure inside can make the block work again."""
        blocks = self.analysis.system.blocks
        return any(blocks[name].gate in ("not", "xor") for name in self.inside if name in blocks)

    @once
    def cut_sets(self) -> BlockCutSets:
        return BlockCutSets(self)

    @once
    def units(self) -> dict[int, Unit]:
        """The units on which the block depends, by their nodes in the plan."""
        return {node: self.analysis.structure.events[node] for node in self.plan.events}

    @once
    def ages(self) -> bool:
        return any(unit.ages for unit in self.units.values())

    @once
    def has_standby(self) -> bool:
        return any(unit.role is Role.STANDBY for unit in self.units.values())

    def note_events(self) -> None:
        """Say what stands for a component in cut sets and importance, where that is something else."""
        if self.has_standby:
            self.analysis.note(standby.ONE_EVENT)

    def chance(self, of_unit: Callable[[Unit], Chance]) -> Chance:
        units = self.units
        return self.plan.chance(lambda node: of_unit(units[node]))

    def failed(self, time: Values) -> Chance:
        return self.chance(lambda unit: unit.failed(time))

    @once
    def failed_in_mission(self) -> Chance:
        return self.chance(lambda unit: unit.failed_in_mission)

    @once
    def sensitivities(self) -> dict[int, Sensitivity]:
        """At `mission_time`."""
        return self.plan.sensitivities(lambda node: self.units[node].failed_in_mission)

    def hazard(self) -> float:
        self.require_a_life()
        alive = self.failed_in_mission.no
        if alive < SMALLEST_DIVISOR:
            raise LeftOutError("the block is certain, or as good as certain, to have failed by 'mission_time'")
        rates = [self.sensitivities[node].birnbaum * unit.density_at_mission_end for node, unit in self.units.items()]
        if any(map(math.isnan, rates)):
            raise LeftOutError("a component's hazard is infinite at time 0. Give a 'mission_time' above 0")
        return math.fsum(rates) / alive

    def mean_life(self) -> float:
        self.require_a_life()
        if self.has_standby and not self.plan.steps:
            return next(iter(self.units.values())).law.mean
        if self.failed(np.inf).no > 0:
            return math.inf
        return integral_of_survival(lambda time: self.failed(time).no)

    @once
    def repair(self) -> Repair:
        return Repair(self)

    @once
    def down(self) -> Chance:
        return self.repair.down()

    @property
    def not_ready(self) -> Chance:
        return self.repair.not_ready()

    @once
    def frequency(self) -> float:
        return self.repair.frequency()

    def require_no_recovery(self) -> None:
        if self.negates:
            raise (LeftOutError if self.ages else NotApplicableError)(
                "a block with 'not' or 'xor' can recover when a component fails"
            )

    def require_a_life(self) -> None:
        if not any(self.analysis.units[name].ages for name in self.components):
            raise NotApplicableError(f"nothing in '{self.name}' has a life law")
        self.require_no_recovery()
        for unit in self.units.values():
            unit.require_a_life_law()
        if fixed := [unit.name for unit in self.units.values() if not unit.ages and unit.role is not Role.MODE_DRAW]:
            self.analysis.note(
                f"A fixed probability counts as failed or not from the start, and for good: {listing(fixed)}. "
                "It adds no failures of its own to a block's failure rate or frequency."
            )


MEASURES = [
    *shared_measures(Assembly.hazard, Assembly.mean_life),
    *spells.MEASURES,
    *first_failure.MEASURES,
    *cut_sets.MEASURES,
    *importance.MEASURES,
]
