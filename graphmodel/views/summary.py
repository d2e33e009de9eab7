"""The page that `solve` prints: the kind's own summary, or a plain list where only some results were asked for."""

from itertools import islice

from graphmodel.analyses.results import Results, Row
from graphmodel.views import conditions_summary, page
from graphmodel.views.numbers import shown
from graphmodel.views.page import Page, Table, Text
from graphmodel.views.rows import derived
from graphmodel.views.system.weak_points import listed_cut_sets

_MOST_SELECTED = 500


def summary(results: Results) -> Page:
    body = _listed(results) if results._selected else [*_of_kind(results), derived(results)]
    name = results._model.name
    return page.with_notes([Text([name] if name else [], "title"), *body], results._notes)


def _of_kind(results: Results) -> Page:
    match results._model.kind:
        case "system":
            from graphmodel.views.system.summary import summary
        case "process":
            from graphmodel.views.process import summary
        case "markov":
            from graphmodel.views.markov import summary
        case "queue" | "line" | "departure":
            from graphmodel.views.operations import summary
    return summary(results)


def _listed(results: Results) -> Page:
    rows = list(islice(results._rows(), _MOST_SELECTED))
    single = [
        [row.path, row.measure.label, value_of(results, row)] for row in rows if row.steps[-2:] != ("cut_sets", "top")
    ]
    footnote = page.more(len(results), len(rows), "results")
    lists = [listed_cut_sets(row, row.path) for row in rows if row.steps[-2:] == ("cut_sets", "top")]
    return [Table(["Path", "Measure", "Value"], single, 2, footnote), *lists]


def value_of(results: Results, row: Row) -> str:
    """Any result with its unit. One that is past a condition's limit looks so."""
    return conditions_summary.shown(results, row) if row.steps[0] == "conditions" else shown(row)


def as_text(results: Results) -> str:
    return page.as_text(summary(results))


def as_html(results: Results) -> str:
    return page.as_html(summary(results))
