"""A graph that was made for something else, with attributes of its own."""

import networkx as nx
import numpy as np
import pytest

import graphmodel as gm
from tests.support import close


@pytest.fixture
def ring():
    graph = nx.cycle_graph(3)
    nx.set_node_attributes(graph, "a switch", "name")
    for keys, mtbf in zip((graph.edges[edge] for edge in [(0, 1), (1, 2), (0, 2)]), (9, 4, 3), strict=True):
        keys.update(length=12, source="a catalogue", link="fibre", mtbf=mtbf, mttr=1)
    return graph


def test_it_becomes_a_system_whose_edges_are_its_own(ring, tmp_path):
    system, expected = gm.from_network(ring, 0, 2), 0.25 * (1 - 0.9 * 0.8)
    assert gm.unavailability(system) == close(expected)
    assert set(gm.cut_sets(system)) == {frozenset([(0, 2), (0, 1)]), frozenset([(0, 2), (1, 2)])}
    assert gm.unavailability(gm.load(system, set={"components.(0, 1).state": "failed"})) == close(0.25)
    gm.save(system, tmp_path / "ring.yaml")
    assert gm.unavailability(tmp_path / "ring.yaml") == close(expected)


def test_an_edge_is_not_taken_for_a_node_of_the_same_name():
    graph = nx.MultiGraph([(0, 1), (0, 1), (1, (0, 1, 0)), ((0, 1, 0), "network")])
    nx.set_edge_attributes(graph, 0.5, "failure_probability")
    graph.nodes[0, 1, 0]["failure_probability"] = 0.25
    assert gm.two_terminal(graph, 0, "network").reliability == close(0.75 * 0.5 * 0.75 * 0.5)


@pytest.mark.parametrize(("target", "expected"), [(0, 0.5), (1, 0.75), (2, 1)])
def test_the_ends_may_fail_or_be_one_node_or_have_no_edge(target, expected):
    graph = nx.Graph([(0, 1)])
    graph.add_nodes_from([0, 1, 2, 3], failure_probability=0.5)
    assert gm.two_terminal(graph, 0, target).unreliability == close(expected)


@pytest.mark.parametrize("key", ["rate", "lambda", "Availability", "p_fail", "probability"])
def test_a_law_under_another_name_does_not_make_an_edge_perfect(ring, key):
    ring.add_edge(2, 3, **{key: 0.001})
    with pytest.raises(gm.ModelError, match=f"edge 2 - 3: '{key}' is not a law"):
        gm.two_terminal(ring, 0, 3, time=1)


def test_an_edge_with_no_law_among_others_gets_a_note(ring):
    assert gm.two_terminal(ring, 0, 2, time=1).notes == []
    ring.add_edge(2, 3, length=5)
    assert gm.two_terminal(ring, 0, 3, time=1).notes == ["These edges have no law, and never fail: '(2, 3)'."]


def test_a_function_of_systems_says_what_to_do_with_another_graph(ring):
    with pytest.raises(gm.ModelError, match="from_network"):
        gm.importance(ring)
    with pytest.raises(gm.ModelError, match="takes a system, but the graph is a markov"):
        gm.unavailability(gm.birth_death([1], [3]))


def test_the_states_of_a_chain_may_have_attributes_of_their_own():
    chain = gm.birth_death([1], [3])
    chain.nodes[0]["name"] = "all is well"
    assert gm.stationary(chain) == {0: 0.75, 1: 0.25}
    assert chain.nodes[0] == {"name": "all is well"}


def test_many_unlisted_junctions_are_one_mistake():
    system = nx.DiGraph()
    system.add_node("mesh", gate="network", network=nx.path_graph(6), source=0, target=5)
    system.add_node("pump", mtbf=9)
    with pytest.raises(gm.ModelError, match=r"^[^\n]*none of '1', '2', '3', '4' is[^\n]*under 'junctions'\.$"):
        gm.solve(system)


def link(**keys):
    return nx.Graph([(0, 1, {"failure_probability": 0.1, **keys})])


@pytest.mark.parametrize(
    "key", ["qty", "Qty", "count", "Quantity", "quantiy", "MTTR", "mtrr", "MTTR (h)", "chek.every", "Reliability"]
)
def test_an_attribute_like_a_key_is_warned_of(key):
    found = gm.two_terminal(link(**{key: 3}), 0, 1)
    assert found.unreliability == close(0.1)
    assert [(each["code"], f"'{key}'" in each["text"]) for each in found.warnings] == [("attribute_like_a_key", True)]
    with pytest.warns(gm.ModelWarning, match="would change a figure"):
        gm.from_network(link(**{key: 3}), 0, 1)


@pytest.mark.parametrize(
    "keys",
    [{"mtfb": 5}, {"lognorm": 5}, {"MTBF (h)": 5}, {"reliabilty": 0.9}, {"reliability": 0.9, "Failure rate": 1}],
    ids=str,
)
def test_a_slip_of_a_law_is_refused(ring, keys):
    ring.add_edge(2, 3, **keys)
    with pytest.raises(gm.ModelError, match=r"edge 2 - 3: .* is not a key here\. Did you mean"):
        gm.two_terminal(ring, 0, 3, time=1)


@pytest.mark.parametrize("key", ["MTTR", "liability"])
def test_a_word_near_a_law_is_no_error_on_an_edge_with_none(ring, key):
    ring.add_edge(2, 3, **{key: 2})
    assert [each["code"] for each in gm.two_terminal(ring, 0, 3, time=1).warnings] == ["attribute_like_a_key"]


def test_attributes_of_the_callers_own_get_no_warning():
    graph = link(weight=0.5, length=0.3, capacity=10, model="A", part_number=7, route=np.eye(2), cable=object(), n=None)
    graph.add_node(0, pos=(0.1, 0.2), betweenness=0.4, name="bus", tags=["a"], data={1: 2})
    assert not gm.two_terminal(graph, 0, 1).warnings


@pytest.mark.parametrize("key", ["gsm", "net"])
def test_a_short_word_near_a_short_key_closes_no_network_and_no_graphml_file(key, tmp_path):
    assert gm.two_terminal(link(**{key: "a"}), 0, 1).unreliability == close(0.1)
    system = nx.DiGraph([("top", "a")])
    system.add_nodes_from([("top", {"gate": "or"}), ("a", {"failure_probability": 0.1, key: "a"})])
    nx.write_graphml(system, tmp_path / "m.graphml")
    assert gm.solve(tmp_path / "m.graphml")["blocks.top.unreliability"] == close(0.1)
