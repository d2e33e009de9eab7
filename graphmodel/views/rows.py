"""Small tables of results for the summaries: single figures, likeliest cut sets and the most important components."""

import heapq

from graphmodel.analyses.results import Results, Row
from graphmodel.views import page
from graphmodel.views.numbers import number, probability, shown
from graphmodel.views.page import Page, Table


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


_FEW = 5
_MOST_EVENTS = 12
_IMPORTANCE = ("criticality", "birnbaum", "raw", "rrw")


def weak_points(results: Results, block: str, most: int = _FEW) -> Page:
    return [_cut_sets(results, block, most), most_important(results, block, most)]


def listed_cut_sets(row: Row, heading: str, most: int | None = None, footnote: str = "") -> Table:
    rows = [[events(each["events"]), probability(each["probability"])] for each in row.value[:most]]
    return Table([heading, "Probability"], rows, footnote=footnote)


def events(names: list[str]) -> str:
    rest = [f"{len(names) - _MOST_EVENTS:,} more"] if len(names) > _MOST_EVENTS else []
    return " + ".join(names[:_MOST_EVENTS] + rest) or "(it has failed already)"


def _cut_sets(results: Results, block: str, most: int) -> Table:
    top, count = results._row("blocks", block, "cut_sets", "top"), results._at("blocks", block, "cut_sets", "count")
    orders = list((results._at("blocks", block, "cut_sets", "by_order") or {}).items())
    by_order = [f"{number(count)} of order {order}" for order, count in orders[:4]] + ["..."] * (len(orders) > 4)
    footnote = "" if count is None else f"Minimal cut sets in all: {number(count)}"
    footnote += f" ({', '.join(by_order)})" * bool(by_order)
    return listed_cut_sets(top, f"Likeliest cut sets of {block}", most, footnote) if top else Table([], [])


def most_important(results: Results, block: str, most: int) -> Table:
    found = results._at("blocks", block, "importance") or {}
    names = heapq.nlargest(most, found, key=lambda name: abs(found[name].get("criticality", found[name]["birnbaum"])))
    rows = [
        [name, *(shown(results._row("blocks", block, "importance", name, key)) for key in _IMPORTANCE)]
        for name in names
    ]
    footnote = (
        "Criticality is the share of the risk that goes if the unit is perfect; many tools call it Fussell-Vesely."
    )
    return Table([f"Most important in {block}", "Criticality", "Birnbaum", "RAW", "RRW"], rows, footnote=footnote)
