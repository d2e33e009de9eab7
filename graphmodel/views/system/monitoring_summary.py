"""What `solve` prints of monitoring: a two-by-two table per phase, and the components behind the wrong decisions."""

import heapq
import math
from collections.abc import Mapping, Sequence

from graphmodel.analyses.results import Results
from graphmodel.model.components import PHASES
from graphmodel.model.system import System
from graphmodel.views import page
from graphmodel.views.numbers import duration, number, shown
from graphmodel.views.page import Page, Table, Text

_MOST_SUBJECTS, _MOST_RANKED = 2, 5
PHASE_NAMES = dict(zip(PHASES, ("In flight", "Post-flight", "Pre-flight"), strict=True))
_RANKINGS = {"false_failure": "False no-gos", "undetected_failure": "Missed failures"}
_SHARE = [
    "Share: a component's own false_failure (or undetected_failure), added over",
    "the phases, divided by that sum for all the components of the block.",
]


def summary(results: Results) -> Page:
    names = subjects(results)
    parts = [part for name in names[:_MOST_SUBJECTS] for part in of_subject(results, name)]
    rest = page.more(len(names), _MOST_SUBJECTS, "with monitoring")
    return [*parts, Text([rest] if rest else [], "quiet")]


def subjects(results: Results) -> list[str]:
    """The top blocks and lone components whose monitoring is among the results."""
    system = results._model._defined_as(System)
    return [name for name in system.watched() if results._at(_scope(system, name), name, "monitoring")]


def _scope(system: System, name: str) -> str:
    return "blocks" if name in system.blocks else "components"


def of_subject(results: Results, name: str) -> Page:
    system = results._model._defined_as(System)
    under, names = (_scope(system, name), name, "monitoring"), system.components_in(name)
    departs = shown(results._row(*under, "departs_with_fault"))
    headline = f"{name}: chance of departing with a hidden fault is {departs}" if departs else f"{name}: monitoring"
    if departs and (unchecked := len(set(names).intersection(system.unmonitored))):
        headline += f", as {unchecked:,} of its units count as never checked"
    tables = [
        two_by_two(system, names, phase, {row.steps[-1]: shown(row) for row in results._rows(*under, phase)})
        for phase in PHASES
        if results._at(*under, phase)
    ]
    rankings = [_ranking(results, names, key) for key in _RANKINGS if len(names) > 1]
    key = Text(_SHARE if any(ranking.rows for ranking in rankings) else [], "quiet")
    return [Text([headline], "headline", "monitoring"), *tables, *rankings, key]


def phase_title(system: System, phase: str) -> str:
    assert system.flight
    return f"{PHASE_NAMES[phase]}, {duration(system.flight.time_in(phase) or 0.0)}"


def means(system: System, names: Sequence[str], phase: str) -> str:
    """How many of these components are checked in a phase, and by what."""
    monitors = [each for name in names if (each := getattr(system.components[name].monitoring, phase, None))]
    if not monitors:
        return "No check: always a go"
    by = ", ".join(sorted({monitor.by or "unstated" for monitor in monitors}))
    return f"Means: {by}" + f"; {len(monitors):,} of {len(names):,} checked" * (len(names) > 1)


def two_by_two(system: System, names: Sequence[str], phase: str, figures: Mapping[str, str]) -> Table:
    """`figures` has the results of the phase as text. A decision that is never made has no figure for its trust."""
    keys = {
        "Serviceable": ("confirmed_good", "false_failure"),
        "Not serviceable": ("undetected_failure", "detected_failure"),
        "Given the decision, it is wrong": ("go_wrong", "no_go_wrong"),
    }
    rows = [[label, *(figures.get(key, "-") for key in pair)] for label, pair in keys.items()]
    return Table([phase_title(system, phase), "Go", "No-go"], rows, footnote=f"{means(system, names, phase)}.")


def _ranking(results: Results, names: list[str], key: str) -> Table:
    own = {
        name: {phase: results._at("components", name, "monitoring", phase, key) or 0.0 for phase in PHASES}
        for name in names
    }
    sums = {name: total for name, phases in own.items() if (total := math.fsum(phases.values()))}
    whole = math.fsum(sums.values())
    rows = []
    for name in heapq.nlargest(_MOST_RANKED, sums, key=sums.__getitem__):
        worst = PHASE_NAMES[max(PHASES, key=own[name].__getitem__)]
        rows.append([name, worst.lower(), number(sums[name]), f"{number(100 * sums[name] / whole, 3)} %"])
    footnote = page.more(len(sums), len(rows), "components", "none has a larger share")
    return Table([_RANKINGS[key], "Worst phase", "Over the phases", "Share"], rows, 2, footnote)
