"""A system as a reliability block diagram: it works while a path leads from left to right."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.errors import listing
from graphmodel.model.blocks import Block, Network
from graphmodel.views.pictures import captions, figure, symbols, text
from graphmodel.views.pictures.arrangement import Arc, arranged
from graphmodel.views.pictures.captions import Captions
from graphmodel.views.pictures.figure import FRAME_MARGIN, Figure
from graphmodel.views.pictures.outline import Framing, Item, Outline

_LEAD, _AFTER_NETWORK, _BETWEEN = 16, 14, 12


# Each shape of a block diagram has its way in and its way out at the same height.
def series(parts: Sequence[Figure]) -> Figure:
    axis = max(part.entry.y for part in parts)
    whole = Figure(-_LEAD, axis + max(part.height - part.entry.y for part in parts))
    ports = []
    for part in parts:
        ports.append(whole.place(part, whole.width + _LEAD, axis - part.entry.y))
        whole.width += _LEAD + part.width
    for before, after in pairwise(ports):
        whole.join(before[-1], after[0])
    whole.ports = ports[0][0], ports[-1][-1]
    return whole


def parallel(parts: Sequence[Figure], closing: Figure, waiting: bool = False) -> Figure:
    """Branches from a junction to `closing`. With `waiting`, all but the first are dashed."""
    opening, stack = figure.dot(), figure.column(parts, _BETWEEN)
    heights = [y + part.entry.y for part, _, y in stack.parts]
    middle = (heights[0] + heights[-1]) / 2
    middle = next((height for height in heights if abs(height - middle) < 12), middle)  # no small jogs
    top = max(0, closing.height / 2 - middle)
    axis, left = top + middle, opening.width + _LEAD
    right = left + stack.width + _LEAD
    # Branches meet in a junction, but enter a voter one by one: it counts them.
    is_voter = closing.width > opening.width
    closing_x = right + (max(_LEAD, stack.height / 10) if is_voter else 0)
    whole = Figure(closing_x + closing.width, max(top + stack.height, axis + closing.height / 2))
    start, fork = whole.place(opening, 0, axis - opening.height / 2)
    fork = fork._replace(x=opening.width / 2)
    branches = [whole.place(part, left + (stack.width - part.width) / 2, top + y) for part, _, y in stack.parts]
    meeting, end = whole.place(closing, closing_x, axis - closing.height / 2)
    for index, (entry, exit) in enumerate(branches):
        dashed = waiting and index > 0
        whole.join(fork, entry, (fork.x, entry.y), dashed=dashed)
        if is_voter:
            socket = meeting._replace(y=axis + (exit.y - axis) / whole.height * closing.height * 0.5)
            whole.join(exit, socket, (right - _LEAD / 2, exit.y), dashed=dashed)
        else:
            centre = meeting._replace(x=meeting.x + closing.width / 2)
            whole.join(exit, centre, (centre.x, exit.y))
    whole.ports = start, end
    return whole


def _frame(inside: Figure, heading: text.Label) -> Figure:
    width, height = text.extent(heading)
    top = height + FRAME_MARGIN + 2
    whole = Figure(max(width, inside.width) + 2 * FRAME_MARGIN, top + inside.height + FRAME_MARGIN, frame=heading)
    whole.ports = whole.place(inside, (whole.width - inside.width) / 2, top)
    return whole


def junction(name: str) -> Figure:
    return figure.box(text.remark(name, size=9), symbols.JUNCTION, least_width=24)


def network(written: Network, parts: list[Figure]) -> Figure:
    """`parts` holds a figure for each node as the edges first name them, then one for each edge's member."""
    named = list(dict.fromkeys(node for edge in written.edges for node in edge[:2]))
    order = _outwards(written, named)
    index = {node: i for i, node in enumerate(order)}
    parts = [*(parts[named.index(node)] for node in order), *parts[len(named) :]]
    arcs, members = [], iter(range(len(named), len(parts)))
    for a, b, *member in written.edges:
        tail, head = (index[a], index[b]) if written.directed else sorted((index[a], index[b]))
        arcs += [Arc(tail, via := next(members)), Arc(via, head)] if member else [Arc(tail, head)]
    target = index[written.targets[-1]]
    graph, ports = arranged(parts, arcs, arrows=written.directed, last=[target])
    return _levelled(graph, ports[0][0], ports[target][-1])


def _outwards(written: Network, named: list[str]) -> list[str]:
    """The nodes from the source to the target, so that an edge with no direction can be given one."""
    neighbours = defaultdict(list)
    for a, b, *_ in written.edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    order, last = [written.source], written.targets[-1:] if written.targets[-1] != written.source else []
    for node in order:
        order += [near for near in dict.fromkeys(neighbours[node]) if near not in (*order, *last)]
    return [*order, *(node for node in named if node not in (*order, *last)), *last]


def _levelled(graph: Figure, entry: figure.Port, exit: figure.Port) -> Figure:
    """Bring the way out to the height of the way in."""
    whole = Figure(graph.width + _AFTER_NETWORK, graph.height)
    whole.place(graph, 0, 0)
    _, end = whole.place(figure.shape(1, 1, symbols.DOT), whole.width - 1, entry.y - 0.5)
    whole.join(exit, end, (end.x, exit.y))
    whole.ports = entry, end
    return whole


_READABLE_BOXES = 60
_FRAMED = ("not", "standby")  # to show what is inverted, and figures that do not follow from the members'


def picture(analysis: SystemAnalysis, framing: Framing) -> Figure:
    outline = Outline(analysis.system, framing, _READABLE_BOXES, whole_networks=True)
    words = Captions(analysis, outline)
    parts = [_in_phase(root.phase, _draw(root, words, framed=True)) for root in outline.roots]
    if outline.condition:  # a flight must get through every phase, so they are in series
        parts = [_frame(series(parts), words.condition(outline.condition))]
    return words.page([series([figure.dot(), part, figure.dot()]) for part in parts], "Reliability block diagram")


def _in_phase(phase: str | None, member: Figure) -> Figure:
    return member if phase is None else _frame(member, text.heading(f"must work to the end of {phase}", 9, 48))


def _draw(item: Item, words: Captions, framed: bool = False) -> Figure:
    if not item.members:
        return words.leaf(item)
    block = words.system.blocks[item.name]
    if block.network:
        members = set(block.members)
        parts = [
            _draw(each, words, framed=True) if each.name in members else junction(each.name) for each in item.members
        ]
        inside = network(block.network, parts)
    else:
        parts = [_draw(member, words) for member in item.members]
        inside = _gate(block, [*parts, captions.rest(item)] if item.more else parts)
    kind = words.kind_of(item.name)
    if not (framed or kind or block.network or block.gate in _FRAMED):
        return inside
    details = "  ·  ".join(filter(None, [kind, *words.results(item.name)]))
    lines = [text.Line(line) for line in text.wrapped(details, 80)] if details else []
    if block.network and len(targets := block.network.targets) > 1:
        lines += map(text.Line, text.wrapped(f"Needs a path to each of {listing(targets, 12)}", 80))
    frame = _frame(inside, [*text.heading(item.name, 11, 48), *lines])
    frame.tags = {"block": item.name}
    return frame


def _gate(block: Block, parts: list[Figure]) -> Figure:
    size, needed = len(block.members), block.failures_needed
    if block.gate in ("series", "or"):
        return series(parts)
    if block.gate in ("parallel", "and"):
        return parallel(parts, figure.dot()) if size > 1 else parts[0]
    if needed is not None:
        return parallel(parts, _voter(f"{size - needed + 1:,} of {size:,}", "must work"))
    if block.gate == "standby":
        return parallel(parts, _voter("standby", "top one runs first", *captions.switch_risk(block)), waiting=True)
    if block.gate == "not":
        return parallel(parts, _voter("NOT", "works if this has failed"))
    return parallel(parts, _voter("XOR", "fails if an odd number have failed"))


def _voter(rule: str, meaning: str, *more: text.Line) -> Figure:
    return figure.box([*text.heading(rule), *text.remark(meaning, 14), *more], symbols.VOTER, least_width=40)
