"""Flights: a unit is followed over every flight of the aircraft's life, and is checked and replaced between them."""

import copy
import math
from collections.abc import Collection, Iterator, Mapping
from functools import partial
from typing import ClassVar, NamedTuple, Self

import numpy as np

from graphmodel import limits
from graphmodel.analyses.measures import LeftOutError, once
from graphmodel.analyses.system import events
from graphmodel.analyses.system.events import BasicEvent, FailureProcess, FaultTree, Process, StandbyProcess
from graphmodel.analyses.system.regimes import NO_INTERMITTENT_FAULTS, Ignored, Regime
from graphmodel.engines.chance import NEVER, Chance, Floats
from graphmodel.engines.flights import Exposure, History, intensities
from graphmodel.engines.laws import Exponential
from graphmodel.errors import LimitError
from graphmodel.notes import Notes

METHODS = {
    "Conditions": "Every flight of the life is followed. A failure with no check is mended before the next flight; "
    "a hidden one stays until a check finds it or the unit is replaced. Intervals round down to whole flights, "
    "at least one. The average is the mean probability at the end of a flight over the flight's length, as in "
    "AC 25.1309-1B. The default limits follow that circular as secondary sources quote it."
}
_VALUES_AT_ONCE = 4_000_000
_MOST_FLIGHTS_AT_ONCE = 8192  # so that one event's arrays stay in the processor's cache


class Flights(Regime):
    """A life of `count` flights, each of `duration` hours."""

    USES = "law modes checks state replacement_interval runs_for external common_cause"
    IGNORES: ClassVar = {
        **dict.fromkeys(("mttr", "spares"), Ignored()),  # repairs are made on the ground, and cost no flight hours
        "intermittent_rate": NO_INTERMITTENT_FAULTS,
        "monitors": Ignored(
            "How long a failure stays hidden in a condition follows from 'check' alone, not from 'monitoring'",
            lambda process: process.checks,
        ),
        "standby": Ignored(
            "A condition on one unit of a standby block takes it as running all the time, with no 'dormant_rate'"
        ),
    }

    def __init__(self, flight: events.FlightProfile, processes: Collection[FailureProcess], notes: Notes) -> None:
        super().__init__(processes, notes)
        assert flight.life
        self.duration, self._phases = flight.duration, flight.phases
        self.count = self.in_flights(flight.life)
        self._intervals: Mapping[str, int] = {}

    def with_intervals(self, intervals: Mapping[str, int]) -> Self:
        """With other check intervals, in flights, for some components or common-cause groups."""
        other = copy.copy(self)
        other._intervals = intervals
        return other

    def in_flights(self, hours: float) -> int:
        """Rounded down, but at least one. A ratio within 1e-9 of a whole number is that number."""
        ratio = min(hours / self.duration, 1e15)
        return max(1, round(ratio) if abs(ratio - round(ratio)) <= 1e-9 else math.floor(ratio))

    def exposure(self, process: Process) -> Exposure:
        """How long a time-dependent process runs in a flight, and how long its failure can lie hidden."""
        process = followed(process)
        running = self.duration if process.runs_for is None else process.runs_for
        replaced = self.in_flights(process.replacement_interval) if process.replacement_interval else self.count
        law = self._mean_rate(process.law) if isinstance(process.law, events.RatesByPhase) else process.life
        if not (check := process.check):
            return Exposure(law, running, NEVER, replaced, None, NEVER)
        every = self._intervals.get(checked_as(process)) or (
            self.in_flights(check.every) if check.is_periodic else None
        )
        return Exposure(law, running, check.latent_fraction, replaced, every, check.missed)

    def _mean_rate(self, law: events.RatesByPhase) -> Exponential:
        return Exponential(math.fsum(rate * self._phases[phase] for phase, rate in law.rates.items()) / self.duration)


def followed(process: Process) -> FailureProcess:
    """The process, if it is one that this regime can follow."""
    if isinstance(process, StandbyProcess):
        raise LeftOutError("the standby block {names} cannot be followed from flight to flight", process.name)
    return process


def checked_as(process: FailureProcess) -> str:
    """The members of a common-cause group are checked together, under the name of the group."""
    return process.common_cause.group if process.common_cause else process.name


class EventFigures(NamedTuple):
    worst: float  # its probability at the end of its worst flight
    per_flight_hour: float  # the mean chance that it fails in a flight, if good, over the flight's length
    is_latent: bool


class Risk:
    """The exact probability of a top event at the start and at the end of every flight."""

    def __init__(self, tree: FaultTree, flights: Flights) -> None:
        self._tree, self._flights = tree, flights
        self._histories: dict[Process, History] = {}
        self.rounding = 0.0  # a bound on the absolute error of the intensities
        self.is_there_from_new = False

    @once
    def by_flight(self) -> tuple[Floats, Floats]:
        """The probability at the end of each flight, and its intensity."""
        tree, total = self._tree, self._flights.count
        if (tree.compiled.nodes + 10 * tree.variables) * 2 * total > limits.DIAGRAM_WORK:
            raise LimitError(
                f"following '{tree.name}' over {total:,} flights takes too many steps: "
                f"the limit is {limits.DIAGRAM_WORK:,}"
            )
        ends, arising = np.empty(total), np.empty(total)
        for run in self._runs():
            count = run.stop - run.start
            failed = Chance(*(np.broadcast_to(each, (2, count)) for each in tree.chance(partial(self._fly, count))))
            ends[run], (arising[run], rounding) = failed.yes[1], intensities(failed)
            self.rounding = max(self.rounding, rounding)
            self.is_there_from_new = self.is_there_from_new or bool(run.start == 0 and failed.yes[0, 0])
        if self.is_there_from_new:  # a unit that has failed for certain brings it in, and that must count somewhere
            arising[0] = ends[0]
        return ends, arising

    def _runs(self) -> Iterator[slice]:
        total = self._flights.count
        length = min(_MOST_FLIGHTS_AT_ONCE, max(256, _VALUES_AT_ONCE // max(self._tree.variables, 1)))
        return (slice(first, min(first + length, total)) for first in range(0, total, length))

    def _fly(self, count: int, process: Process) -> Chance:
        """Its chance of being failed in the next `count` flights: a row for their starts, and one for their ends."""
        if isinstance(fixed := followed(process).law, Chance):  # it is per flight, and none of it is there at the start
            return Chance(np.array([[0], [fixed.yes]]), np.array([[1], [fixed.no]]))
        if process not in self._histories:
            self._histories[process] = History(self._flights.exposure(process))
        return self._histories[process].fly(count)

    def event(self, event: BasicEvent) -> EventFigures:
        """For an event of the cut sets."""
        flights, _ = self._flights, self.by_flight
        if isinstance(fixed := followed(event.process).law, Chance):
            return EventFigures(event.given(fixed).yes, event.given(fixed).yes / flights.duration, False)
        history, share = self._histories[event.process], event.mode.share.yes if event.mode else 1.0
        hours = flights.count * flights.duration
        return EventFigures(share * history.worst, share * history.failures / hours, history.is_latent)
