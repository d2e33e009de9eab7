"""The rules that are read off a condition's smallest cut sets: single failures, latency and residual risk."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

from graphmodel import limits
from graphmodel.analyses.measures import once
from graphmodel.analyses.system.cut_sets import MinimalCutSets
from graphmodel.analyses.system.events import BasicEvent
from graphmodel.analyses.system.regimes.flights import EventFigures, Risk, followed
from graphmodel.errors import LimitError


def failure_of(event: BasicEvent) -> str:
    """A common cause is one failure, named by its group."""
    cause = event.common_cause
    return cause.group if cause and cause.multiplicity > 1 else event.name


def _counts(event: BasicEvent) -> bool:
    """An external event is a circumstance, not one more failure. So is the mode of a unit known to have failed."""
    process = followed(event.process)
    return not (process.external or process.state == "failed")


class LowOrderCutSets:
    """Minimal cut sets of order 1 and 2, not counting external events. They depend on the logic alone.

    The single-failure, latency and residual-risk rules read these (14 CFR 25.1309(b)(1) and (b)(5)).
    """

    def __init__(self, cut_sets: MinimalCutSets) -> None:
        self._cut_sets = cut_sets

    @once
    def needs_no_failure(self) -> bool:
        """Whether it can be there with no further failure: by itself, or by external events once a unit is out."""
        if any(process.state == "failed" for process in self._cut_sets.tree.components):
            return next(self._up_to(0), None) is not None
        return next(self._cut_sets.cheapest_first(lambda event: 1), None) == []

    def _up_to(self, size: int) -> Iterator[list[BasicEvent]]:
        if size and self._cut_sets.count_up_to(size, _counts) > limits.SMALL_CUT_SETS:
            raise LimitError(f"it has more than {limits.SMALL_CUT_SETS:,} cut sets of one or two failures")
        for events in self._cut_sets.cheapest_first(_counts):
            if len(failures := list(filter(_counts, events))) > size:
                return
            yield failures

    @once
    def singles(self) -> list[str]:
        return sorted({failure_of(event) for events in self._up_to(1) for event in events})

    @once
    def partners(self) -> dict[BasicEvent, dict[BasicEvent, None]]:
        """For each event, the others with which it forms a set of two."""
        found: dict[BasicEvent, dict[BasicEvent, None]] = defaultdict(dict)
        for first, second in (events for events in self._up_to(2) if len(events) == 2):
            found[first][second] = found[second][first] = None
        return found

    def fixed_partners(self) -> list[str]:
        return sorted({failure_of(event) for event in self.partners if not event.process.is_time_dependent})

    def latency(self, risk: Risk) -> dict[str, float]:
        figures = {event: risk.event(event) for event in self.partners}
        return self._sums(figures, lambda own, other: other.worst if other.is_latent else None)

    def residual_risk(self, risk: Risk) -> dict[str, float]:
        figures = {event: risk.event(event) for event in self.partners}
        return self._sums(figures, lambda own, other: other.per_flight_hour if own.is_latent else None)

    def _sums(
        self, figures: dict[BasicEvent, EventFigures], term: Callable[[EventFigures, EventFigures], float | None]
    ) -> dict[str, float]:
        terms: dict[str, dict[BasicEvent, float]] = defaultdict(dict)
        for event, others in self.partners.items():
            for other in others:
                if (value := term(figures[event], figures[other])) is not None:
                    terms[failure_of(event)][other] = value
        return {name: math.fsum(terms[name].values()) for name in sorted(terms)}
