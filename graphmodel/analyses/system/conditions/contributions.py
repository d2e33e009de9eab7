"""The cut sets that carry a condition's risk over the aircraft's life."""

import heapq
import math
from functools import cache
from typing import NamedTuple

from graphmodel.analyses.system.conditions.assessment import Assessment
from graphmodel.analyses.system.cut_sets import CutSet
from graphmodel.analyses.system.events import BasicEvent

_MOST_TRIED = 5_000
_VALUES_TRIED = 30_000_000


class Contribution(NamedTuple):
    """One cut set taken alone, per flight hour."""

    events: list[BasicEvent]
    average: float
    worst: float
    phase: str | None  # by the end of which its events must be there


class Ranking(NamedTuple):
    largest: list[Contribution]  # by their averages
    is_certain: bool  # false if the search stopped while a set not yet tried could still have been among them


def contributions(assessment: Assessment, most: int) -> Ranking:
    """Sets are tried by the product of their events' worst probabilities, which no average can exceed."""
    risk, worst = assessment.risk, cache(lambda event: assessment.flights.event(event).worst)
    flights = len(risk.engine.probability.values)
    budget = max(most, min(_MOST_TRIED, _VALUES_TRIED // flights))
    kept: list[tuple[float, int, CutSet]] = []  # a heap, with the least on top
    is_certain = True
    for tried, events in enumerate(assessment.cut_sets().ranked(worst)):
        bound = math.prod(map(worst, events))
        if not bound or (len(kept) == most and bound <= kept[0][0] * (1 + 1e-12)):
            break
        if not (is_certain := tried < budget):
            break
        mean = risk.together(events, events.leg)
        (heapq.heappushpop if len(kept) == most else heapq.heappush)(kept, (mean, -tried, events))
    phases = assessment.condition.phases
    found = [
        Contribution(
            sorted(events, key=lambda event: event.name),
            assessment.per_flight_hour(mean),
            assessment.per_flight_hour(risk.together(events, events.leg, on_worst_flight=True)),
            phases[events.leg] if phases else None,
        )
        for mean, _, events in kept
    ]
    found.sort(key=lambda each: (-each.average, len(each.events), [event.name for event in each.events]))
    return Ranking(found, is_certain)


def listed(assessment: Assessment) -> list[dict[str, object]]:
    average, most = assessment.average, assessment.cut_sets().most_listed
    ranking = contributions(assessment, most) if most else Ranking([], True)
    if not ranking.is_certain:
        text = (
            "The cut sets of {names} are the largest of those with the likeliest events. One not tried may carry more."
        )
        assessment.flights.notes.add("cut_sets_not_all_tried", f"conditions.{assessment.name}", text, assessment.name)
    return [
        {
            "events": [event.name for event in each.events],
            **({"phase": each.phase} if each.phase else {}),
            "average_per_flight_hour": each.average,
            "worst_per_flight_hour": each.worst,
            "share": each.average / average if average else 0.0,
        }
        for each in ranking.largest
    ]
