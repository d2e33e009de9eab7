"""What `solve` prints of maintenance: the removal cycle of the checked units, spares, and then monitoring."""

import math

from graphmodel.analyses.results import Results
from graphmodel.analyses.system.maintenance import MEASURES, Hours
from graphmodel.views import page
from graphmodel.views.numbers import shown
from graphmodel.views.page import Page, Table, Text
from graphmodel.views.system import monitoring_summary

_MOST_UNITS = 10
_LABELS = {measure.path: measure.label for measure in MEASURES}
STATES = {state: _LABELS[f"cycle.{state}"] for state in Hours._fields}
_STATE_COLUMNS = dict(zip(STATES, ("Up", "Hidden", "Checks", "False repair", "Repair"), strict=True))
_REMOVAL_COLUMNS = {"mtbur": "MTBUR", "no_fault_found": "No fault found", "utilization": "Utilization"}
_OTHER_COLUMNS = {"shortage": "No spare", "uninterrupted": "Uninterrupted"}


def summary(results: Results) -> Page:
    found = results._at("components") or {}
    checked = [name for name in found if "cycle" in found[name]]
    checked.sort(key=lambda name: found[name]["cycle"].get("mtbur", math.inf))
    others = [name for name in found if _OTHER_COLUMNS.keys() & found[name].keys()]
    others.sort(key=lambda name: (-found[name].get("shortage", 0), found[name].get("uninterrupted", math.inf)))
    hidden = "Mean times from new to new. Hidden: failed, but still in use."
    mtbur = "MTBUR: mean time in use between unscheduled removals; shortest first."
    return [
        _table(results, "Removal cycle", checked, ("cycle",), _STATE_COLUMNS, hidden),
        _table(results, "Removals", checked, ("cycle",), _REMOVAL_COLUMNS, mtbur),
        Text([page.more(len(checked), _MOST_UNITS, "checked units")] * (len(checked) > _MOST_UNITS), "quiet"),
        _table(
            results,
            "Spares, intermittent faults",
            others,
            (),
            _OTHER_COLUMNS,
            page.more(len(others), _MOST_UNITS, "units"),
        ),
        *monitoring_summary.summary(results),
    ]


def _table(
    results: Results, heading: str, names: list[str], under: tuple[str, ...], columns: dict[str, str], footnote: str
) -> Table:
    rows = [
        [name, *(shown(results._row("components", name, *under, column)) for column in columns)]
        for name in names[:_MOST_UNITS]
    ]
    return Table([heading, *columns.values()], rows, footnote=footnote)
