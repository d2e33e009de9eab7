"""The page that `solve` prints: the kind's own summary, or a plain list where only some results were asked for."""

from itertools import islice
from typing import Any, Protocol

from graphmodel.analyses.results import Results, Row, Steps
from graphmodel.model.model import Kind
from graphmodel.views import conditions_summary, page
from graphmodel.views.numbers import shown
from graphmodel.views.page import Page, Table, Text
from graphmodel.views.rows import derived, listed_cut_sets

_MOST_SELECTED = 500


def summary(results: Results) -> Page:
    body = (
        _listed(results) if results._selected else [*views_of(results._model.kind).summary(results), derived(results)]
    )
    name = results._model.name
    return page.with_notes([Text([name] if name else [], "title"), *body], results._notes)


class KindViews(Protocol):
    """The module that shows one kind of model. Its `explain` takes the analysis of that kind."""

    def summary(self, results: Results, /) -> Page: ...
    def explain(self, analysis: Any, steps: Steps, /) -> Page: ...


def views_of(kind: Kind) -> KindViews:
    match kind:
        case "system":
            from graphmodel.views.system import pages

            return pages
        case "process":
            from graphmodel.views import process

            return process
        case "markov":
            from graphmodel.views import markov

            return markov
    from graphmodel.views import operations

    return operations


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


def displayed(results: Results, as_html: bool) -> str:
    return (page.as_html if as_html else page.as_text)(summary(results))
