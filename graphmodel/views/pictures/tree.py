"""A system as a fault tree: each box is the failure of what it names."""

from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.model.blocks import Block
from graphmodel.views.pictures import captions, figure, symbols, text
from graphmodel.views.pictures.captions import Captions
from graphmodel.views.pictures.figure import Figure, Port
from graphmodel.views.pictures.outline import Framing, Item, Outline
from graphmodel.views.pictures.symbols import Symbol
from graphmodel.views.pictures.text import Line

_READABLE_BOXES = 36
_STEM, _DROP, _BETWEEN = 8, 26, 12
_WORDS = {"not": (symbols.NOT, "NOT"), "xor": (symbols.XOR, "XOR"), "standby": (symbols.SPARE, "SPARE")}


def picture(analysis: SystemAnalysis, framing: Framing) -> Figure:
    outline = Outline(analysis.system, framing, _READABLE_BOXES, whole_networks=False)
    words = Captions(analysis, outline)
    trees = [_in_phase(root.phase, _draw(root, words)) for root in outline.roots]
    if outline.condition:
        top = figure.box(words.condition(outline.condition), symbols.BOX)
        top.tags = {"condition": outline.condition}
        trees = [_above(_gated(top, symbols.OR, "OR") if len(trees) > 1 else _upright(top), trees)]
    return words.page(trees, "Fault tree")


def _in_phase(phase: str | None, tree: Figure) -> Figure:
    if phase is None:
        return tree
    return _above(_upright(figure.box(text.heading(f"by the end of {phase}", 9), symbols.PHASE)), [tree])


def _upright(box: Figure) -> Figure:
    """A box with one input, which needs no gate."""
    box.ports = Port(box.entry.node, box.width / 2, 0), Port(box.entry.node, box.width / 2, box.height)
    return box


def _draw(item: Item, words: Captions) -> Figure:
    """Its ports are the middle of its top and of the foot of its symbol."""
    if not item.members:
        folded = words.owner(item.name) in words.system.blocks
        mark = symbols.TRANSFER if item.repeated else symbols.UNDEVELOPED if folded else symbols.BASIC
        return _event(words.leaf(item), figure.shape(*mark.sample, mark))
    block, kind = words.system.blocks[item.name], words.kind_of(item.name)
    label = [*text.heading(item.name), *(text.remark(kind) if kind else []), *captions.switch_risk(block)]
    if block.network:
        label += text.remark(f"from {block.network.source} to {' and '.join(block.network.targets)}")
    inputs = [_draw(member, words) for member in item.members]
    if item.more:
        inputs.append(_event(captions.rest(item), figure.shape(*symbols.UNDEVELOPED.sample, symbols.UNDEVELOPED)))
    box = figure.box([*label, *map(Line, words.results(item.name))], symbols.BOX)
    box.tags = {"block": item.name}
    return _above(_gated(box, *_gate(block)), inputs)


def _gated(box: Figure, mark: Symbol, word: str) -> Figure:
    name = Line(word, 9, bold=True)
    gate = figure.shape(max(44, name.width + 16), 42, mark, label=[name])
    # The foot of an OR gate is hollow, and the wire must reach into it.
    hollow = 0.165 * gate.height if mark in (symbols.OR, symbols.XOR) else 0
    return _event(box, gate, hollow)


def _gate(block: Block) -> tuple[Symbol, str]:
    needed, size = block.failures_needed, len(block.members)
    if needed is None:
        return (symbols.CUT, "NO PATH") if block.network else _WORDS[block.gate]
    if block.gate in ("k_of_n", "at_least_failed"):
        return symbols.VOTE, f"≥{needed:,} of {size:,}"
    return (symbols.AND, "AND") if block.gate in ("parallel", "and") else (symbols.OR, "OR")


def _event(box: Figure, symbol: Figure, hollow: float = 0) -> Figure:
    whole = Figure(max(box.width, symbol.width), box.height + _STEM + symbol.height)
    middle, upper, lower = whole.width / 2, box.entry.node, symbol.entry.node
    whole.place(box, middle - box.width / 2, 0)
    whole.place(symbol, middle - symbol.width / 2, box.height + _STEM)
    whole.join(Port(upper, middle, box.height), Port(lower, middle, box.height + _STEM))
    whole.ports = Port(upper, middle, 0), Port(lower, middle, whole.height - hollow)
    return whole


def _above(event: Figure, inputs: list[Figure]) -> Figure:
    below = figure.row(inputs, _BETWEEN)
    stems = [x + part.entry.x for part, x, _ in below.parts]
    middle = (stems[0] + stems[-1]) / 2
    middle = next((stem for stem in stems if abs(stem - middle) < 24), middle)  # no small jogs
    shift, top = max(0, event.width / 2 - middle), event.height + _DROP
    whole = Figure(shift + max(below.width, middle + event.width / 2), top + below.height)
    whole.ports = whole.place(event, shift + middle - event.width / 2, 0)
    tail, rail = whole.exit, top - _DROP / 2
    for part, x, _ in below.parts:
        head = whole.place(part, shift + x, top)[0]
        whole.join(tail, head, (tail.x, rail), (head.x, rail))
        # Wires laid over each other print bolder, so each takes up the rail where the last one left it.
        tail = Port(tail.node, head.x, rail)
    return whole
