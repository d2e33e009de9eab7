"""Small tables of results, for the summaries of all kinds."""

from graphmodel.analyses.results import Results, Row
from graphmodel.views import page
from graphmodel.views.numbers import shown
from graphmodel.views.page import Table


def derived(results: Results) -> Table:
    return Table(["Derived", "Value"], [[row.steps[1], shown(row)] for row in results._rows("derived")])


def labelled(rows: list[Row | None]) -> Table:
    """A line for each result that there is."""
    return Table(["", ""], [[row.measure.label, shown(row)] for row in rows if row])


def by_name(results: Results, heading: str, names: list[str], paths: list[str], what: str) -> Table:
    """A row for each name, and a column for each of `paths`, in which `*` stands for the name."""
    rows = [
        [results._row(*(name if step == "*" else step for step in path.split("."))) for path in paths]
        for name in names[: page.MOST_ROWS]
    ]
    labels = [next((row[i].measure.label for row in rows if row[i]), "") for i in range(len(paths))]  # type: ignore[union-attr]
    cells = [[name, *map(shown, row)] for name, row in zip(names, rows, strict=False) if any(row)]
    return Table([heading, *labels], cells, footnote=page.more(len(names), len(rows), what))
