"""Figures: boxes and wires at known places, which nest to make a picture.

Lengths are in points, from the top left corner of the figure that holds them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from graphmodel.views.pictures import symbols, text
from graphmodel.views.pictures.symbols import Curve, Point, Symbol
from graphmodel.views.pictures.text import Label

FRAME_MARGIN = 12
FRAME_COLOUR, FRAME_FILLS = "#8a939e", ("#f7f8fa", "#ffffff")

# How much larger than its text a shape must be, across and down.
_ROOM = {"box3d": (1.08, 1.1), "ellipse": (1.25, 1.3), "hexagon": (1.35, 1.1)}


@dataclass(eq=False)
class Node:
    """It fills the figure that holds it."""

    label: Label
    marks: Sequence[Symbol]
    left_aligned: bool = False

    @property
    def attributes(self) -> dict[str, str]:
        return {key: value for mark in self.marks for key, value in mark.attributes.items()}


class Port(NamedTuple):
    node: Node
    x: float
    y: float

    @property
    def point(self) -> Point:
        return self.x, self.y


@dataclass
class Wire:
    tail: Node
    head: Node
    curve: Curve
    tip: Point | None = None  # of its arrow
    label: str = ""
    label_at: Point = (0, 0)
    dashed: bool = False


@dataclass(eq=False)
class Figure:
    width: float
    height: float
    node: Node | None = None
    parts: list[tuple["Figure", float, float]] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    frame: Label = ()  # with this heading, a frame is drawn round the figure
    ports: tuple[Port, ...] = ()  # where wires come in and go out
    tags: dict[str, str] = field(default_factory=dict)  # what it stands for: `data-` attributes in an SVG

    @property
    def entry(self) -> Port:
        return self.ports[0]

    @property
    def exit(self) -> Port:
        return self.ports[-1]

    def place(self, part: "Figure", x: float, y: float) -> tuple[Port, ...]:
        """Put `part` in, and give its ports as seen from here."""
        self.parts.append((part, x, y))
        return tuple(Port(port.node, port.x + x, port.y + y) for port in part.ports)

    def join(self, tail: Port, head: Port, *corners: Point, dashed: bool = False) -> None:
        curve = symbols.straight(tail.point, *corners, head.point)
        self.wires.append(Wire(tail.node, head.node, curve, dashed=dashed))

    def nodes(self) -> Iterator[Node]:
        waiting = [self]
        while waiting:
            here = waiting.pop()
            waiting += [part for part, _, _ in reversed(here.parts)]
            if here.node:
                yield here.node


def shape(width: float, height: float, *marks: Symbol, label: Label = ()) -> Figure:
    node = Node(label, marks)
    return Figure(width, height, node, ports=(Port(node, 0, height / 2), Port(node, width, height / 2)))


def box(label: Label, *marks: Symbol, least_width: float = 64, air: float = 1) -> Figure:
    """A shape that is large enough for its label."""
    attributes = Node(label, marks).attributes
    across, down = _ROOM.get(attributes.get("shape", ""), (1, 1))
    border = 8 if "peripheries" in attributes else 0
    width, height = text.extent(label)
    return shape(
        max(least_width, width * across + 16 * air) + border, height * down + 12 * air + border, *marks, label=label
    )


def dot() -> Figure:
    return shape(5, 5, symbols.DOT)


def words(label: Label) -> Figure:
    return Figure(*text.extent(label), Node(label, [symbols.TEXT], left_aligned=True))


def column(parts: Sequence[Figure], gap: float) -> Figure:
    whole = Figure(max(part.width for part in parts), -gap)
    for part in parts:
        whole.place(part, 0, whole.height + gap)
        whole.height += gap + part.height
    return whole


def row(parts: Sequence[Figure], gap: float, centred: bool = True) -> Figure:
    whole = Figure(-gap, max(part.height for part in parts))
    for part in parts:
        whole.place(part, whole.width + gap, (whole.height - part.height) / 2 * centred)
        whole.width += gap + part.width
    return whole


def in_rows(parts: Sequence[Figure], width: float, gap: float) -> list[list[Figure]]:
    """As many in each as find room."""
    rows: list[list[Figure]] = []
    left = -math.inf
    for part in parts:
        if part.width > left:
            rows.append([])
            left = width
        rows[-1].append(part)
        left -= part.width + gap
    return rows


def flow(parts: Sequence[Figure], width: float, gap: float) -> Figure:
    """Like words in a paragraph."""
    return column([row(each, gap, centred=False) for each in in_rows(parts, width, gap)], gap)


_HEAD = 8


def arrow(tail: Figure, head: Figure, corners: list[Point], label: str = "", label_at: Point = (0, 0)) -> Wire:
    """From the first of `corners` to the last. The line stops short of that, to leave room for the arrow's head."""
    (x0, y0), (x1, y1) = corners[-2:]
    back = _HEAD / math.hypot(x1 - x0, y1 - y0)
    curve = symbols.straight(*corners[:-1], (x1 + (x0 - x1) * back, y1 + (y0 - y1) * back))
    return Wire(tail.exit.node, head.entry.node, curve, corners[-1], label, label_at)
