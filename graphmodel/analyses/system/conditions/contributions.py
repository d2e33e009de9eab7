"""The cut sets that carry a condition's risk over the aircraft's life."""

import heapq
import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from graphmodel.analyses.system.conditions.assessment import Assessment
from graphmodel.analyses.system.events import BasicEvent
from graphmodel.engines import flights
from graphmodel.engines.chance import Floats

_MOST_TRIED = 5_000
_VALUES_TRIED = 100_000_000
_VALUES_KEPT = 10_000_000


class Contribution(NamedTuple):
    """One cut set taken alone, per flight hour."""

    events: list[BasicEvent]
    average: float
    worst: float


class Ranking(NamedTuple):
    largest: list[Contribution]  # by their averages
    is_certain: bool  # false if the search stopped while a set not yet tried could still have been among them


def contributions(assessment: Assessment, most: int) -> Ranking:
    """Sets are tried by the product of their events' worst probabilities, which no average can exceed."""
    risk, total = assessment.risk, assessment.flights.count
    at_ends = lru_cache(max(4, _VALUES_KEPT // total))(lambda event: _at_ends(assessment, event))
    budget = min(_MOST_TRIED, max(most, _VALUES_TRIED // total))
    found: list[Contribution] = []
    for tried, events in enumerate(assessment.cut_sets().ranked(lambda event: risk.event(event).worst)):
        bound = assessment.per_flight_hour(math.prod(risk.event(event).worst for event in events))
        if not bound or (len(found) == most and bound <= found[-1].average * (1 + 1e-12)):
            break
        if tried == budget:
            return Ranking(found, False)
        found = heapq.nlargest(most, [*found, _alone(assessment, events, at_ends)], key=lambda each: each.average)
    return Ranking(found, True)


def _alone(assessment: Assessment, events: list[BasicEvent], at_ends: Callable[[BasicEvent], Floats]) -> Contribution:
    product = assessment.per_flight_hour(math.prod(map(at_ends, events), start=np.ones(1)))
    return Contribution(sorted(events, key=lambda event: event.name), float(product.mean()), float(product.max()))


def _at_ends(assessment: Assessment, event: BasicEvent) -> Floats:
    """The event's probability at the end of each flight."""
    worst = assessment.risk.event(event).worst
    if not event.process.is_time_dependent:
        return np.array([worst])
    whole = flights.History(assessment.flights.exposure(event.process)).fly(assessment.flights.count).yes[1]
    return whole * (worst / whole.max())  # a mode is a fixed share of its component
