"""Symbolic results: `gm.mason` on sympy weights, and the formulas of `explain`."""

import math
import random
import subprocess
import sys
from fractions import Fraction

import networkx as nx
import pytest
import sympy

import graphmodel as gm
from graphmodel.analyses.kinds import analyse
from graphmodel.engines import mason
from graphmodel.model import expressions
from graphmodel.views.explain import explanation
from graphmodel.views.page import Text
from tests.support import close, model

p, q, r = sympy.symbols("p q r")

AWKWARD = """
kind: process
parameters:
  lambda: 2000 fpmh
  t: 90 min
  found: {value: 80 %}
  off: 0
  n: 2
  missed: 1 - found
  twice: {value: missed^2}
start: a
transitions:
  a: {b: found, c: off, lost: twice/3, a: rest}
  b: {a: 1 - exp(-lambda*t), done: rest, lost: 0}
  c: {c: 5 %, a: "min(found, 0.5)^n / (1 + off)", b: sqrt(missed)/7, scrap: rest}
routes: {straight: [a, b, done], round: [a, c, b], never: [b, lost]}
"""


def graph_of(*edges, kind=nx.DiGraph, weight="probability"):
    graph = kind()
    graph.add_weighted_edges_from(edges, weight)
    return graph


def lines(process, path, latex=False):
    page = explanation(analyse(process), path, latex)
    return [line for part in page if isinstance(part, Text) for line in part.lines]


def formula(process, path, latex=False):
    said = lines(process, path, latex)
    return said[said.index(f"As a formula, {path} is") + 1]


def exactly(text, values):
    """Text with no functions, in fractions."""
    return expressions.parse(text).apply(expressions.OPERATORS | {"number": lambda x: Fraction(repr(x))}, values, {})


def test_symbols_give_the_textbook_formula():
    rule = gm.mason(graph_of(("a", "b", p), ("a", "lost", 1 - p), ("b", "a", q), ("b", "done", 1 - q)), "a", "done")
    assert (rule.gain, rule.determinant) == (p * (1 - q) / (1 - p * q), 1 - p * q)
    assert (rule.paths, rule.loops, rule.complete) == ([("a", "b", "done")], [("a", "b")], True)


def test_numbers_are_exact_and_parallel_edges_add_up():
    edges = [(0, 0, 0.1), (0, 0, p), (0, 1, q), (0, 1, q), (1, 2, Fraction(1, 3)), (1, 2, 0.25 * r)]
    rule = gm.mason(graph_of(*edges, kind=nx.MultiDiGraph), 0, 2)
    assert sympy.cancel(rule.gain - 2 * q * (4 + 3 * r) / 12 / (sympy.Rational(9, 10) - p)) == 0


def test_an_unreachable_target_has_no_gain():
    assert gm.mason(graph_of((0, 1, p), (2, 0, q), (2, 2, r)), 0, 2).gain is sympy.S.Zero


@pytest.mark.parametrize("seed", range(40))
def test_gain_and_determinant_agree_with_the_inverse_matrix(seed):
    draw = random.Random(seed)
    weights = [p, q, 1 - p, p * q, r / (1 + q), -2, 1, 1, sympy.Rational(1, 3), (p - r) ** 2, sympy.sqrt(p), 1 / q]
    graph = nx.gnp_random_graph(5, 0.3, seed, directed=True)
    graph.add_edges_from([*nx.path_graph(5).edges, (seed % 5, seed % 5), (2, 2)])
    nx.set_edge_attributes(graph, {edge: draw.choice(weights) for edge in graph.edges} | {(0, 1): p}, "gain")
    point, matrix = {p: sympy.Rational(49, 121), q: sympy.Rational(13, 17), r: sympy.Rational(-23, 19)}, sympy.eye(5)
    for a, b, weight in graph.edges(data="gain"):
        matrix[a, b] -= (weight + sympy.S.Zero).subs(point)
    if matrix.det() == 0:
        with pytest.raises(gm.ModelError, match="determinant is 0"):
            gm.mason(graph, 0, seed % 5, "gain")
    else:
        rule = gm.mason(graph, 0, seed % 5, "gain")
        assert (rule.determinant.subs(point), rule.gain.subs(point)) == (matrix.det(), matrix.inv()[0, seed % 5])


@pytest.mark.parametrize("bad", ["q", None, math.nan, sympy.oo, -0.5, sympy.I, p > 1, sympy.ImmutableMatrix([p])])
def test_a_weight_that_is_no_probability_is_refused_by_its_edge(bad):
    with pytest.raises(gm.ModelError, match="edge 1 -> 2"):
        gm.mason(graph_of((0, 1, p), (1, 2, bad)), 0, 2)


def test_a_row_above_one_is_refused():
    with pytest.raises(gm.ModelError, match=r"sum to 1\.5"):
        gm.mason(graph_of((0, 1, p), (0, 2, 1 - p), (0, 3, 0.5)), 0, 1)


@pytest.mark.parametrize("weight", [p, -0.25])
def test_with_too_many_loops_to_list_the_gain_still_comes(weight):
    graph = nx.complete_graph(12, nx.DiGraph)
    nx.set_edge_attributes(graph, weight, "gain")
    rule, w = gm.mason(graph, 0, 1, "gain"), weight
    assert not rule.complete
    assert abs(sympy.cancel(rule.gain - w / ((1 + w) * (1 - 11 * w)))) < 1e-16  # from the eigenvalues of all ones


def test_a_hopeless_formula_is_refused(monkeypatch):
    monkeypatch.setattr("graphmodel.limits.FORMULA_STEPS", 100_000)
    graph = graph_of(*((a, b, sympy.Symbol(f"p{a}_{b}")) for a in range(12) for b in range(12)))
    with pytest.raises(gm.LimitError, match="too large"):
        gm.mason(graph, 0, 1)


def test_numbers_alone_need_no_sympy():
    script = "import sys, graphmodel as gm; gm.mason('fault_message', 'message', 'grounded'); print(*sys.modules)"
    assert "sympy" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()


def test_a_formula_agrees_with_solve_at_other_values():
    here = model(AWKWARD)
    paths = [row.path for row in gm.solve(here)._rows() if "_count" not in row.path]
    for values in ({"off": 0.1}, {"lambda": 0.3, "t": 2, "found": 0.35, "off": 0.02, "n": 1.5}):
        there = model(AWKWARD, set=values)
        results = gm.solve(there)
        for path in paths:
            assert expressions.parse(formula(here, path)).evaluate(there.parameters) == close(results[path]), path


@pytest.mark.parametrize("seed", range(25))
def test_the_formulas_of_a_random_process_agree_with_solve(seed):
    draw = random.Random(seed)
    entries = ["p/3", "q*p/4", "0.1", "(1-q)/3", "1/7", "p/(3+q)", "12.5 %", "(p-q)^2/5", "1e-7*p"]
    rows = {a: {b: draw.choice(entries) for b in draw.sample("abcdxy", 3)} for a in "abcd"}
    for row in rows.values():
        row[draw.choice(["x", "y", "z"])] = "rest"
    here, there = (
        model(kind="process", start="a", transitions=rows, parameters=values)
        for values in ({"p": 0, "q": 1}, {"p": 0.3, "q": 0.65})
    )
    for path, value in ((row.path, row.value) for row in gm.solve(there)._rows() if "_count" not in row.path):
        assert expressions.parse(formula(here, path)).evaluate(there.parameters) == close(value), path


def test_a_formula_is_written_as_people_write_it():
    process = model("""
        kind: process
        parameters: {lambda: 0.9, re_do: 0.5}
        start: a
        transitions: {a: {b: lambda, lost: rest}, b: {a: 0.2*re_do, done: rest}}
    """)
    assert formula(process, "outcomes.done") == "lambda*(1 - 0.2*re_do) / (1 - 0.2*lambda*re_do)"
    assert formula(process, "visits.a", latex=True) == r"\frac{1}{1 - 0.2 \cdot \lambda \cdot \mathit{re\_do}}"


def test_the_command_takes_latex_and_says_where_there_is_no_formula(run):
    assert r"\frac{" in run("explain", "fault_message", "outcomes.grounded", "--latex").stdout
    assert "No formula" in run("explain", "fault_message", "mean_time", "--latex").stdout
    assert "No formula" in run("explain", "redundant_computer", "mttf", "--latex").stdout


def test_steps_in_series_stay_a_product():
    rows = {f"s{i}": {f"s{i}": f"p{i}", "lost": 0.125, f"s{i + 1}": "rest"} for i in range(40)}
    values = {f"p{i}": i / 64 for i in range(40)}
    text = formula(model(kind="process", start="s0", transitions=rows, parameters=values), "outcomes.s40")
    exact = {name: Fraction(value) for name, value in values.items()}
    assert exactly(text, exact) == math.prod(1 - 1 / (8 * (1 - value)) for value in exact.values())


def test_the_conditions_of_a_formula_are_stated():
    assert any("can enter 'c'" in line for line in lines(model(AWKWARD), "mason.determinant"))
    text = "kind: process\nstart: a\nparameters: {p: 0.3, q: 0.7}\ntransitions: {a: {a: p, done: q}}"
    assert formula(model(text), "outcomes.done") == "q / (1 - p)"
    assert any("sum to 1" in line for line in lines(model(text), "outcomes.done"))
    assert formula(model(text, set={"p": 1, "q": 1e-12}), "visits.a") == "1 / q"


@pytest.mark.parametrize("entry", ["((p^64)^64)^64", "((0.9^64)^64)^64*p", "(1-p/7-q/9)^64*(1-p)^64"])
def test_a_formula_that_is_too_large_is_skipped_with_a_reason(entry):
    rows = {"a": {"a": entry, "b": "rest"}}
    said = lines(model(kind="process", start="a", transitions=rows, parameters={"p": 0.5, "q": 0.5}), "visits.a")
    assert any(line.startswith("No formula is given") for line in said)


@pytest.mark.parametrize("seed", range(30))
def test_the_loops_are_those_that_networkx_finds(seed):
    graph = nx.gnp_random_graph(9, 0.1 + seed / 100, seed, directed=True)
    graph.add_edge(seed % 9, seed % 9)
    expected = [
        (*cycle[cycle.index(min(cycle)) :], *cycle[: cycle.index(min(cycle))]) for cycle in nx.simple_cycles(graph)
    ]
    assert mason.loops(graph) == (sorted(expected, key=lambda loop: (len(loop), loop)), True)


def test_a_long_ladder_is_explained_without_summing_its_loops():
    rows = {str(i): {str(i + 1): 0.5, str(i - 1): "rest"} for i in range(1, 3000)}
    said = lines(model(kind="process", start="1", transitions=rows), "outcomes.3000")
    assert said[0] == "outcomes.3000 = 3.333e-4"  # the gambler's ruin
    assert "D has too many terms to be summed loop by loop: the paths and loops have more than 2,000 nodes." in said
