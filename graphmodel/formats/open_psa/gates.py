"""Blocks as the gates of a fault tree."""

from graphmodel.engines.boolean import network
from graphmodel.engines.boolean.diagram import BDD, FALSE, TRUE, TooManyNodesError
from graphmodel.formats.open_psa import events
from graphmodel.formats.open_psa.sheet import Sheet
from graphmodel.model.blocks import Block, Network
from graphmodel.model.document import Document
from graphmodel.model.system import System

MOST_NODES = 100_000  # of one network; each makes two gates, and the file must stay small enough to be read again

# A component or a block, and the one mode in which its components count as failed; or None for any mode.
_Key = tuple[str, str | None]


class GateWriter:
    def __init__(self, sheet: Sheet, system: System, document: Document) -> None:
        self._sheet, self._system, self._document = sheet, system, document
        self._done: dict[_Key, str] = {(name, None): sheet.ids[name] for name in system.components}
        self._modes: dict[str, dict[str, str]] = {}

    def write(self, block: str) -> None:
        waiting: list[_Key] = [(block, None)]
        while waiting:
            name, mode = key = waiting[-1]
            if key in self._done:
                waiting.pop()
            elif name in self._system.components:
                self._done[key] = self._mode(name, mode or "")
            else:
                keys = [self._key(member, mode) for member in self._system.members(name)]
                if missing := [each for each in keys if each not in self._done]:
                    waiting += reversed(missing)
                else:
                    self._done[key] = self._block(name, mode, [self._done[each] for each in keys])

    def _key(self, member: str, within: str | None) -> _Key:
        name, mode = self._system.modes_named.get(member, (member, within))
        return name, mode if within in (None, mode) else ""  # nothing fails in two modes, nor in one called ""

    def _mode(self, name: str, mode: str) -> str:
        if name not in self._modes:
            self._modes[name] = events.add_modes(self._sheet, name, self._system.components[name])
        return self._modes[name].get(mode) or self._sheet.constant(False)

    def _block(self, name: str, mode: str | None, members: list[str]) -> str:
        sheet, block = self._sheet, self._system.blocks[name]
        gate = sheet.ids[name] if mode is None else sheet.fresh(f"{name}_{mode}")
        if block.network:
            return sheet.at_least(gate, 1, [self._network(name, block, block.network, members)], block.about)
        if block.gate == "not":
            return sheet.negation(gate, members[0], block.about)
        if block.gate == "xor":
            return sheet.parity(gate, members, block.about)
        assert block.failures_needed is not None
        return sheet.at_least(gate, block.failures_needed, members, block.about)

    def _network(self, name: str, block: Block, written: Network, members: list[str]) -> str:
        index = {member: i for i, member in enumerate(block.members)}
        nodes = {node: i for i, node in enumerate(dict.fromkeys(end for edge in written.edges for end in edge[:2]))}
        edges = [network.Edge(nodes[a], nodes[b], *(index[member] for member in rest)) for a, b, *rest in written.edges]
        failing = {i: index[node] for node, i in nodes.items() if node in index}
        whole = network.Network(edges, failing, nodes[written.source], nodes[written.target], written.directed)
        try:
            diagram, inputs = network.disconnection(whole, MOST_NODES)
        except TooManyNodesError:
            message = f"this network needs over {MOST_NODES:,} steps to be written as gates. Write YAML or JSON."
            raise self._document.error(("blocks", name), message) from None
        return _monotone(self._sheet, name, diagram, [members[i] for i in inputs])


def _monotone(sheet: Sheet, owner: str, diagram: BDD, inputs: list[str]) -> str:
    """A failure never mends a network, so each node is `low or (input and high)`, and the cut sets stay the same."""
    known: dict[int, str | bool] = {FALSE: False, TRUE: True}  # by literal; this kind of diagram negates none
    made: dict[tuple[int, str | bool, str | bool], str] = {}
    lows, highs = diagram.low.tolist(), diagram.high.tolist()
    for level, nodes in reversed(list(diagram.levels())):
        for node in range(nodes.start, nodes.stop):
            low, high = known[lows[node]], known[highs[node]]
            if low != high and (level, low, high) not in made:
                gate = (
                    sheet.all_of(sheet.fresh(owner), [inputs[level], high]) if isinstance(high, str) else inputs[level]
                )
                made[level, low, high] = (
                    sheet.at_least(sheet.fresh(owner), 1, [low, gate]) if isinstance(low, str) else gate
                )
            known[2 * node] = made.get((level, low, high), low)
    root = known[diagram.root]
    return root if isinstance(root, str) else sheet.constant(root)
