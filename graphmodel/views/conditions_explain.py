"""How the figures of a failure condition come about."""

from collections.abc import Iterator

from graphmodel.analyses.measures import LeftOutError
from graphmodel.analyses.results import Results, Steps
from graphmodel.analyses.solve import solve
from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.analyses.system.conditions.assessment import Assessment
from graphmodel.analyses.system.conditions.contributions import contributions
from graphmodel.analyses.system.conditions.low_order import failure_of
from graphmodel.analyses.system.events import BasicEvent
from graphmodel.analyses.system.regimes.flights import followed
from graphmodel.errors import LimitError
from graphmodel.views import conditions_summary, page
from graphmodel.views.numbers import beside, duration, figure, hours
from graphmodel.views.page import Page, Table, Text

_MOST_SETS = 15
_NO_SUM = [
    "Each set is taken alone, and its share is of the average over the life.",
    "These figures explain the exact result, and need not sum to it.",
]
_RATE = "The rate is the mean chance that a good unit fails in a flight, per flight hour."


def explain(analysis: SystemAnalysis, steps: Steps) -> Page:
    name = steps[1]
    assessment, results = analysis.assessment(name), solve(analysis, [f"conditions.{name}"])
    opening: Page = [Text(list(_method(assessment))), conditions_summary.table(results)]
    opening.append(conditions_summary.why(results, name))
    if results._at("conditions", name, "average_per_flight_hour") is None:
        return opening
    try:
        return [*opening, *cut_sets(assessment), *_rules(assessment, results)]
    except (LeftOutError, LimitError) as reason:
        return [*opening, Text([f"Its cut sets are left out, because {reason}."], "note")]


def _method(assessment: Assessment) -> Iterator[str]:
    condition, flights = assessment.condition, assessment.flights
    yield f"'{condition.members[0]}' is followed over {flights.count:,} flights of {duration(flights.duration)}."
    yield "With S and E its exact probability at the start and at the end of a flight, the average is mean(E),"
    yield "the worst flight max(E) and the intensity max((E - S) / (1 - S)), each over the flight's length."
    if condition.demand != 1:
        yield f"The figures of the condition and of its cut sets are multiplied by the demand, {condition.demand:g}."


def cut_sets(assessment: Assessment, most: int = _MOST_SETS) -> Page:
    """Those that carry the most risk over the life, and the exposure of their events."""
    ranking, average = contributions(assessment, most), assessment.average
    if not ranking.largest or not average:
        return [Text(["No cut set carries any risk."])]
    rows = [
        [
            " + ".join(unit.name for unit in each.events) or "(no failure is needed)",
            figure(each.average),
            figure(each.worst),
            _share(each.average / average),
        ]
        for each in ranking.largest
    ]
    footnote = page.more(assessment.cut_sets().count(), len(rows), "cut sets", "none carries more")
    if not ranking.is_certain:
        footnote = "These are the largest of the sets with the likeliest events. One not tried may carry more."
    events = dict.fromkeys(unit for each in ranking.largest for unit in each.events)
    return [
        Table(["Cut set", "Average /h", "Worst /h", "Share"], rows, footnote=footnote),
        Text(_NO_SUM, "quiet"),
        Table(["Event", "Exposure", "Rate /h", "Worst probability"], [_event(assessment, u) for u in events], 2, _RATE),
    ]


def _share(ratio: float) -> str:
    return f"{figure(100 * ratio)} %" if ratio >= 1e-4 else "< 0.01 %"


def _event(assessment: Assessment, unit: BasicEvent) -> list[str]:
    figures = assessment.flights.event(unit)
    return [unit.name, ", ".join(_exposure(assessment, unit)), figure(figures.per_flight_hour), figure(figures.worst)]


def _exposure(assessment: Assessment, unit: BasicEvent) -> Iterator[str]:
    """The intervals are those in effect, which are whole flights."""
    flights = assessment.flights
    component = followed(unit.process)
    if component.external:
        yield "external"
    if not component.is_time_dependent:
        yield "known to have failed" if component.state else "fixed chance per flight"
        return
    exposure = flights.exposure(component)
    for kind, share in flights.restorations(unit.mode or component.modes[0]):
        if kind.is_latent:
            yield f"checked every {hours(kind.flights * flights.duration)}" if kind.flights else "never checked"
            if share < 1:
                yield f"{figure(100 * share)} % hidden"
            if kind.flights and kind.missed.yes:
                yield f"{figure(100 * kind.missed.yes)} % missed"
        elif share == 1:
            yield "one flight"
    if component.replacement_interval is not None:
        yield f"replaced every {hours(exposure.replacement_interval * flights.duration)}"
    if component.runs_for is not None:
        yield f"runs {duration(component.runs_for)} a flight"


def _rules(assessment: Assessment, results: Results) -> Page:
    """The sums of the latency and residual-risk rules, the largest first, with the events that go into them."""
    found = results._at("conditions", assessment.name)
    singles = found.get("single_failures")
    parts: Page = [Text([] if singles is None else [f"Single failures: {', '.join(singles) or 'none'}."])]
    for rule, headings in (
        ("latency", ["Event", "Latent partners", "Latency"]),
        ("residual_risk", ["Latent event", "Partners", "Residual risk /h"]),
    ):
        sums, limit = found.get(rule, {}), getattr(assessment.condition, f"{rule}_limit")
        names = sorted(sums, key=lambda name: -sums[name])[:_MOST_SETS]
        rows = [[name, _partners(assessment, name, rule == "latency"), *beside(sums[name], limit)] for name in names]
        parts.append(Table([*headings, "Limit"], rows, 2, page.more(len(sums), len(rows), "events", "none is larger")))
    return parts


def _partners(assessment: Assessment, event: str, only_latent: bool) -> str:
    sets = assessment.low_order
    others = {other for unit, each in sets.partners.items() if failure_of(unit) == event for other in each}
    names = sorted(other.name for other in others if not only_latent or assessment.flights.event(other).is_latent)
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
