"""The page that `explain` prints: a result, what it means, and the kind's account of how it comes about."""

from itertools import islice
from typing import TYPE_CHECKING, cast

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.results import Results, Steps
from graphmodel.analyses.solve import solve
from graphmodel.views import conditions_summary, page
from graphmodel.views.numbers import shown
from graphmodel.views.page import Page, Table, Text
from graphmodel.views.summary import views_of

if TYPE_CHECKING:
    from graphmodel.analyses.system.analysis import SystemAnalysis

_MOST_VALUES = 12


def explanation(analysis: Analysis, path: str, latex: bool = False) -> Page:
    for scope in analysis.scopes():
        if path in scope.names:  # a bare name stands for all that is known of it
            path = f"{scope.key}.{path}"
    results = solve(analysis, [path])
    rows = [row for row in islice(results._rows(), _MOST_VALUES) if not isinstance(row.value, list)]
    first = next(results._rows(), None)
    if results._at("conditions"):
        return page.with_notes([*_of_conditions(analysis, results), *_formula(analysis, (), latex)], results._notes)
    if len(rows) == 1:
        opening: Page = [
            Text([f"{rows[0].path} = {shown(rows[0])}"], "headline"),
            Text([rows[0].measure.about]),
        ]
    elif first and not rows:  # a list, which the account shows
        opening = [Text([first.measure.about])]
    else:
        footnote = page.more(len(results), len(rows), "results", "solve --only gives all")
        opening = [Table(["Result", "Value"], [[row.path, shown(row)] for row in rows], footnote=footnote)]
    if first is None:
        account: Page = []
    elif first.steps[0] == "derived":
        account = [Text([f"{row.steps[1]} = {analysis.model._derived[row.steps[1]].text}" for row in rows])]
    else:
        account = views_of(analysis.model.kind).explain(analysis, first.steps)
        opening.append(Text([f"How {first.path} comes about:"] if account and len(rows) > 1 else []))
    formula = _formula(analysis, first.steps, latex) if first else []
    return page.with_notes([*opening, *account, *formula], results._notes)


def _of_conditions(analysis: Analysis, results: Results) -> Page:
    """An account has a table of all the figures, so only a single result needs an opening."""
    from graphmodel.views.conditions_explain import explain

    system, rows = cast("SystemAnalysis", analysis), list(islice(results._rows(), 2))
    accounts = [part for name in results._at("conditions") for part in explain(system, ("conditions", name))]
    if len(rows) != 1:
        return accounts
    value = conditions_summary.shown(results, rows[0])
    return [Text([f"{rows[0].path} = {value}"], "headline"), Text([rows[0].measure.about]), *accounts]


def _formula(analysis: Analysis, steps: Steps, latex: bool) -> Page:
    if analysis.model.kind == "process":
        from graphmodel.views.formulas import formula

        return formula(analysis.model, steps, latex)
    return [Text(["No formula is given: only the results of a process have one."] if latex else [], "note")]
