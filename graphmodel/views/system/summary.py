"""A system's results for a person: each top block first, then its hierarchy."""

from collections import Counter
from collections.abc import Iterator

from graphmodel.analyses.results import Results
from graphmodel.analyses.system.regimes.long_run import WITH_REPAIR
from graphmodel.analyses.system.regimes.mission import FROM_NEW, FROM_NEW_ALONE
from graphmodel.model.system import System
from graphmodel.views import conditions_summary, page
from graphmodel.views.numbers import duration, shown
from graphmodel.views.page import Page, Table, Text
from graphmodel.views.rows import by_name
from graphmodel.views.system import maintenance, monitoring
from graphmodel.views.system.weak_points import weak_points

_MOST_HEADLINES = 8
_MOST_DISSECTED = 3
_DEEPEST_INDENT = 10
_COLUMNS = {
    "unreliability": "Unreliability",
    "failure_rate": "Failure rate",
    "mttf": "MTTF",
    "unavailability": "Unavailability",
}


def summary(results: Results) -> Page:
    system = results._model._defined_as(System)
    tops = system.tops()
    only_conditions = system.conditions and system.mission_time is None and not system.is_repaired
    headlines = [] if only_conditions else _headlines(results, system, tops)
    scope = "blocks" if tops else "components"
    names = list(results._at(scope) or ()) if system.is_repaired else []
    keys = (
        "operational_readiness",
        "failure_frequency",
        "mean_up_time",
        "mean_down_time",
        "mttf_with_repair",
    )
    names.sort(key=set(tops).__contains__, reverse=True)
    return [
        *conditions_summary.summary(results),
        Text(headlines, "headline"),
        _hierarchy(results, system, tops),
        by_name(results, "With repair", names, [f"{scope}.*.{key}" for key in keys], scope),
        *(part for top in tops[:_MOST_DISSECTED] for part in weak_points(results, top)),
        *maintenance.summary(results),
        *monitoring.summary(results),
    ]


def _headlines(results: Results, system: System, tops: list[str]) -> list[str]:
    """Where there is no room for all, the worst."""

    def risk(top: str) -> list[float]:
        return [results._at("blocks", top, key) or 0 for key in ("unreliability", "unavailability")]

    shown_tops = tops if len(tops) <= _MOST_HEADLINES else sorted(tops, key=risk, reverse=True)[:_MOST_HEADLINES]
    rest = page.more(len(tops), len(shown_tops), "top blocks", "these are the likeliest to fail")
    return [line for top in shown_tops for line in _headline(results, system, top)] + [rest] * bool(rest)


def _headline(results: Results, system: System, top: str) -> Iterator[str]:
    recovers = system.has_built_in_repair or any(block.gate in ("not", "xor") for block in system.blocks.values())
    within = "" if system.mission_time is None else f" {'at' if recovers else 'within'} {duration(system.mission_time)}"
    start = f" ({FROM_NEW_ALONE if system.has_built_in_repair else FROM_NEW})" * bool(within)
    if failed := results._row("blocks", top, "unreliability"):
        yield f"{top}: probability of failure{within} is {shown(failed)}{start}"
    if system.is_repaired and (down := results._row("blocks", top, "unavailability")):
        yield f"{top}: unavailability in the long run is {shown(down)} ({WITH_REPAIR})"
    elif not failed and (life := results._row("blocks", top, "mttf")):
        yield f"{top}: mean time to failure is {shown(life)} ({FROM_NEW}; give a mission_time for its reliability)"


def _hierarchy(results: Results, system: System, tops: list[str]) -> Table:
    outline = list(_outline(system, tops))
    total, names = len(outline), Counter(name for name, _ in outline)
    if total > page.MOST_ROWS and tops:
        outline = [(name, depth) for name, depth in outline if name in system.blocks]
    keys = list(_COLUMNS)[: None if system.is_repaired else 3]
    rows = []
    for name, depth in outline[: page.MOST_ROWS]:
        scope, level = ("blocks", system.blocks[name].level) if name in system.blocks else ("components", "")
        label = "  " * min(depth, _DEEPEST_INDENT) + name + (f" ({level})" if level else "")
        rows.append([label + " *" * (names[name] > 1), *(shown(results._row(scope, name, key)) for key in keys)])
    shared = (
        "* One and the same, listed in several places. "
        if any(names[name] > 1 for name, _ in outline[: page.MOST_ROWS])
        else ""
    )
    if any(name in system.standby_places for name, _ in outline[: page.MOST_ROWS]):
        shared += "The row of a unit in standby is for it alone, running all the time. "
    rest = page.more(total, len(rows), "components and blocks")
    return Table(["", *(_COLUMNS[key] for key in keys)], rows, footnote=(shared + rest).strip())


def _outline(system: System, tops: list[str]) -> Iterator[tuple[str, int]]:
    """Reported blocks and components with their depths. What a block without a level holds moves up."""
    opened: set[str] = set()
    listed: set[tuple[str, str]] = set()
    waiting = [(top, 0, "") for top in reversed(tops)]
    while waiting:
        name, depth, under = waiting.pop()
        reported = name not in system.blocks or not under or system.blocks[name].level
        if reported and (name, under) not in listed:
            listed.add((name, under))
            yield name, depth
        if name not in opened:
            opened.add(name)
            below = (depth + 1, name) if reported else (depth, under)
            waiting += [(member, *below) for member in map(system.owner, reversed(system.members(name)))]
    yield from ((name, 0) for name in system.components if name not in opened)
