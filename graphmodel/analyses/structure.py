"""The logic of a system: each block as a Boolean function, true when it has failed, of independent units."""

import math
from collections.abc import Hashable, Mapping
from functools import partial
from itertools import combinations

from graphmodel.analyses.analysis import LeftOutError, Options
from graphmodel.analyses.dependent.standby import StandbyUnit
from graphmodel.analyses.units import Role, Unit
from graphmodel.engines.boolean import diagram, network
from graphmodel.engines.boolean.diagram import FALSE, TRUE
from graphmodel.engines.boolean.logic import Logic, gates_below
from graphmodel.engines.boolean.tree import CompiledTree, compile_tree
from graphmodel.engines.chance import NEVER, shares
from graphmodel.model.blocks import Block, Network
from graphmodel.model.system import System

# A component or a block, and the one mode in which its components count as failed; or None for any mode.
_Key = tuple[str, str | None]


class Structure:
    """Blocks are turned into logic when they are first asked for.

    A failed component is put in one of its modes by a row of independent draws, which keeps the modes exclusive.
    """

    def __init__(self, system: System, units: Mapping[str, Unit], options: Options) -> None:
        self.logic = Logic()
        self.events: dict[int, Unit] = {}  # by node
        self.unconnected: list[str] = []  # the networks so far that can never work
        self._system, self._units, self._options = system, units, options
        self._group_of = system.cause_of
        self._literals: dict[_Key, int] = {}
        self._causes: dict[str, list[int]] = {}  # the events that fail each member of a group

    def literal(self, member: str) -> int:
        waiting, known = [goal := self._key(member, None)], self._literals
        while waiting:
            name, mode = key = waiting[-1]
            if key in known:
                waiting.pop()
            elif name in self._units:
                known.update(self._component(name))
                known.setdefault(key, FALSE)
            elif name in self._system.standby_units:
                known[key] = self._standby(name, mode)
            else:
                block = self._system.blocks[name]
                keys = [self._key(each, mode) for each in block.members]
                if missing := [each for each in keys if each not in known]:
                    waiting += reversed(missing)
                else:
                    known[key] = self._block(block, [known[each] for each in keys])
                    if block.network and known[key] == TRUE and TRUE not in map(known.get, keys):
                        self.unconnected.append(name)
        return known[goal]

    def plan(self, root: int) -> CompiledTree:
        def logic() -> Hashable:
            return root, *gates_below(self.logic.gates, root).items()

        return self._options.reused(logic, partial(compile_tree, self.logic, root, self._options.max_nodes))

    def _key(self, member: str, within: str | None) -> _Key:
        name, mode = self._system.modes_named.get(member, (member, within))
        return name, mode if within in (None, mode) else ""  # nothing fails in two modes, nor in one called ""

    def _event(self, unit: Unit) -> int:
        literal = self.logic.event()
        self.events[literal >> 1] = unit
        return literal

    def _component(self, name: str) -> dict[_Key, int]:
        """The literals of a component and of its modes."""
        if (name, None) in self._literals:
            return {}
        failed = self._failure(name)
        literals: dict[_Key, int] = {(name, None): failed}
        modes = [(mode, share) for mode, share in (self._system.components[name].modes or {}).items() if share]
        earlier: list[int] = []
        for i, (mode, share) in enumerate(modes):
            rest = math.fsum(later for _, later in modes[i + 1 :])
            unit = Unit(f"{name}.{mode}", shares(share, rest), role=Role.MODE_DRAW, owner=name)
            draw = self._event(unit) if rest else TRUE
            literals[name, mode] = self.logic.all_of([failed, *earlier, draw])
            earlier.append(draw ^ 1)
        return literals

    def _failure(self, name: str) -> int:
        if state := self._system.components[name].state:
            return TRUE if state == "failed" else FALSE
        if name not in self._group_of:
            return self._event(self._units[name])
        if name not in self._causes:
            self._add_common_causes(self._group_of[name])
        return self.logic.any_of(self._causes[name])

    def _standby(self, name: str, mode: str | None) -> int:
        """One event, since nothing else holds its units."""
        if mode is not None:
            raise LeftOutError(f"the failures of the standby block '{name}' cannot be divided among modes")
        if not self._system.standby_units[name]:
            return TRUE
        unit = StandbyUnit(self._system, name)
        if tied := [each for each in unit.components if each in self._group_of and self._units[each].curve != NEVER]:
            raise LeftOutError(f"a standby block cannot be solved with common causes, and '{tied[0]}' has one")
        return self._event(unit) if unit.can_fail else FALSE

    def _add_common_causes(self, name: str) -> None:
        """One independent event for each subset of the group that can fail together."""
        group = self._system.common_causes[name]
        size, typical = len(group.members), self._system.components[group.members[0]]
        self._causes.update({member: [] for member in group.members})
        for k, share in group.shares().items():
            for subset in combinations(group.members, k):
                label = subset[0] if k == 1 else name if k == size else f"{name}[{', '.join(subset)}]"
                each = share / math.comb(size - 1, k - 1)
                literal = self._event(Unit.share_of(label, typical, each, self._system.mission_time, name))
                for member in subset:
                    self._causes[member].append(literal)

    def _block(self, block: Block, members: list[int]) -> int:
        if block.network:
            return self._network(block.network, dict(zip(block.members, members, strict=True)))
        if block.gate == "not":
            return members[0] ^ 1
        if block.gate == "xor":
            unknown = [member for member in members if member > TRUE]
            odd = self.logic.table(diagram.parity(len(unknown)), unknown) if unknown else FALSE
            return odd ^ members.count(TRUE) & 1
        assert block.failures_needed is not None
        return self.logic.at_least(block.failures_needed, members)

    def _network(self, written: Network, members: dict[str, int]) -> int:
        nodes = {node: i for i, node in enumerate(dict.fromkeys(end for edge in written.edges for end in edge[:2]))}
        edges = []
        for a, b, *member in written.edges:
            fails_with = members[member[0]] if member else FALSE
            if TRUE not in (fails_with, members.get(a), members.get(b)):
                edges.append(network.Edge(nodes[a], nodes[b], fails_with or None))
        failing = {i: members[node] for node, i in nodes.items() if members.get(node, FALSE) > TRUE}
        whole = network.Network(edges, failing, nodes[written.source], nodes[written.target], written.directed)
        return self.logic.table(
            *self._options.reused(lambda: repr(whole), partial(network.disconnection, whole, self._options.max_nodes))
        )


class StructureByModes(Structure):
    """For cut sets, where each mode is an event of its own. `split` names the components treated so."""

    def __init__(self, system: System, units: Mapping[str, Unit], options: Options, split: set[str]) -> None:
        super().__init__(system, units, options)
        self._split = split
        self.exclusive: list[list[int]] = []  # the events of each component's modes

    def _component(self, name: str) -> dict[_Key, int]:
        if name not in self._split or (name, None) in self._literals:
            return super()._component(name)
        component, whole = self._system.components[name], self._units[name]
        modes = {mode: share for mode, share in (component.modes or {}).items() if share}
        if component.state == "working" or (component.state and len(modes) == 1):
            return super()._component(name)
        others = {mode: math.fsum(share for other, share in modes.items() if other != mode) for mode in modes}
        events = {mode: self._event(whole.in_mode(mode, shares(share, others[mode]))) for mode, share in modes.items()}
        self.exclusive.append(list(events.values()))
        failed = TRUE if component.state else self.logic.any_of(events.values())
        return {(name, None): failed, **{(name, mode): literal for mode, literal in events.items()}}
