"""A system as a graph: edges run from a block to its members."""

from collections.abc import Hashable, Mapping
from typing import Any

import networkx as nx

from graphmodel.errors import listing, suggest
from graphmodel.formats.graphs.draft import Draft, attributes, each_value, meant
from graphmodel.model.blocks import GATES, Block, Network
from graphmodel.model.components import LAWS
from graphmodel.model.model import Model
from graphmodel.model.system import System

_BLOCK_KEYS = ("level", "about", "source")
_VOTES = ("k_of_n", "at_least_failed")


def recognizes(graph: nx.Graph) -> bool:
    return any(key in keys for _, keys in graph.nodes(data=True) for key in ("gate", *LAWS))


def to_graph(model: Model) -> nx.DiGraph:
    system = model._defined_as(System)
    edges = member_edges(system)
    is_simple = len({edge[:2] for edge in edges}) == len(edges)  # unless a block names two modes of one member
    keys = attributes(system, "components", "blocks", "common_causes", "conditions")
    for section in ("common_causes", "conditions"):
        if entries := getattr(system, section):
            keys[section] = {name: attributes(entry) for name, entry in entries.items()}
    graph = (nx.DiGraph if is_simple else nx.MultiDiGraph)(**keys)
    graph.add_nodes_from((name, attributes(component, "like")) for name, component in system.components.items())
    graph.add_nodes_from((name, _block_attributes(block)) for name, block in system.blocks.items())
    graph.add_edges_from(edges)
    return graph


def member_edges(system: System) -> list[tuple[str, str, dict[str, str]]]:
    return [_member_edge(system, name, member) for name, block in system.blocks.items() for member in block.members]


def _member_edge(system: System, block: str, member: str) -> tuple[str, str, dict[str, str]]:
    return block, system.owner(member), {"mode": system.modes_named[member][1]} if member in system.modes_named else {}


def _block_attributes(block: Block) -> dict[str, Any]:
    keys = {key: getattr(block, key) for key in ("gate", "k", "level", "about", "source")}
    keys["switch_failure"] = block.switch_failure or None
    if block.network:
        keys |= {
            "network": _network_graph(block.network, block.source),
            "source": block.network.source,
            "target": block.network.target,
            "junctions": list(block.network.junctions) or None,
        }
    return {key: value for key, value in keys.items() if value not in (None, "")}


def _network_graph(network: Network, source_text: str) -> nx.Graph:
    graph = nx.MultiDiGraph() if network.directed else nx.MultiGraph()
    if source_text:
        graph.graph["source"] = source_text  # on the block, `source` is taken by the network's first node
    for a, b, *member in network.edges:
        graph.add_edge(a, b, **({"member": member[0]} if member else {}))
    return graph


def from_graph(draft: Draft) -> None:
    def when(member: Any) -> Any:
        return member if isinstance(member, str) else draft.name(member)  # text may be NAME.MODE

    def entry(given: Any) -> Any:
        return draft.keys(given, members=draft.names, when=when) if isinstance(given, Mapping) else given

    draft.data |= draft.keys(draft.graph.graph, common_causes=each_value(entry), conditions=each_value(entry))
    draft.fill(components={}, blocks={})
    for node, keys in draft.graph.nodes(data=True):
        if "gate" in keys:
            draft.places["blocks", draft.name(node)] = f"node {node!r}"
            draft.data["blocks"][draft.name(node)] = _block(draft, node, meant(keys))
        elif draft.graph.out_degree(node):
            remedy = "Edges run from a block to its members; for a network of units, use gm.from_network."
            draft.refuse(f"node {node!r}", f"has members but no 'gate'. {remedy}")
        else:
            _add_component(draft, draft.name(node), keys, f"node {node!r}")


def _add_component(draft: Draft, name: str, keys: Mapping[str, Any], place: str) -> None:
    draft.places["components", name] = place
    draft.data["components"][name] = draft.keys(meant(keys), like=draft.name, link=draft.names)


def _block(draft: Draft, node: Hashable, keys: dict[str, Any]) -> dict[str, Any]:
    gate = keys.pop("gate")
    members = [_member(draft, node, member, edge) for member, edge in _in_order(draft, node)]
    content: Any = members
    if gate == "use" and "use" in keys and not members:
        return draft.keys(keys, share=draft.names)
    if gate not in GATES:
        draft.refuse(f"node {node!r}", f"'{gate}' is not a gate. {suggest(gate, GATES)}")
    elif gate in _VOTES:
        content = draft.keys({"k": keys.pop("k", None), "of": members})
    elif gate == "network":
        content = _network(draft, node, keys, members)
    allowed = (*_BLOCK_KEYS, "switch_failure") if gate == "standby" else _BLOCK_KEYS
    if stray := [key for key in keys if key not in allowed]:
        advice = "For a directed network, use nx.DiGraph." if "directed" in stray else suggest(stray[0], allowed)
        draft.refuse(f"node {node!r}", f"{listing(stray)} is not a key of a '{gate}' block. {advice}")
    return {str(gate): content} | draft.keys(keys)


def _in_order(draft: Draft, block: Hashable) -> list[tuple[Hashable, Mapping[str, Any]]]:
    """The edges to a block's members: by their `order` if they have one, or else as they were added."""
    edges = [(member, keys) for _, member, keys in draft.graph.edges(block, data=True)]
    ranks = [str(keys.get("order", "")) for _, keys in edges]
    by_rank = {int(rank): edge for rank, edge in zip(ranks, edges, strict=True) if rank.isdecimal() and len(rank) < 19}
    if len(by_rank) == len(edges):
        return [by_rank[rank] for rank in sorted(by_rank)]
    if any(ranks):
        draft.refuse(f"node {block!r}", "give each edge to its members a different whole number as 'order', or none.")
    return edges


def _member(draft: Draft, block: Hashable, member: Hashable, keys: Mapping[str, Any]) -> str:
    if unknown := [key for key in meant(keys) if key not in ("mode", "order")]:
        draft.refuse(f"edge {block!r} -> {member!r}", f"has {listing(unknown)}. It may have only 'mode' and 'order'.")
    return draft.name(member) + ("" if keys.get("mode") is None else f".{keys['mode']}")


def _network(draft: Draft, node: Hashable, keys: dict[str, Any], members: list[str]) -> dict[str, Any]:
    """Take a network's attributes out of `keys`. Its nodes and edges with a law become components."""
    network = keys.pop("network", None)
    if isinstance(network, Mapping):  # as in a model file, which is how graph files hold it
        edges = network.get("edges")
        if isinstance(edges, list):  # anything else is left for validation to refuse
            _check_held(draft, node, members, [edge for edge in edges if isinstance(edge, list | tuple)])
        return draft.keys(network)
    ends = {key: keys.pop(key, None) for key in ("source", "target", "junctions")}
    if not isinstance(network, nx.Graph):
        draft.refuse(f"node {node!r}", "a network block needs network=, a networkx graph.")
        return {}
    keys["source"] = network.graph.get("source")
    edges = draft.once(network, lambda: _elements(draft, node, network))
    _check_held(draft, node, members, edges)
    content = draft.keys(ends, source=draft.name, target=draft.name, junctions=draft.names)
    return content | {"edges": edges, "directed": network.is_directed()}


def _check_held(draft: Draft, node: Hashable, members: list[str], edges: list[Any]) -> None:
    used = {str(name) for edge in edges for name in edge}
    if stray := [member for member in members if member not in used]:
        remedy = "Name a node of the network so, or give one of its edges member=."
        draft.refuse(f"node {node!r}", f"its network does not hold {listing(stray)}. {remedy}")


def _elements(draft: Draft, block: Hashable, network: nx.Graph) -> list[list[str]]:
    """The edges of a network. This is done once for each graph: two blocks over one network share its parts."""
    for node, own in network.nodes(data=True):
        place = f"node {node!r} in the network of {block!r}"
        if meant(own) and (node in draft.graph or draft.name(node) in draft.data["components"]):
            draft.refuse(place, "is defined twice. Keep its attributes on the node of the system only.")
        elif meant(own):
            _add_component(draft, draft.name(node), own, place)
    return [_edge(draft, block, a, b, meant(own)) for a, b, own in network.edges(data=True)]


def _edge(draft: Draft, block: Hashable, a: Hashable, b: Hashable, keys: dict[str, Any]) -> list[str]:
    ends = [draft.name(a), draft.name(b)]
    if keys.keys() == {"member"}:
        return [*ends, draft.name(keys["member"])]
    if not keys:
        return ends
    name = draft.fresh_name("-".join(ends))
    _add_component(draft, name, keys, f"edge {a!r} - {b!r} in the network of {block!r}")
    return [*ends, name]
