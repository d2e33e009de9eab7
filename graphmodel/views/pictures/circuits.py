"""Lays out the shapes of a block diagram. Each has a way in on its left, and a way out on its right."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise

from graphmodel.model.blocks import Network
from graphmodel.views.pictures import figure, symbols, text
from graphmodel.views.pictures.arrangement import Arc, arranged
from graphmodel.views.pictures.figure import FRAME_MARGIN, Figure
from graphmodel.views.pictures.symbols import Point

_LEAD, _AFTER_NETWORK, _BETWEEN, _TURN = 16, 14, 12, 10


def series(parts: Sequence[Figure], width: float = math.inf) -> Figure:
    """Past `width` it wraps like text: a wire leads back from the end of each row to the start of the next."""
    if sum(part.width + _LEAD for part in parts) - _LEAD <= width or len(parts) == 1:
        return _in_line(parts)
    rows = [_in_line(each) for each in figure.in_rows(parts, width - 2 * _TURN, _LEAD)]
    whole = Figure(max(row.width for row in rows) + 2 * _TURN, -2 * _TURN)
    ports, tops = [], []
    for row in rows:
        tops.append(whole.height + 2 * _TURN)
        ports.append(whole.place(row, _TURN, tops[-1]))
        whole.height = tops[-1] + row.height
    for row, top, ((_, out), (into, _)) in zip(rows, tops[1:], pairwise(ports), strict=False):
        right, between = row.width + 2 * _TURN, top - _TURN
        whole.join(out, into, (right, out.y), (right, between), (0, between), (0, into.y))
    whole.ports = ports[0][0], ports[-1][-1]
    return whole


def _in_line(parts: Sequence[Figure]) -> Figure:
    """Each has its way in at the height of the last one's way out."""
    axes = accumulate((part.exit.y - part.entry.y for part in parts), initial=0.0)
    tops = [axis - part.entry.y for axis, part in zip(axes, parts, strict=False)]
    highest = min(tops)
    whole = Figure(-_LEAD, max(top + part.height for top, part in zip(tops, parts, strict=True)) - highest)
    ports = []
    for top, part in zip(tops, parts, strict=True):
        ports.append(whole.place(part, whole.width + _LEAD, top - highest))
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


def frame(inside: Figure, heading: text.Label, spare: Point = (0, 0), more: text.Label = ()) -> Figure:
    """`more` goes under the heading, in the room that is `spare`."""
    width, height = text.extent(heading)
    top = height + spare[1] + FRAME_MARGIN + 2
    across = max(width, spare[0], inside.width) + 2 * FRAME_MARGIN
    whole = Figure(across, top + inside.height + FRAME_MARGIN, frame=[*heading, *more])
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
