"""The long run of a block whose components can be kept waiting for a crew."""

from typing import TYPE_CHECKING

import numpy as np

from graphmodel import limits
from graphmodel.analyses.analysis import once
from graphmodel.analyses.dependent.block_states import BlockStates, space_of
from graphmodel.analyses.dependent.exploration import whole_chain
from graphmodel.analyses.dependent.standby import averaged, require_perfect_switch
from graphmodel.analyses.dependent.standby_law import failed_within
from graphmodel.analyses.units import Role, Unit
from graphmodel.engines.boolean.logic import Logic, gates_below
from graphmodel.engines.boolean.tree import compile_tree
from graphmodel.engines.chance import ALWAYS, Chance, Floats, Indices, mixed

if TYPE_CHECKING:
    from graphmodel.analyses.assemblies import Assembly

_SAFE_SHARE = 1e-4  # a difference that is at least this share of its terms keeps some twelve digits
_MOST_GROUPS = 64


class SharedRepair:
    """Fixed probabilities and modes stay out of the chain: the block is evaluated on every state with them."""

    def __init__(self, assembly: "Assembly") -> None:
        space = space_of(assembly, _MOST_GROUPS)
        for block in space.standby:
            require_perfect_switch(assembly.analysis.system, block)
        self._assembly, self._block = assembly, BlockStates(assembly, space, lambda unit: unit.down)
        self.chain = whole_chain(space, limits.SYSTEM_STATES)

    @once
    def shares(self) -> Floats:
        return self.chain.long_run()

    @once
    def down_in_state(self) -> Chance:
        return self._block.down(self.chain.states)

    @property
    def down(self) -> Chance:
        return averaged(self.shares, self.down_in_state)

    def not_ready(self, time: float) -> Chance:
        """From a state in the long run, with no repair during the mission."""
        states, block = self.chain.states, self._block
        names = [unit.name for unit in self._assembly.units.values() if unit.role is Role.STANDBY]
        standby = {name: failed_within(block.space, name, states, time) for name in names}

        def of_unit(unit: Unit, part: slice) -> Chance:
            if unit.role is Role.STANDBY:
                return Chance(standby[unit.name].yes[part], standby[unit.name].no[part])
            now = block.chance_of(unit, states[part])
            return mixed(now, ALWAYS, unit.failed_in_mission) if block.holds(unit) else now

        in_state = block.in_parts(len(states), lambda part: self._assembly.chance(lambda unit: of_unit(unit, part)))
        return averaged(self.shares, in_state)

    def frequency(self) -> float:
        """The flow along each failure, times the chance that it is the one that brings the block down."""
        source, _, rate, struck = self.chain.arcs.where(self.chain.arcs.struck >= 0)
        flow = self.shares[source] * rate
        distinct, which = np.unique(struck, return_inverse=True)
        before = Chance(*(side[source] for side in self.down_in_state))
        after = Chance(*(side[which] for side in self._block.down(distinct)))
        down_terms, up_terms = after.yes + before.yes, after.no + before.no
        total = float(flow @ np.where(down_terms <= up_terms, after.yes - before.yes, before.no - after.no))
        if total >= _SAFE_SHARE * float(flow @ np.minimum(down_terms, up_terms)):
            return total
        return float(flow @ self._rises(self.chain.states[source], struck))

    def _rises(self, before: Indices, after: Indices) -> Floats:
        """The chance of being up in one state and down in the other, with no subtraction.

        The block's logic is copied twice. The copies share the events that are outside the chain.
        """
        assembly, block, logic = self._assembly, self._block, Logic()
        structure, events = assembly.analysis.structure, dict[int, tuple[Unit, Indices]]()
        root, roots, copies = structure.literal(assembly.name), [], {0: 0}
        gates = gates_below(structure.logic.gates, root)
        nodes = dict.fromkeys([root >> 1, *(literal >> 1 for gate in gates.values() for literal in gate.inputs)])
        for states in (before, after):
            for node in nodes:
                if node in structure.events and (node not in copies or block.holds(structure.events[node])):
                    copies[node] = logic.event()
                    events[copies[node] >> 1] = structure.events[node], states
            for node, gate in gates.items():
                inputs = [copies[literal >> 1] ^ literal & 1 for literal in gate.inputs]
                needed = gate.needed or len(inputs)
                copies[node] = logic.table(gate.table, inputs) if gate.table else logic.at_least(needed, inputs)
            roots.append(copies[root >> 1] ^ root & 1)
        with assembly.within_budget("the failure frequency"):
            plan = compile_tree(logic, logic.all_of([roots[0] ^ 1, roots[1]]), assembly.analysis.options.max_nodes)

        def chance(part: slice) -> Chance:
            return plan.chance(lambda node: block.chance_of(events[node][0], events[node][1][part]))

        return block.in_parts(len(before), chance).yes
