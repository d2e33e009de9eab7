"""The cut sets that carry a condition's risk over the aircraft's life."""

import heapq
import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from graphmodel.analyses.system.conditions.assessment import Assessment
from graphmodel.analyses.system.cut_sets import CutSet
from graphmodel.analyses.system.events import BasicEvent
from graphmodel.engines.chance import Floats

_MOST_TRIED = 5_000
_VALUES_TRIED = 100_000_000
_VALUES_KEPT = 10_000_000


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
    risk, total = assessment.risk, assessment.flights.count
    at_ends = lru_cache(max(4, _VALUES_KEPT // total))(risk.of_event)
    budget = min(_MOST_TRIED, max(most, _VALUES_TRIED // total))
    found: list[Contribution] = []
    for tried, events in enumerate(assessment.cut_sets().ranked(lambda event: assessment.flights.event(event).worst)):
        bound = assessment.per_flight_hour(math.prod(assessment.flights.event(event).worst for event in events))
        if not bound or (len(found) == most and bound <= found[-1].average * (1 + 1e-12)):
            break
        if tried == budget:
            return Ranking(found, False)
        found = heapq.nlargest(most, [*found, _alone(assessment, events, at_ends)], key=lambda each: each.average)
    return Ranking(found, True)


def _alone(assessment: Assessment, events: CutSet, at_ends: Callable[[BasicEvent, int], Floats]) -> Contribution:
    product = assessment.per_flight_hour(math.prod((at_ends(each, events.leg) for each in events), start=np.ones(1)))
    phase = phases[events.leg] if (phases := assessment.condition.phases) else None
    return Contribution(
        sorted(events, key=lambda event: event.name), float(product.mean()), float(product.max()), phase
    )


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
