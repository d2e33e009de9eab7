"""The methods that a model's results rest on, and what each of its measures means."""

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.results import Results
from graphmodel.views.page import Table
from graphmodel.views.report.markup import Html, headed, table

_PRECISION = (
    "Nothing is simulated, and no rare-event approximation is made. Results are shown rounded; "
    "1 - 2e-9 is a probability given by its complement. A flight hour is an hour."
)


def methods(analysis: Analysis, results: Results) -> Html:
    rows = [list(topic) for topic in analysis.methods().items()]
    rows.insert(1, ["Precision", _PRECISION])
    meanings = dict.fromkeys((each.label, each.about.replace("`", "")) for each in results._measures.values())
    glossary = table(Table(["", ""], list(meanings), 2), "facts")
    return [table(Table(["", ""], rows, 2), "facts"), *headed("What the results mean", [glossary])]
