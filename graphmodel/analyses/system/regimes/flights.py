"""Flights: a unit is followed over every flight of the aircraft's life, and is checked and replaced between them."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import ClassVar, NamedTuple, Self

from graphmodel.analyses.measures import LeftOutError
from graphmodel.analyses.system import events
from graphmodel.analyses.system.events import BasicEvent, FailureProcess, Mode, Process, StandbyProcess
from graphmodel.analyses.system.regimes import NO_INTERMITTENT_FAULTS, Ignored, Regime
from graphmodel.engines.chance import NEVER, Chance
from graphmodel.engines.flights import AT_ONCE, NOT_FOUND, Exposure, FlownUnit, Leg, Restoration, life_figures
from graphmodel.engines.laws import Exponential
from graphmodel.notes import Notes

_MISSED = (
    "'missed' is a slip that the next check can make good. For failures that a test can never see, give its 'covers': "
    "{names}."
)
METHODS = {
    "Conditions": "Every flight of the life is followed. A failure with no check is mended before the next flight; "
    "a hidden one stays until a check finds it or the unit is replaced. Intervals round down to whole flights, "
    "at least one. The average is the mean probability at the end of a flight over the flight's length, as in "
    "AC 25.1309-1B. The default limits follow that circular as secondary sources quote it.",
    "Coverage": "Each hidden failure belongs to the one check that covers it. What none covers is never found.",
    "Deferred repair": "A failure that shows by itself stays for the deferral after its flight, rounded down to whole "
    "flights. It counts in the average, but is not latent.",
    "Renewal": "Where a repair fits a new unit, the age starts again. Checks then follow the aircraft's flights, and "
    "replacements the unit's age.",
}


class EventFigures(NamedTuple):
    """Of one event, at the end of whole flights."""

    worst: float  # its probability on its worst flight
    mean: float
    per_flight_hour: float  # the mean chance that it fails in a flight, if good, over the flight's length
    is_latent: bool  # whether it can be there unnoticed at the start of a flight


FiguresOf = Callable[[BasicEvent], EventFigures]
Revision = Callable[[FailureProcess], FailureProcess]


class Flights(Regime):
    """A life of `count` flights, each of `duration` hours."""

    USES = "law modes checks is_deferred state replacement_interval age renewed runs_for external common_cause"
    IGNORES: ClassVar = {
        "mttr": Ignored(
            "In a condition, repairs are taken to end before the next flight, whatever the 'mttr'. If a known failure "
            "can fly on, give 'deferred'",
            lambda process: process.is_time_dependent and not all(mode.states_deferral for mode in process.modes),
        ),
        "spares": Ignored(),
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
        self._revise: Revision = lambda process: process
        self._figures: dict[BasicEvent, EventFigures] = {}
        self._unrevised: Flights | None = None
        self._units: dict[tuple[Process, tuple[str, ...]], FlownUnit] = {}
        for process in processes:
            if any(check.missed.yes for check in process.checks):
                notes.add("missed_not_coverage", f"components.{process.name}.check", _MISSED, process.name)

    def revised(self, revise: Revision) -> Self:
        """The same life with other checks or deferrals. `revise` must keep a process's law and its modes' shares.

        What is noted on the way concerns another model, and is dropped.
        """
        other = self.with_own_notes()
        other._revise, other._units, other._figures = lambda process: revise(self._revise(process)), {}, {}
        other._unrevised = self._unrevised or self
        return other

    def with_own_notes(self) -> Self:
        other = copy.copy(self)
        other.notes = Notes()
        return other

    def in_flights(self, hours: float, least: int = 1) -> int:
        """Rounded down. A ratio within 1e-9 of a whole number is that number."""
        ratio = min(hours / self.duration, 1e15)
        return max(least, round(ratio) if abs(ratio - round(ratio)) <= 1e-9 else math.floor(ratio))

    def restorations(self, mode: Mode) -> list[tuple[Restoration, float]]:
        """What becomes of its failures, with the share of each."""
        hidden = mode.checks[0].latent_fraction if mode.checks else NEVER
        found = [(Restoration(False, self.in_flights(mode.deferred, least=0)), hidden.no)]
        for check in mode.checks:
            kind = Restoration(True, self.in_flights(check.every), check.missed) if check.is_periodic else NOT_FOUND
            found.append((AT_ONCE if kind == (True, 1, NEVER) else kind, hidden.yes * check.covers))
        found.append((NOT_FOUND, hidden.yes * mode.uncovered))
        return [(kind, share) for kind, share in found if share]

    def unit(self, process: Process, phases: tuple[str, ...] = ()) -> FlownUnit:
        """For a time-dependent process. Its legs end with the `phases`, and with the flight."""
        if (process, phases) not in self._units:
            revised = self._revise(followed(process))
            self._units[process, phases] = (
                self._unrevised.unit(process, phases)
                if self._unrevised and revised is process
                else self._unit(revised, phases)
            )
        return self._units[process, phases]

    def exposure(self, process: Process) -> Exposure:
        return self.unit(process).exposure

    def _unit(self, process: FailureProcess, phases: tuple[str, ...]) -> FlownUnit:
        masses: dict[Restoration, list[float]] = defaultdict(lambda: [0.0] * len(process.modes))
        for i, mode in enumerate(process.modes):
            for kind, share in self.restorations(mode):
                masses[kind][i] += mode.share.yes * share
        totals = {kind: total for kind in sorted(masses) if (total := math.fsum(masses[kind]))}
        every, whole = process.replacement_interval, math.fsum(totals.values())
        later, first = (
            min(self.in_flights(every - age), self.count) if every else self.count for age in (0, process.age)
        )
        legs, shares = self._legs(process, phases), tuple(total / whole for total in totals.values())
        unit = FlownUnit(
            Exposure(legs, tuple(totals), shares, self.count, later, first, process.age, process.renewed),
            modes=tuple(tuple(masses[kind][i] / totals[kind] for kind in totals) for i in range(len(process.modes))),
            shares=tuple(mode.share.yes for mode in process.modes),
        )
        return _first_equal(unit)

    def _legs(self, process: FailureProcess, phases: tuple[str, ...]) -> tuple[Leg, ...]:
        legs: list[dict[str, float]] = [{}]
        for phase, hours in self._phases.items() or [("", self.duration)]:
            legs[-1][phase] = hours
            legs += [{}] * (phase in phases)
        lengths = [math.fsum(leg.values()) for leg in legs]
        if isinstance(process.law, events.RatesByPhase):
            rates = process.law.rates
            hazards = [math.fsum(rates.get(phase, 0) * hours for phase, hours in leg.items()) for leg in legs]
            return tuple(Leg(Exponential(it and it / hours), hours) for it, hours in zip(hazards, lengths, strict=True))
        if process.runs_for is not None:  # from the start of the flight; what is longer than that runs in its last leg
            ends = [min(end, process.runs_for) for end in accumulate(lengths[:-1], initial=0.0)]
            if phases and not legs[-1]:
                ends[-1] = process.runs_for
            lengths = [end - start for start, end in pairwise([*ends, process.runs_for])]
        return tuple(Leg(process.life, hours) for hours in lengths)

    def event(self, event: BasicEvent) -> EventFigures:
        if event not in self._figures:
            self._figures[event] = self._event(event)
        return self._figures[event]

    def _event(self, event: BasicEvent) -> EventFigures:
        process = followed(event.process)
        if isinstance(process.law, Chance):  # it is per flight, and none of it is there at the start
            chance = event.given(process.law).yes
            return EventFigures(chance, chance, chance / self.duration, False)
        worst, mean, fails, is_latent = life_figures(self.unit(process))[
            process.modes.index(event.mode) if event.mode else None
        ]
        return EventFigures(worst, mean, fails / self.duration, is_latent)


@lru_cache(maxsize=32_768)
def _first_equal(unit: FlownUnit) -> FlownUnit:
    """Equal units are one object, also from one point of a study to the next, and so are quick to compare."""
    return unit


def followed(process: Process) -> FailureProcess:
    """The process, if it is one that this regime can follow."""
    if isinstance(process, StandbyProcess):
        raise LeftOutError("the standby block {names} cannot be followed from flight to flight", process.name)
    return process


def checked_as(process: FailureProcess) -> str:
    """The members of a common-cause group are checked together, under the name of the group."""
    return process.common_cause.group if process.common_cause else process.name
