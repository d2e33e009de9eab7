"""A figure as the lines and the text that make it up, for the formats that are written without Graphviz."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from graphmodel.views.pictures import text
from graphmodel.views.pictures.figure import FRAME_COLOUR, FRAME_FILLS, FRAME_MARGIN, Figure, Node, Wire
from graphmodel.views.pictures.symbols import Curve, Point, straight
from graphmodel.views.pictures.text import Label, Line

_BORDER, _CORNER, _FOLD = 4, 8, 5
_BULGE = 0.5523  # of the Bezier segment that is nearest to a quarter of a circle
_POLYGONS = {
    "diamond": ((0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)),
    "triangle": ((0.5, 0), (1, 1), (0, 1)),
    "hexagon": ((0.12, 0), (0.88, 0), (1, 0.5), (0.88, 1), (0.12, 1), (0, 0.5)),
    "house": ((0.5, 0), (1, 0.4), (1, 1), (0, 1), (0, 0.4)),
}


class Stroke(NamedTuple):
    curve: Curve
    fill: str = "none"
    colour: str = text.INK
    dashed: bool = False


class Words(NamedTuple):
    line: Line
    at: Point  # on the baseline
    centred: bool


class Begin(NamedTuple):
    """What follows, up to the matching `End`, stands for one thing of the model."""

    figure: Figure


class End:
    pass


def of(figure: Figure, x: float = 0, y: float = 0, frames_round: int = 0) -> Iterator[Stroke | Words | Begin | End]:
    """From back to front. The outline limits how deep figures nest, and so how deep this goes."""
    if figure.tags:
        yield Begin(figure)
    if figure.frame:
        border = _rounded(x, y, figure.width, figure.height, _CORNER, _CORNER)
        yield Stroke(border, FRAME_FILLS[frames_round % 2], FRAME_COLOUR)
        yield from _words(figure.frame, x + FRAME_MARGIN, y + FRAME_MARGIN / 2, centred=False)
    if figure.node:
        yield from _node(figure.node, x, y, figure.width, figure.height)
    for part, across, down in figure.parts:
        yield from of(part, x + across, y + down, frames_round + bool(figure.frame))
    for wire in figure.wires:
        yield from _wire(wire, x, y)
    if figure.tags:
        yield End()


def _words(label: Label, x: float, y: float, centred: bool, colour: str | None = None) -> Iterator[Words]:
    for line in label:
        yield Words(line._replace(colour=colour or line.colour), (x, y + line.height / 2 + 0.35 * line.size), centred)
        y += line.height


def _node(node: Node, x: float, y: float, width: float, height: float) -> Iterator[Stroke | Words]:
    given = node.attributes
    shape, style, fill = given.get("shape", "box"), given.get("style", ""), given.get("fillcolor", "white")
    curves = [_stretched(curve, x, y, width, height) for mark in node.marks for curve in mark.curves]
    for inset in () if shape == "plaintext" else (0, _BORDER) if "peripheries" in given else (0,):
        border = _border(shape, "rounded" in style, x + inset, y + inset, width - 2 * inset, height - 2 * inset)
        is_outer = "peripheries" in given and not inset
        yield Stroke(border, "white" if is_outer else fill, given.get("color", text.INK), "dashed" in style)
    yield from (Stroke(curve, "none" if index else fill) for index, curve in enumerate(curves))
    top, left = y + (height - text.extent(node.label)[1]) / 2, x if node.left_aligned else x + width / 2
    yield from _words(node.label, left, top, not node.left_aligned, given.get("fontcolor"))


def _stretched(curve: Curve, x: float, y: float, width: float, height: float) -> Curve:
    return tuple((x + across * width, y + down * height) for across, down in curve)


def _border(shape: str, is_rounded: bool, x: float, y: float, width: float, height: float) -> Curve:
    right, foot = x + width, y + height
    if shape in _POLYGONS:
        return _stretched(straight(*_POLYGONS[shape], _POLYGONS[shape][0]), x, y, width, height)
    if shape in ("ellipse", "circle", "point"):
        return _rounded(x, y, width, height, width / 2, height / 2)
    if is_rounded:
        return _rounded(x, y, width, height, *[min(_CORNER, height / 3)] * 2)
    inner = (right - _FOLD, y + _FOLD)
    if shape == "note":
        page = (right - _FOLD, y), (x, y), (x, foot), (right, foot), (right, y + _FOLD)
        return straight(*page, page[0], inner, page[-1])
    if shape == "box3d":
        solid = (x, y + _FOLD), (x + _FOLD, y), (right, y), (right, foot - _FOLD), (right - _FOLD, foot), (x, foot)
        return straight(*solid, solid[0], inner, solid[2], inner, solid[4], inner)
    return straight((x, y), (right, y), (right, foot), (x, foot), (x, y))


def _rounded(x: float, y: float, width: float, height: float, across: float, down: float) -> Curve:
    """A rectangle whose corners are quarters of an ellipse."""
    right, foot, a, d = x + width, y + height, across * (1 - _BULGE), down * (1 - _BULGE)
    corners = (
        ((right - across, y), (right - a, y), (right, y + d), (right, y + down)),
        ((right, foot - down), (right, foot - d), (right - a, foot), (right - across, foot)),
        ((x + across, foot), (x + a, foot), (x, foot - d), (x, foot - down)),
        ((x, y + down), (x, y + d), (x + a, y), (x + across, y)),
    )
    curve = [corners[-1][-1]]
    for corner in corners:
        curve += [*straight(curve[-1], corner[0])[1:], *corner[1:]]
    return tuple(curve)


def _wire(wire: Wire, x: float, y: float) -> Iterator[Stroke | Words]:
    curve = _stretched(wire.curve, x, y, 1, 1)
    yield Stroke(curve, dashed=wire.dashed)
    if wire.tip:
        (x0, y0), tip = curve[-1], (x + wire.tip[0], y + wire.tip[1])
        angle = math.atan2(tip[1] - y0, tip[0] - x0)
        across, down = 2.5 * math.sin(angle), -2.5 * math.cos(angle)
        yield Stroke(straight(tip, (x0 + across, y0 + down), (x0 - across, y0 - down), tip), text.INK)
    if wire.label:
        line = Line(wire.label)
        yield from _words([line], x + wire.label_at[0], y + wire.label_at[1] - line.height / 2, centred=True)
