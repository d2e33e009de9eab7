"""A chain's results for a person."""

import heapq
from dataclasses import replace

from graphmodel.analyses.markov import MEASURES
from graphmodel.analyses.results import Results
from graphmodel.model.markov import Markov
from graphmodel.views import page
from graphmodel.views.numbers import duration, shown
from graphmodel.views.page import Page, Table, Text
from graphmodel.views.rows import by_name, labelled


def summary(results: Results) -> Page:
    markov = results._model._defined_as(Markov)
    headlines = []
    if failed := results._row("unreliability"):
        start = markov.transitions.states[0] if markov.start is None else markov.start
        within = duration(markov.mission_time or 0)
        headlines.append(f"The probability of failure within {within} is {shown(failed)} (starting in '{start}')")
    if down := results._row("unavailability"):
        headlines.append(f"The unavailability in the long run is {shown(down)}")
    rewards = ["rewards.*.stationary", "rewards.*.accumulated"]
    return [
        Text(headlines, "headline"),
        labelled([results._row(measure.path) for measure in MEASURES]),
        by_name(results, "Reward", list(markov.rewards), rewards, "rewards"),
        _states(results, set(markov.down)),
    ]


def _states(results: Results, down: set[str]) -> Table:
    shares = results._at("stationary") or results._at("transient") or {}
    many = len(shares) > page.MOST_ROWS
    names = heapq.nlargest(page.MOST_ROWS // 2, shares, key=shares.__getitem__) if many else list(shares)
    table = by_name(results, "Likeliest states" if many else "State", names, ["stationary.*", "transient.*"], "")
    rows = [[name + " (down)" * (name in down), *cells] for name, *cells in table.rows]
    return replace(table, rows=rows, footnote=page.more(len(shares), len(names), "states"))
