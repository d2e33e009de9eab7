import copy
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given

import graphmodel as gm
from graphmodel.formats import library
from tests.support import close, model, structures


def pair(a="a", b="b", **keys):
    graph = nx.DiGraph(kind="system", mission_time=10)
    graph.add_node("pair", gate="parallel")
    graph.add_nodes_from([a, b], **(keys or {"mtbf": 8000, "mttr": "90 min"}))
    graph.add_edges_from([("pair", a), ("pair", b)])
    return graph


@pytest.mark.parametrize(
    "name", [name for name in library.models() if gm.load(name).kind in ("system", "process", "markov")]
)
def test_a_model_and_its_graph_have_the_same_results(name):
    loaded = gm.load(name)
    numbers = {path: value for path, value in gm.solve(loaded).items() if isinstance(value, float)}
    again = gm.solve(loaded.graph)
    assert {path: again[path] for path in numbers} == close(numbers)


@given(structures())
def test_every_structure_survives_its_graph(structure):
    names, blocks = structure
    components = {name: {"failure_probability": 1 / (i + 2)} for i, name in enumerate(names)}
    system = model(kind="system", components=components, blocks=blocks)
    assert gm.unreliability(system.graph, "top") == close(gm.solve(system)["blocks.top.unreliability"])


def test_nodes_that_print_alike_stay_apart():
    assert gm.unreliability(pair(1, "1", failure_probability=0.1), "pair") == close(0.01)
    assert gm.unreliability(pair((0, 1), frozenset(), failure_probability=np.float32(0.5)), (0, 1)) == 0.5


def test_an_array_of_times_gives_an_array_of_that_shape():
    times = np.array([[0, 1], [10, 1e5]])
    assert gm.unreliability(pair(), "pair", times).ravel().tolist() == close(
        (np.expm1(-times.ravel() / 8000) ** 2).tolist()
    )
    assert gm.reliability(pair(failure_probability=0.5), time=["1 h", "2 d"]).tolist() == [0.75, 0.75]
    assert gm.availability(pair()) == close(1 - (1.5 / 8001.5) ** 2)
    with pytest.raises(gm.ModelError, match="time"):
        gm.unreliability(pair(), time=[1, -1])


def test_functions_leave_the_graph_unchanged(tmp_path):
    graph = pair()
    before = copy.deepcopy(graph)
    gm.solve(graph)
    gm.save(graph, tmp_path / "pair.yaml")
    assert nx.utils.graphs_equal(graph, before)


def test_a_model_follows_changes_to_its_graph():
    loaded = gm.load("navigation")
    loaded.graph.nodes["adc_1"]["mtbf"] = 8
    assert gm.solve(loaded)["components.adc_1.reliability"] == close(math.exp(-1))


def test_a_network_may_carry_laws_of_its_own():
    network = nx.MultiGraph()
    network.add_edges_from([("s", "bus"), ("s", "bus")], failure_probability=0.1)
    network.add_edge("bus", "t", member="breaker")
    network.add_node("bus", failure_probability=0.5)
    graph = nx.DiGraph([("feed", "breaker")])
    graph.add_node("feed", gate="network", network=network, source="s", target="t")
    graph.add_node("breaker", failure_probability=0.2)
    assert gm.reliability(graph, "feed") == close(0.99 * 0.5 * 0.8)


@pytest.mark.parametrize(
    ("node", "keys", "words"),
    [
        ("a", {"mtrr": 1}, "'mttr'"),
        ("a", {"mtbf": float("nan")}, "finite"),
        ("a", {"failure_rate": 1}, "more than one law"),
        ("pair", {"gate": "paralel"}, "'parallel'"),
        ("pair", {"gate": "k_of_n", "k": 3}, "1 to 2"),
        ("pair", {"gate": "k_of_n"}, "missing"),
        ("pair", {"k": 1}, "not a key"),
        ("stray", {}, "no law"),
    ],
)
def test_a_mistake_in_a_graph_names_the_node(node, keys, words):
    graph = pair()
    graph.add_node(node, **keys)
    with pytest.raises(gm.ModelError, match=f"node '{node}': .*{words}"):
        gm.solve(graph)


def test_a_mistake_in_a_process_names_the_edge_or_the_node():
    graph = nx.DiGraph([("a", "b", {"probability": 0.5}), ("a", "c", {"weight": 0.5})])
    with pytest.raises(gm.ModelError, match="edge 'a' -> 'c': needs the attribute 'probability'"):
        gm.path_probability(graph, "a", "b")
    graph.remove_node("c")
    with pytest.raises(gm.ModelError, match=r"node 'a': .*sum to 0.5"):
        gm.path_probability(graph, "a", "b")


def test_two_blocks_over_one_network_share_its_parts():
    network = nx.Graph([("s", "x", {"failure_probability": 1e-3}), ("x", "left"), ("x", "right")])
    graph = nx.DiGraph([("both", "L"), ("both", "R")])
    graph.add_node("both", gate="parallel")
    for block, target in (("L", "left"), ("R", "right")):
        graph.add_node(block, gate="network", network=network, source="s", target=target, junctions=list(network))
    assert gm.unreliability(graph) == close(1e-3)


def test_a_tuple_that_is_a_node_is_one_target():
    chain = nx.DiGraph([(0, 1, {"rate": 1}), (1, (0, 1), {"rate": 1})])
    assert gm.mean_time_to(chain, 0, (0, 1)) == close(2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: gm.solve("navigation", only=[1]),
        lambda: gm.solve("navigation", only=[]),
        lambda: gm.solve("navigation", max_nodes="x"),
        lambda: gm.solve({"kind": "system"}),
        lambda: gm.load("navigation", set=["swap=2"]),
        lambda: gm.load(nx.DiGraph()),
        lambda: gm.Model({}),
        lambda: gm.birth_death("12", "34"),
        lambda: gm.unreliability("navigation", time=np.timedelta64(3, "M")),
        lambda: gm.unreliability("fault_message"),
    ],
)
def test_a_bad_argument_is_a_model_error(call):
    with pytest.raises(gm.ModelError):
        call()
