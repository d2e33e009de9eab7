"""The figures of one failure condition, the rules that are read off its smallest cut sets, and its verdict."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

import numpy as np

from graphmodel import limits
from graphmodel.analyses.measures import NUMBER, PER_HOUR, PROBABILITY, LeftOutError, Measure, NotApplicableError, once
from graphmodel.analyses.system.cut_sets import MinimalCutSets
from graphmodel.analyses.system.events import BasicEvent, FailureCondition, FaultTree
from graphmodel.analyses.system.regimes.flights import EventFigures, Flights, Risk, followed
from graphmodel.engines.chance import Floats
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


_Part = TypeVar("_Part")
_ByName = Callable[[str], _Part]
_Figures = TypeVar("_Figures", float, Floats)

METHODS = {
    "Catastrophic": "Such a condition must also have no single failure, and keep the limits on latency and "
    "residual risk. These rules are read off its minimal cut sets, without external events.",
    "Intensity": "A verdict on intensity is no finding under AC 25.1309-1B.",
}
BY_INTENSITY = (
    "A verdict on intensity counts only the flights on which a condition arises, not those on which it is present. "
    "It is no finding under AC 25.1309-1B."
)


class Assessment:
    """The tree is compiled only when it is needed: a condition that cannot be compiled still has its limit."""

    def __init__(
        self, condition: FailureCondition, flights: Flights, trees: _ByName[FaultTree], sets: _ByName[MinimalCutSets]
    ) -> None:
        self.condition, self.name, self.flights, self._trees, self._sets = (
            condition,
            condition.name,
            flights,
            trees,
            sets,
        )

    @property
    def tree(self) -> FaultTree:
        return self._trees(self.condition.when)

    def cut_sets(self) -> MinimalCutSets:
        return self._sets(self.condition.when)

    @once
    def risk(self) -> Risk:
        return Risk(self.tree, self.flights)

    @once
    def low_order(self) -> LowOrderCutSets:
        return LowOrderCutSets(self.cut_sets())

    def with_intervals(self, intervals: Mapping[str, int]) -> "Assessment":
        """The same condition with other check intervals, in flights. Nothing is compiled again."""
        other = Assessment(self.condition, self.flights.with_intervals(intervals), self._trees, self._sets)
        other.low_order = self.low_order
        return other

    def _note(self, code: str, text: str, *names: str) -> None:
        self.flights.notes.add(code, f"conditions.{self.name}", text, *names)

    def per_flight_hour(self, probability: _Figures) -> _Figures:
        return probability * self.condition.demand / self.flights.duration

    @property
    def average(self) -> float:
        return self.per_flight_hour(float(self.risk.by_flight[0].mean()))

    @property
    def worst(self) -> float:
        return self.per_flight_hour(float(self.risk.by_flight[0].max()))

    @property
    def intensity(self) -> float:
        if self.tree.negates:
            raise LeftOutError("with 'not' or 'xor' a condition can go as well as come, so it has no intensity")
        intensities = self.risk.by_flight[1]
        if self.risk.is_there_from_new:
            text = "{names} can be there from the start. That counts as arising in the first flight."
            self._note("there_from_new", text, self.name)
        if self.risk.rounding > 1e-9 * (largest := float(np.nanmax(intensities))):
            doubt = self.per_flight_hour(self.risk.rounding)
            self._note("precision", f"The intensity of '{self.name}' is right only to {doubt:.1g} per hour.")
        return self.per_flight_hour(max(largest, 0.0))

    @property
    def judged(self) -> float:
        if self.condition.method == "average":
            return self.average
        self._note("by_intensity", BY_INTENSITY)
        return self.intensity

    def margin(self) -> float:
        return self.condition.limit / self.judged if self.judged else math.inf

    def single_failures(self) -> list[str]:
        _ = self.risk.by_flight  # what cannot be followed has no cut sets worth reading either
        return self.low_order.singles

    def _require_catastrophic(self) -> None:
        if self.condition.severity != "catastrophic":
            raise NotApplicableError("that rule is for catastrophic conditions")
        _ = self.risk.by_flight

    @once
    def latency(self) -> dict[str, float]:
        self._require_catastrophic()
        if fixed := self.low_order.fixed_partners():
            text = (
                "A fixed probability is a chance per flight, so it is never latent: {names}. "
                "For a dormant failure, give a rate and a 'check'."
            )
            self._note("never_latent", text, *fixed)
        return self.low_order.latency(self.risk)

    @once
    def residual_risk(self) -> dict[str, float]:
        self._require_catastrophic()
        return self.low_order.residual_risk(self.risk)

    def keeps_probability(self) -> bool:
        judged = self.judged
        doubt = self.per_flight_hour(self.risk.rounding) if self.condition.method == "intensity" else 0.0
        return judged + doubt <= self.condition.limit

    def keeps_no_single_failure(self) -> bool:
        self._require_catastrophic()
        if not self.single_failures() and self.low_order.needs_no_failure:
            text = f"'{self.name}' needs no further failure at all, which breaks the single-failure rule."
            self._note("needs_no_failure", text)
            return False
        return not self.single_failures()

    def keeps_latency(self) -> bool:
        return all(value <= self.condition.latency_limit for value in self.latency.values())

    def keeps_residual_risk(self) -> bool:
        return all(value <= self.condition.residual_risk_limit for value in self.residual_risk.values())

    def verdict(self) -> str:
        others = (self.keeps_no_single_failure, self.keeps_latency, self.keeps_residual_risk)
        if not self.judged <= self.condition.limit * self.condition.marginal:
            return "fails"
        if self.condition.severity == "catastrophic" and not all(keeps() for keeps in others):
            return "fails"
        return "meets" if self.keeps_probability() else "marginal"


MEASURES: list[Measure[Assessment]] = [
    Measure("average_per_flight_hour", "Average", PER_HOUR, lambda it: it.average,
            "The mean over all flights of its probability at the end of one, per flight hour."),
    Measure("worst_per_flight_hour", "Worst flight", PER_HOUR, lambda it: it.worst, "The same for the worst flight."),
    Measure("intensity", "Intensity", PER_HOUR, lambda it: it.intensity,
            "The largest chance that it arises during a flight, per flight hour."),
    Measure("limit", "Limit", PER_HOUR, lambda it: it.condition.limit, "The most that the judged figure may be."),
    Measure("margin", "Margin", NUMBER, Assessment.margin, "The limit over the judged figure."),
    Measure("single_failures", "Single failures", NUMBER, Assessment.single_failures,
            "The failures that bring it about alone, or with external events only."),
    Measure("latency.EVENT", "Latency", PROBABILITY, lambda it: it.latency,
            "The sum of the worst probabilities of the latent events that form a set of two with this one."),
    Measure("residual_risk.EVENT", "Residual risk", PER_HOUR, lambda it: it.residual_risk,
            "For a latent event, the sum of the rates of those that form a set of two with it."),
    Measure("rules.probability", "Probability rule", NUMBER, Assessment.keeps_probability,
            "True if the judged figure is within the limit."),
    Measure("rules.no_single_failure", "Single-failure rule", NUMBER, Assessment.keeps_no_single_failure,
            "True if a catastrophic condition has no single failure."),
    Measure("rules.latency", "Latency rule", NUMBER, Assessment.keeps_latency,
            "True if every latency is within its limit."),
    Measure("rules.residual_risk", "Residual-risk rule", NUMBER, Assessment.keeps_residual_risk,
            "True if every residual risk is within its limit."),
    Measure("verdict", "Verdict", NUMBER, Assessment.verdict,
            "`meets` if all rules hold; `marginal` if only the probability is over, and not far; else `fails`."),
]  # fmt: skip
