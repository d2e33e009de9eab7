"""The minimal cut sets of a block."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from graphmodel.analyses.analysis import NUMBER, LeftOutError, Measure, Options, once
from graphmodel.analyses.structure import StructureByModes
from graphmodel.analyses.units import Role, Unit
from graphmodel.engines.boolean.cut_sets import (
    CutSets,
    cheapest_first,
    count_all,
    count_by_order,
    count_up_to,
    minimal_cut_sets,
)
from graphmodel.engines.boolean.logic import gates_below
from graphmodel.engines.boolean.tree import CompiledTree

if TYPE_CHECKING:
    from graphmodel.analyses.assemblies import Assembly

_COST_OF_THE_IMPOSSIBLE = 1e4  # above that of any probability that a float can hold


class BlockCutSets:
    def __init__(self, assembly: "Assembly") -> None:
        self._assembly = assembly

    @once
    def _found(self) -> tuple[CutSets, dict[int, Unit]]:
        assembly = self._assembly
        analysis, options = assembly.analysis, assembly.analysis.options
        split = {unit.owner for unit in assembly.units.values() if unit.role is Role.MODE_DRAW}
        assembly.note_events()
        with assembly.within_budget("the diagram of the cut sets"):
            if not split:
                return _of_plan(assembly.plan, not assembly.negates, options), assembly.units
            structure = StructureByModes(analysis.system, analysis.units, options, split)
            logic, root = structure.logic, structure.literal(assembly.name)
            used = {literal & ~1 for gate in gates_below(logic.gates, root).values() for literal in gate.inputs}
            clashes = [logic.at_least(2, [mode for mode in modes if mode in used]) for modes in structure.exclusive]
            possible = logic.all_of([root, logic.any_of(clashes) ^ 1])
            monotone = possible == root and not assembly.negates
            return _of_plan(structure.plan(possible), monotone, options), structure.events

    def count(self) -> int:
        return count_all(self._found[0])

    def count_up_to(self, most: int, counts: Callable[[Unit], bool]) -> float:
        """How many have at most so many events that count."""
        cut_sets, units = self._found
        return count_up_to(cut_sets, most, lambda node: counts(units[node]))

    def by_order(self) -> dict[str, int]:
        return {str(order): count for order, count in count_by_order(self._found[0]).items()}

    def ranked(self, probability_of: Callable[[Unit], float] | None) -> Iterator[list[Unit]]:
        """The most probable first; or without probabilities, the smallest first."""

        def cost_of(unit: Unit) -> float:
            probability = probability_of(unit) if probability_of else 0.5
            return -math.log(probability) if probability else _COST_OF_THE_IMPOSSIBLE

        return self.cheapest_first(cost_of)

    def cheapest_first(self, cost_of: Callable[[Unit], float]) -> Iterator[list[Unit]]:
        cut_sets, units = self._found
        found = cheapest_first(cut_sets, lambda node: float(cost_of(units[node])))
        return ([units[node] for node in nodes] for nodes in found)

    def likeliest_first(self) -> Iterator[list[Unit]]:
        """At `mission_time` if there is one, or else the smallest first."""
        try:
            _ = self._assembly.failed_in_mission
        except LeftOutError:
            return self.ranked(None)
        return self.ranked(_at_mission_end)

    def top(self) -> list[dict[str, Any]]:
        listed: list[dict[str, Any]] = [
            {
                "events": sorted(unit.name for unit in units),
                "probability": math.prod(sorted(map(_at_mission_end, units))),
            }
            for units in islice(self.ranked(_at_mission_end), self._assembly.analysis.options.cut_sets)
        ]
        return sorted(listed, key=lambda each: (-each["probability"], len(each["events"]), each["events"]))


def _of_plan(plan: CompiledTree, monotone: bool, options: Options) -> CutSets:
    return options.reused(lambda: (plan, monotone), lambda: minimal_cut_sets(plan, monotone, options.max_nodes))


def _at_mission_end(unit: Unit) -> float:
    return float(unit.failed_in_mission.yes)


MEASURES = [
    Measure(
        "cut_sets.count",
        "Minimal cut sets",
        NUMBER,
        "The exact number of smallest sets of failures that fail the block.",
        lambda it: it.cut_sets.count(),
    ),
    Measure(
        "cut_sets.by_order.K",
        "Cut sets of this order",
        NUMBER,
        "The exact number of those that have `K` events.",
        lambda it: it.cut_sets.by_order(),
    ),
    Measure(
        "cut_sets.top",
        "Most probable cut sets",
        NUMBER,
        "The most probable ones at `mission_time`, each with its `events` and `probability`.",
        lambda it: it.cut_sets.top(),
    ),
]
