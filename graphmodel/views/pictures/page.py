"""A figure as a pydot graph in which everything has its place already, with its title, its legend and its notes."""

from collections.abc import Sequence
from pathlib import PurePath

import pydot

from graphmodel.model.model import Model
from graphmodel.views.pictures import figure, text
from graphmodel.views.pictures.figure import FRAME_COLOUR, FRAME_FILLS, FRAME_MARGIN, Figure, Node, Wire
from graphmodel.views.pictures.svg_file import unit_key
from graphmodel.views.pictures.symbols import Point, Symbol


def as_graph(figure: Figure) -> pydot.Dot:
    writer = _Writer(figure)
    writer.add(figure, writer.dot, (0, 0), 0)
    for wire, origin in writer.wires:  # last, or a frame would adopt the nodes that its wires name
        writer.dot.add_edge(writer.edge(wire, origin))
    if writer.shapes:
        writer.dot.set("_background", f'"{" ".join(writer.shapes)}"')
    return writer.dot


class _Writer:
    def __init__(self, figure: Figure) -> None:
        self.height, self.frames = figure.height, 0
        self.names = {node: f"n{i}" for i, node in enumerate(figure.nodes())}  # never the user's text
        self.units: dict[Node, str] = {}  # the component that each stands for
        self.wires: list[tuple[Wire, Point]] = []
        self.shapes: list[str] = []
        # nop2 is the engine that keeps the places given. No other draws square wires round nested frames.
        self.dot = pydot.Dot("diagram", graph_type="digraph", layout="nop2", notranslate="true", pad="0.25")
        self.dot.set("bb", f"0,0,{figure.width:.1f},{figure.height:.1f}")
        self.dot.set("fontname", text.FONT)
        common = {"fontname": text.FONT, "color": text.INK}
        self.dot.set_node_defaults(
            shape="box", style="filled", fillcolor="white", fixedsize="shape", margin="0", **common
        )
        self.dot.set_edge_defaults(arrowsize="0.7", **common)

    def add(self, figure: Figure, graph: pydot.Graph, origin: Point, frames_round: int) -> None:
        """The outline limits how deep figures nest, and so how deep this goes."""
        if figure.frame:
            frame = self.frame(figure, origin, frames_round)
            graph.add_subgraph(frame)
            graph, frames_round = frame, frames_round + 1
        if "component" in figure.tags:
            self.units |= dict.fromkeys(figure.nodes(), figure.tags["component"])
        if figure.node:
            graph.add_node(self.node(figure.node, figure, origin))
        for part, x, y in figure.parts:
            self.add(part, graph, (origin[0] + x, origin[1] + y), frames_round)
        self.wires += [(wire, origin) for wire in figure.wires]

    def at(self, origin: Point, x: float, y: float, between: str = ",") -> str:
        return f"{origin[0] + x:.1f}{between}{self.height - origin[1] - y:.1f}"

    def frame(self, figure: Figure, origin: Point, frames_round: int) -> pydot.Subgraph:
        self.frames += 1
        width, height = text.extent(figure.frame)
        return pydot.Subgraph(
            f"cluster_{self.frames}",
            bb=f"{self.at(origin, 0, figure.height)},{self.at(origin, figure.width, 0)}",
            label=text.markup(figure.frame, left=True),
            lp=self.at(origin, FRAME_MARGIN + width / 2, (FRAME_MARGIN + height) / 2),
            style="filled,rounded",
            color=FRAME_COLOUR,
            fillcolor=FRAME_FILLS[frames_round % 2],
        )

    def node(self, node: Node, figure: Figure, origin: Point) -> pydot.Node:
        attributes = node.attributes
        border = 8 if "peripheries" in attributes else 0  # Graphviz adds the second one outside
        for index, curve in enumerate(curve for mark in node.marks for curve in mark.curves):
            points = " ".join(self.at(origin, x * figure.width, y * figure.height, " ") for x, y in curve)
            operation = "B" if index else f"C 7 -{attributes['fillcolor']} b"
            self.shapes.append(f"c 7 -{text.INK} {operation} {len(curve)} {points}")
        attributes |= {
            "label": text.markup(node.label, node.left_aligned, attributes.get("fontcolor")),
            "pos": self.at(origin, figure.width / 2, figure.height / 2),
            "width": f"{(figure.width - border) / 72:.3f}",
            "height": f"{(figure.height - border) / 72:.3f}",
        }
        if node in self.units:
            attributes["id"] = f"{unit_key(self.units[node])}_{self.names[node]}"
        return pydot.Node(self.names[node], None, **attributes)

    def edge(self, wire: Wire, origin: Point) -> pydot.Edge:
        curve = " ".join(self.at(origin, *point) for point in wire.curve)
        attributes = {"pos": f"e,{self.at(origin, *wire.tip)} {curve}"} if wire.tip else {"pos": curve, "dir": "none"}
        if wire.label:
            attributes |= {
                "label": text.markup([text.Line(wire.label)]),
                "lp": self.at(origin, *wire.label_at),
            }
        if wire.dashed:
            attributes["style"] = "dashed"
        return pydot.Edge(self.names[wire.tail], self.names[wire.head], None, **attributes)


_NARROWEST, _WIDEST, _GAP = 470, 1100, 20


def title_of(model: Model) -> str:
    return model.name or PurePath(model._document.file).stem or model.kind


def page(body: Figure, title: str, subtitle: str, notes: Sequence[str]) -> pydot.Dot:
    return as_graph(titled(body, title, subtitle, notes))


def titled(body: Figure, title: str, subtitle: str, notes: Sequence[str]) -> Figure:
    width = min(max(body.width, _NARROWEST), _WIDEST)
    columns = int(width / 5.4)
    head = [*text.heading(title, 15, columns // 2), *text.remark(subtitle, columns, 10)]
    return figure.column([figure.words(head), body, *foot(marks_in(body), notes, width, 9)], _GAP)


def marks_in(body: Figure) -> tuple[Symbol, ...]:
    return tuple(dict.fromkeys(mark for node in body.nodes() for mark in node.marks if mark.meaning))


def foot(marks: Sequence[Symbol], notes: Sequence[str], width: float, size: float) -> list[Figure]:
    """The legend and the notes, if there are any."""
    legend = [
        figure.row([figure.shape(*it.sample, it), figure.words(text.remark(it.meaning, 80, size))], 5) for it in marks
    ]
    rows = [figure.row(each, 2 * size) for each in figure.in_rows(legend, width, 2 * size)]
    lines = [line for note in notes for line in text.fitted(note, width, size, rows=6)]
    return [figure.column([*rows, *([figure.words(lines)] if lines else [])], size / 2)] if rows or lines else []
