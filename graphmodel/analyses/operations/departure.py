"""The results of a `departure`, after Nikolaev: one queue for repair, and one for the turnaround."""

import math

from graphmodel.analyses.measures import (
    HOURS,
    NUMBER,
    PROBABILITY,
    AnyScope,
    Measure,
    NotApplicableError,
    Options,
    Scope,
    once,
)
from graphmodel.analyses.operations.built_chain import BuiltChain, ChainAnalysis
from graphmodel.analyses.operations.queue import Waiting
from graphmodel.engines.chance import ALWAYS, NEVER, Chance, both, shares
from graphmodel.model.model import Model
from graphmodel.model.operations import Departure, Intercept, Queue

_METHOD = (
    "Repair is a queue with the fleet as its population, and turnaround is a queue with a time limit. "
    "Their times are exponential. A timely departure is the product of being serviceable and prepared in time."
)


class DepartureAnalysis(ChainAnalysis):
    def __init__(self, model: Model, options: Options) -> None:
        super().__init__(model, options)
        self.fleet = model._defined_as(Departure)

    def methods(self) -> dict[str, str]:
        return {"Model": _METHOD}

    def scopes(self) -> list[AnyScope]:
        return [Scope("", MEASURES, lambda _: self)]

    def chains(self) -> dict[str, BuiltChain]:
        queues = {"repair": self.repair, "turnaround": self.turnaround}
        return {name: queue.chain for name, queue in queues.items() if queue}

    @property
    def repair_time(self) -> float:
        repair = self.fleet.repair
        faulty = -math.expm1(-self.fleet.flight_time / repair.mtbf)
        return repair.damage_share * (repair.damage_time or 0) + faulty * repair.fault_time

    @once
    def repair(self) -> Waiting | None:
        """None if repairs take no time."""
        fleet = self.fleet
        keys = {"arrival_rate": fleet.sorties_per_day / fleet.working_day, "service_time": self.repair_time}
        return _queue(**keys, servers=fleet.repair.crews, population=fleet.aircraft) if self.repair_time else None

    @once
    def serviceable(self) -> Chance:
        if self.repair is None:
            return ALWAYS
        return shares(self.repair.mean(self.fleet.aircraft - self.repair.jobs), self.repair.mean(self.repair.jobs))

    @once
    def ground_time(self) -> float:
        fleet = self.fleet
        flying = fleet.sorties_per_day * fleet.flight_time
        spare = 0.0 if math.isclose(flying, fleet.flying_day, rel_tol=1e-15) else fleet.flying_day - flying
        if spare < 0:
            self.notes.warn(
                "day_too_short",
                "flying_day",
                f"The sorties take {flying:g} h, and do not fit in a flying day of {fleet.flying_day:g} h.",
            )
            return 0.0
        if fleet.turnaround.ground_time is not None:
            return fleet.turnaround.ground_time
        if fleet.sorties_per_day > 1 and not spare:
            self.notes.add(
                "no_ground_time",
                "flying_day",
                "The sorties fill the flying day, and leave no time on the ground between them.",
            )
        return spare / (fleet.sorties_per_day - 1) if fleet.sorties_per_day > 1 else math.inf

    @once
    def turnaround(self) -> Waiting | None:
        """None if there is no time for it."""
        fleet, crews = self.fleet, self.fleet.turnaround.crews
        arrivals = fleet.aircraft * self.serviceable.yes * fleet.sorties_per_day / fleet.flying_day
        keys = {"arrival_rate": arrivals, "service_time": fleet.turnaround.time, "time_limit": self.ground_time}
        return _queue(**keys, servers=crews, capacity=max(fleet.aircraft, crews)) if self.ground_time else None

    @once
    def prepared(self) -> Chance:
        fleet = self.fleet
        if fleet.sorties_per_day <= 1 and fleet.sorties_per_day * fleet.flight_time <= fleet.flying_day:
            return ALWAYS  # there is no second sortie to be late for
        return self.turnaround.served if self.turnaround else NEVER

    def timely(self) -> Chance:
        if self.ground_time and (self.serviceable.no or self.prepared.no):
            self.notes.add("bottleneck", "", self._bottleneck())
        return both(self.serviceable, self.prepared)

    def _bottleneck(self) -> str:
        """Which stage loses more departures, and what more crews would do at each."""
        unfit, late = self.serviceable.no, self.prepared.no
        return (
            f"{'Repair' if unfit >= late else 'Turnaround'} limits departures: {_percent(unfit)} of aircraft are in "
            f"repair, and {_percent(late)} of the rest are not prepared in time. With a crew for every aircraft in "
            f"repair, {_percent(self._with_all_crews('repair'))} would leave on time; with one for every turnaround, "
            f"{_percent(self._with_all_crews('turnaround'))}."
        )

    def _with_all_crews(self, stage: str) -> float:
        other, present = DepartureAnalysis(self.model, self.options), getattr(self.fleet, stage)
        crews = max(self.fleet.aircraft, present.crews)
        other.fleet = self.fleet.model_copy(update={stage: present.model_copy(update={"crews": crews})})
        return other.serviceable.yes * other.prepared.yes

    @property
    def _intercept(self) -> Intercept:
        if self.fleet.intercept is None:
            raise NotApplicableError("the model has no 'intercept'")
        return self.fleet.intercept

    def max_delay(self) -> float:
        intercept = self._intercept
        return (intercept.detection_range - intercept.line_range) / intercept.speed - intercept.time_to_line

    def intercepted(self) -> Chance:
        delays = max(self.max_delay() - self._intercept.min_delay, 0) / self._intercept.mean_delay
        return Chance(-math.expm1(-delays), math.exp(-delays))


def _queue(**keys: float) -> Waiting:
    return Waiting(Queue.model_construct(None, **keys))


def _percent(share: float) -> str:
    return f"{100 * share:.3g} %"


MEASURES: list[Measure[DepartureAnalysis]] = [
    Measure("timely_departure", "Leaves on time", PROBABILITY, DepartureAnalysis.timely,
            "An aircraft is serviceable, and is prepared in time."),
    Measure("serviceable", "Serviceable", PROBABILITY, lambda it: it.serviceable,
            "The mean share of the fleet that is not in repair or awaiting it."),
    Measure("repair_time", "Repair time per sortie", HOURS, lambda it: it.repair_time,
            "The mean repair work that a sortie causes."),
    Measure("mean_in_repair", "Aircraft in repair", NUMBER, lambda it: it.repair.in_service if it.repair else 0.0,
            "The mean number that crews are repairing."),
    Measure("mean_awaiting_repair", "Aircraft awaiting repair", NUMBER,
            lambda it: it.repair.waiting if it.repair else 0.0,
            "The mean number that wait for a crew."),
    Measure("prepared_in_time", "Prepared in time", PROBABILITY, lambda it: it.prepared,
            "The share of turnarounds that are finished within the ground time."),
    Measure("ground_time", "Ground time", HOURS, lambda it: it.ground_time,
            "The time between two sorties. Infinite if there is only one; 0 if they do not fit in the day."),
    Measure("mean_in_turnaround", "Aircraft in turnaround", NUMBER,
            lambda it: it.turnaround.in_service if it.turnaround else 0.0,
            "The mean number that crews are preparing."),
    Measure("intercept.max_delay", "Longest delay to intercept", HOURS, DepartureAnalysis.max_delay,
            "The latest take-off that still meets the target. It may be negative."),
    Measure("intercept.probability", "Intercepts in time", PROBABILITY, DepartureAnalysis.intercepted,
            "The chance that the delay is shorter than that."),
]  # fmt: skip
