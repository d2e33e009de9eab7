"""A function compiled for evaluation: a tree of steps, each on inputs that are independent of each other."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, count
from typing import NamedTuple

from graphmodel.engines.boolean import diagram as diagrams
from graphmodel.engines.boolean.build import build
from graphmodel.engines.boolean.diagram import BDD
from graphmodel.engines.boolean.logic import Gate, Logic, gates_below
from graphmodel.engines.boolean.modules import find_modules, gather_independent_inputs, simplified
from graphmodel.engines.boolean.sensitivity import Sensitivity, sensitivities
from graphmodel.engines.chance import ALWAYS, NEVER, Chance, both, mixed

ChanceOf = Callable[[int], Chance]  # by the event's node


class Step(NamedTuple):
    inputs: tuple[int, ...]  # literals of events and of earlier steps
    diagram: BDD | None = None  # without one, the step is true when all its inputs are


@dataclass(frozen=True, eq=False)
class CompiledTree:
    """It depends on the logic alone, so one compiled tree serves every time and every set of rates."""

    steps: dict[int, Step]  # by node, each after its inputs
    root: int

    @property
    def events(self) -> list[int]:
        literals = [self.root, *(literal for step in self.steps.values() for literal in step.inputs)]
        return [literal >> 1 for literal in literals if literal > 1 and literal >> 1 not in self.steps]

    @property
    def nodes(self) -> int:
        """The size of its decision diagrams."""
        return sum(step.diagram.size for step in self.steps.values() if step.diagram)

    def chance(self, chance_of: ChanceOf) -> Chance:
        """The chance that the function is true. The chances of events may be arrays."""
        known: dict[int, Chance] = {}

        def take(literal: int) -> Chance:  # each is used once, so arrays are dropped as soon as can be
            node = literal >> 1
            chance = known.pop(node) if node in known else chance_of(node) if node else NEVER
            return chance.flipped() if literal & 1 else chance

        for node, step in self.steps.items():
            inputs = map(take, step.inputs)
            known[node] = step.diagram.chance(list(inputs)) if step.diagram else reduce(both, inputs)
        return take(self.root).settled()

    def chances(self, chance_of: ChanceOf) -> dict[int, Chance]:
        """The chance of every event and step, at a single point."""
        known = {0: NEVER} | {node: Chance(*map(float, chance_of(node))) for node in self.events}
        for node, step in self.steps.items():
            inputs = _of_literals(known, step.inputs)
            known[node] = step.diagram.chance(inputs) if step.diagram else reduce(both, inputs)
        return known

    def sensitivities(self, chance_of: ChanceOf) -> dict[int, Sensitivity]:
        """How the function depends on each event, at a single point."""
        known = self.chances(chance_of)
        found = {self.root >> 1: _of_node(self.root, Sensitivity(ALWAYS, NEVER, 1.0))}
        for node, step in reversed(self.steps.items()):
            outer, inputs = found.pop(node), _of_literals(known, step.inputs)
            local = sensitivities(step.diagram, inputs) if step.diagram else _of_conjunction(inputs)
            for literal, inner in zip(step.inputs, local, strict=True):
                if_true = mixed(inner.if_true, outer.if_true, outer.if_false)
                if_false = mixed(inner.if_false, outer.if_true, outer.if_false)
                found[literal >> 1] = _of_node(literal, Sensitivity(if_true, if_false, inner.birnbaum * outer.birnbaum))
        found.pop(0, None)
        return found


def _of_literals(known: dict[int, Chance], literals: tuple[int, ...]) -> list[Chance]:
    return [known[literal >> 1].flipped() if literal & 1 else known[literal >> 1] for literal in literals]


def _of_node(literal: int, found: Sensitivity) -> Sensitivity:
    return Sensitivity(found.if_false, found.if_true, -found.birnbaum) if literal & 1 else found


def _of_conjunction(inputs: list[Chance]) -> list[Sensitivity]:
    before = accumulate(inputs[:-1], both, initial=ALWAYS)
    after = reversed(list(accumulate(reversed(inputs[1:]), both, initial=ALWAYS)))
    return [Sensitivity(others, NEVER, others.yes) for others in map(both, before, after)]


def compile_tree(logic: Logic, root: int, budget: int) -> CompiledTree:
    """Gates whose inputs share nothing compose directly. Only the rest pay for a diagram."""
    gates = gates_below(logic.gates, root)
    inputs = [literal >> 1 for gate in gates.values() for literal in gate.inputs if literal > 1]
    if len(set(inputs)) == len(inputs):
        return CompiledTree({node: _composed(gate, budget) for node, gate in gates.items()}, root)
    steps: dict[int, Step] = {}
    for node, group in _split(gates, root, count(logic.size)):
        gate = group[node]
        if len(group) == 1 and len({literal >> 1 for literal in gate.inputs}) == len(gate.inputs):
            steps[node] = _composed(gate, budget)
        else:
            diagram, variables = build(group, budget)
            steps[node] = Step(tuple(2 * variable for variable in variables), diagram)
    return CompiledTree(steps, root)


def _split(gates: dict[int, Gate], root: int, fresh: Iterator[int]) -> Iterator[tuple[int, dict[int, Gate]]]:
    """Each module after those in it, with the gates that belong to no smaller one."""
    gates = simplified(gates, root, fresh)
    modules = find_modules(gates, root)
    if len(modules) < len(gates):
        gates = gather_independent_inputs(gates, modules, fresh)
    inner = {node: gate for node, gate in gates.items() if node not in modules}
    for node, gate in gates.items():
        if node in modules:
            inner[node] = gate
            yield node, gates_below(inner, 2 * node)
            del inner[node]


def _composed(gate: Gate, budget: int) -> Step:
    if gate.needed is None:
        return Step(gate.inputs, gate.table)
    return Step(gate.inputs, diagrams.at_least(gate.needed, len(gate.inputs), budget))
