"""What a drawing leaves unsaid: its kind and its start. Each is taken only where it is beyond doubt."""

from collections import defaultdict
from typing import Any

import networkx as nx

from graphmodel.errors import suggest
from graphmodel.formats.graph_files.attributes import WEIGHTS
from graphmodel.formats.graph_files.sketch import Sketch
from graphmodel.model import quantities
from graphmodel.model.components import LAWS
from graphmodel.model.kinds import KINDS, Kind, kind_named
from graphmodel.model.units import Dimension, Quantity


def quantity(written: Any) -> Quantity | None:
    try:
        return quantities.read(written, {})
    except ValueError:
        return None


def kind_of(sketch: Sketch) -> Kind:
    kind = sketch.graph.keys.get("kind") or _by_attributes(sketch) or _by_labels(sketch)
    if not (known := kind_named(kind)):
        sketch.refuse(sketch.graph, f"'{kind}' is not a kind of model. {suggest(kind, KINDS)}", "kind")
        sketch.stop_if_refused()
    assert known
    return known


def _by_attributes(sketch: Sketch) -> str | None:
    fitting = [kind for kind, weight in WEIGHTS.items() if any(weight in edge.keys for edge in sketch.edges)]
    if any(key in node.keys for node in sketch.nodes.values() for key in ("gate", *LAWS)):
        fitting.append("system")
    if len(fitting) > 1:
        raise sketch.error(sketch.graph.line, f"has attributes of a {' and of a '.join(fitting)} model. Keep one kind.")
    return next(iter(fitting), None)


def _by_labels(sketch: Sketch) -> str:
    rows = defaultdict(list)
    for edge in sketch.edges:
        if "label" not in edge.keys:
            sketch.refuse(edge, 'has no number. Give it a probability or a rate as its label, such as label="0.1".')
        rows[edge.names[0]].append(edge.keys.get("label"))
    sketch.stop_if_refused()
    values = (quantity(label) for row in rows.values() for label in row)
    if any(value and value.dimension is Dimension.RATE for value in values):
        sketch.notes.add(
            "assumed", "kind", "The graph names no kind. It is read as a Markov chain, since labels have units of rate."
        )
        return "markov"
    uneven = next((state for state, row in rows.items() if not _sums_to_one(row)), None)
    if uneven is None and any(edge.names[1] not in rows for edge in sketch.edges):
        sketch.notes.add(
            "assumed",
            "kind",
            "The graph names no kind. It is read as a process, since it has an end and the labels out of every "
            "other state sum to 1. If they are rates, add kind=markov.",
        )
        return "process"
    reason = "it has no end" if uneven is None else f"the labels out of '{uneven}' do not sum to 1"
    raise sketch.error(
        sketch.graph.line,
        f"the kind of this graph cannot be told: no label has a unit of rate, and {reason}. Give the graph the "
        "attribute kind=markov for rates or kind=process for probabilities, or pass --set kind=markov.",
    )


def _sums_to_one(row: list[Any]) -> bool:
    values = [quantity(label) for label in row if label != "rest"]
    total = sum(value.value for value in values if value)  # fsum would raise on an overflow
    return all(values) and (abs(total - 1) <= 1e-9 or (len(values) < len(row) and total < 1))


def find_start(sketch: Sketch, graph: nx.DiGraph, *, drawn: bool, timed: bool) -> None:
    """Give `graph` a start. In a drawing, the order of the nodes says nothing: ends are often styled first."""
    entries = [node for node in graph if graph.out_degree(node) and set(graph.pred[node]) <= {node}]
    is_chain = graph.graph["kind"] == "markov"
    if is_chain and not timed and nx.is_strongly_connected(graph):
        start, reason = next(iter(graph)), "the first state; the long run is the same from any"
    elif is_chain and not drawn:
        start, reason = next(iter(graph)), "the first state"
    elif len(entries) == 1 and len(nx.descendants(graph, entries[0])) + 1 == len(graph) - nx.number_of_isolates(graph):
        start, reason = entries[0], "the only state that no other leads to"
    else:
        example = sketch.edges[0].names[0]
        remedy = f"Give the graph an attribute such as start=\"{example}\", or pass --set 'start={example}'."
        raise sketch.error(sketch.graph.line, f"where this graph starts cannot be told. {remedy}")
    graph.graph["start"] = start
    sketch.notes.add("assumed", "start", f"The graph names no start. It is taken to be '{start}', {reason}.")
