"""A process's results for a person."""

from graphmodel.analyses.results import Results
from graphmodel.model.process import Process
from graphmodel.views.numbers import shown
from graphmodel.views.page import Page, Text
from graphmodel.views.rows import by_name, labelled


def summary(results: Results) -> Page:
    process = results._model._defined_as(Process)
    outcomes = results._at("outcomes") or {}
    ends = sorted(outcomes, key=lambda end: -outcomes[end])
    headlines = [f"Ends in {end} with probability {shown(results._row('outcomes', end))}" for end in ends[:1]]
    if mean_time := results._row("mean_time"):
        headlines.append(f"Mean time from {process.start} to an end: {shown(mean_time)}")
    states = [state for state in results._at("visits") or () if state not in outcomes]
    return [
        Text(headlines, "headline"),
        by_name(results, "End", ends, ["outcomes.*", "mean_time_to.*", "in_time.*", "mason.path_count.*"], "ends"),
        by_name(results, "State", states, ["reach.*", "visits.*"], "states"),
        by_name(results, "Route", list(process.routes), ["routes.*.direct", "routes.*.with_loops"], "routes"),
        labelled([results._row("mason", "loop_count"), results._row("mason", "determinant")]),
    ]
