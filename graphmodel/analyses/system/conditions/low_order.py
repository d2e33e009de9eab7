"""The cut sets of one and of two failures, and the sums that the rules take over them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator

from graphmodel.analyses.measures import once
from graphmodel.analyses.system.cut_sets import MinimalCutSets
from graphmodel.analyses.system.events import BasicEvent
from graphmodel.analyses.system.regimes.flights import FiguresOf, followed


def failure_of(event: BasicEvent) -> str:
    """A common cause is one failure, named by its group."""
    cause = event.common_cause
    return cause.group if cause and cause.multiplicity > 1 else event.name


def is_failure(event: BasicEvent) -> bool:
    """An external event is a circumstance, not one more failure. So is the mode of a unit known to have failed."""
    process = followed(event.process)
    return not (process.external or process.state == "failed")


Circumstances = frozenset[BasicEvent]  # the external events of one cut set


class LowOrderCutSets:
    """Minimal cut sets of order 1 and 2, not counting external events. They depend on the logic alone.

    The single-failure, latency and residual-risk rules read these (14 CFR 25.1309(b)(1) and (b)(5)). They are not
    minimized again once the external events are dropped.
    """

    def __init__(self, cut_sets: MinimalCutSets) -> None:
        self._cut_sets = cut_sets

    @once
    def needs_no_failure(self) -> bool:
        """Whether it can be there with no further failure: by itself, or by external events once a unit is out."""
        fewest = next(self._cut_sets.cheapest_first(is_failure), None)
        if fewest is None or any(map(is_failure, fewest)):
            return False
        is_out = any(process.state == "failed" for process in self._cut_sets.tree.components)
        return is_out or next(self._cut_sets.cheapest_first(lambda event: 1)) == []

    def _up_to(self, size: int) -> Iterator[tuple[list[BasicEvent], Circumstances]]:
        for events in self._cut_sets.with_few(size, is_failure):
            yield list(filter(is_failure, events)), frozenset(it for it in events if followed(it.process).external)

    @once
    def single_events(self) -> list[BasicEvent]:
        return list(dict.fromkeys(event for events, _ in self._up_to(1) for event in events))

    @property
    def singles(self) -> list[str]:
        return sorted(set(map(failure_of, self.single_events)))

    @once
    def partners(self) -> dict[BasicEvent, dict[BasicEvent, list[Circumstances]]]:
        """For each event, the others with which it forms a set of two, and the external events of each such set."""
        found: dict[BasicEvent, dict[BasicEvent, list[Circumstances]]] = defaultdict(dict)
        for events, circumstances in self._up_to(2):
            if len(events) == 2:
                first, second = events
                found[second][first] = found[first].setdefault(second, [])
                found[first][second].append(circumstances)
        return dict(found)

    def holds(self, event: BasicEvent) -> bool:
        return event in self.partners or event in self.single_events

    def fixed_partners(self) -> list[str]:
        return sorted({failure_of(event) for event in self.partners if not event.process.is_time_dependent})

    def latent_pairs(self, figures_of: FiguresOf) -> dict[str, list[str]]:
        found = {event.name: others for event, others in self.partners.items() if figures_of(event).is_latent}
        return {name: sorted(other.name for other in found[name]) for name in sorted(found)}

    def latency(self, figures_of: FiguresOf) -> dict[str, float]:
        """A latent event counts once for each partner, however many sets hold the two."""
        figures = {event: figures_of(event) for event in self.partners}
        terms: dict[str, dict[Hashable, float]] = defaultdict(dict)
        for event, others in self.partners.items():
            for other in others:
                if figures[other].is_latent:
                    terms[failure_of(event)][other] = figures[other].worst
        return _sums(terms)

    def residual_risk(self, figures_of: FiguresOf) -> dict[str, float]:
        figures = {event: figures_of(event) for event in self.partners}
        terms: dict[str, dict[Hashable, float]] = defaultdict(dict)
        for event, others in self.partners.items():
            for other, sets in others.items() if figures[event].is_latent else ():
                for circumstances in sets:
                    chances = sorted(figures_of(each).mean for each in circumstances)
                    terms[failure_of(event)][other, circumstances] = figures[other].per_flight_hour * math.prod(chances)
        return _sums(terms)


def _sums(terms: dict[str, dict[Hashable, float]]) -> dict[str, float]:
    return {name: math.fsum(terms[name].values()) for name in sorted(terms)}
