"""From a sketch to a document, by way of the same graph forms that the Python API uses."""

from collections.abc import Mapping
from typing import Any

import networkx as nx

from graphmodel.errors import Mistake, ModelError
from graphmodel.formats.graph_files import guesses
from graphmodel.formats.graph_files.attributes import WEIGHTS, keep_meant
from graphmodel.formats.graph_files.labels import check_labels
from graphmodel.formats.graph_files.sketch import Item, Sketch
from graphmodel.formats.graphs import from_graph
from graphmodel.model.document import Document, Path


def document(sketch: Sketch, settings: Mapping[str, Any]) -> Document:
    """Of the settings, only `kind` and `start` are applied here: they decide how the graph is read."""
    for item in sketch.items():
        item.keys = {key: value for key, value in item.keys.items() if value != ""}
    sketch.graph.keys |= {key: str(settings[key]) for key in ("kind", "start") if key in settings}
    _check_edges(sketch)
    sketch.graph.keys["kind"] = kind = guesses.kind_of(sketch)
    check_labels(sketch, kind)
    drawn = kind in WEIGHTS and _take_labels(sketch, WEIGHTS[kind])
    keep_meant(sketch, kind)
    if kind not in ("system", *WEIGHTS) and sketch.nodes:
        sketch.refuse(sketch.graph, f"a {kind} has no nodes, only attributes. For a chain, write kind=markov.")
    graph = _graph(sketch, kind)
    sketch.stop_if_refused()
    if kind in WEIGHTS and sketch.edges and "start" not in graph.graph:
        given = [*graph.graph, *(str(target).partition(".")[0] for target in settings)]
        guesses.find_start(sketch, graph, drawn=drawn, timed="down" in given or "mission_time" in given)
    data = _data(sketch, graph) if sketch.nodes else dict(graph.graph)
    return Document(data, sketch.file, _lines(sketch, kind), notes=tuple(sketch.notes))


def _check_edges(sketch: Sketch) -> None:
    seen: set[tuple[str, ...]] = set()
    for edge in sketch.edges:
        for name in edge.names:
            if name not in sketch.nodes:
                sketch.refuse(edge, f"'{name}' is not a node. Add it, or correct the name.")
        if edge.names in seen and not sketch.parallel_edges:
            sketch.refuse(edge, "is given twice, in a graph that allows no parallel edges. Keep one.")
        seen.add(edge.names)
    sketch.stop_if_refused()


def _take_labels(sketch: Sketch, weight: str) -> bool:
    """Let labels stand in for missing weights, and say whether any did."""
    drawn = False
    for edge in sketch.edges:
        label = edge.keys.get("label")
        if edge.keys.get("dir", "forward") != "forward":
            sketch.refuse(edge, "its arrow is not drawn the way it runs. Draw one plain arrow for each direction.")
        if weight in edge.keys:
            shown, meant = guesses.quantity(label), guesses.quantity(edge.keys[weight])
            if shown and meant and shown.value != meant.value:
                sketch.refuse(edge, f"its label is {label}, but its {weight} is {edge.keys[weight]}. Keep one.")
        elif label is None:
            sketch.refuse(edge, f"has no number. Give it a label, or the attribute '{weight}'.")
        else:
            edge.keys[weight], drawn = label, True
    return drawn


def _graph(sketch: Sketch, kind: str) -> nx.MultiDiGraph:
    graph = nx.MultiDiGraph()
    graph.graph.update(sketch.graph.keys)
    graph.add_nodes_from((node.names[0], node.keys) for node in _in_order(sketch))
    members: dict[str, list[Item]] = {}
    for edge in sketch.edges if kind == "system" else ():
        members.setdefault(edge.names[0], []).append(edge)
    for edges in members.values():
        if not any("order" in edge.keys for edge in edges):  # networkx would put parallel edges side by side
            for rank, edge in enumerate(edges):
                edge.keys["order"] = rank
    graph.add_edges_from((*edge.names, edge.keys) for edge in sketch.edges)
    return graph


def _in_order(sketch: Sketch) -> list[Item]:
    """Nodes by their `order`, which outlasts a tool that shuffles them. Repair crews serve in this order."""
    ranks = {name: str(node.keys.pop("order")) for name, node in sketch.nodes.items() if "order" in node.keys}
    taken: set[int] = set()
    for name, node in sketch.nodes.items() if ranks else ():
        rank = ranks.get(name, "")
        if rank.isdecimal() and len(rank) < 19 and int(rank) not in taken:
            taken.add(int(rank))
        elif rank or "gate" not in node.keys:
            sketch.refuse(node, "needs an 'order', a whole number that no other node has. Or give none an order.")
    sketch.stop_if_refused()
    return sorted(sketch.nodes.values(), key=lambda node: int(ranks.get(node.names[0], 10**19)))


def _data(sketch: Sketch, graph: nx.MultiDiGraph) -> dict[str, Any]:
    try:
        return from_graph(graph).data
    except ModelError as error:
        lines = {str(item): item.line for item in sketch.items()}
        found = [Mistake(str(each), sketch.file, lines.get(each.place, 1)) for each in error._mistakes]
        raise ModelError(*found) from None


def _lines(sketch: Sketch, kind: str) -> dict[Path, int]:
    lines: dict[Path, int] = {(): sketch.graph.line}
    lines.update({(key,): line for key, line in sketch.graph.key_lines.items()})
    for name, node in sketch.nodes.items():
        section = "states" if kind != "system" else "blocks" if "gate" in node.keys else "components"
        lines[section, name] = node.line
        lines.update({(section, name, key): line for key, line in node.key_lines.items()})
    for edge in reversed(sketch.edges) if kind in WEIGHTS else ():
        lines["transitions", edge.names[0]] = lines["transitions", *edge.names] = edge.line
    return lines
