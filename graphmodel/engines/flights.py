"""One unit followed from flight to flight: the state in which it starts each, and its chance of failing in it.

A unit is good, or has failed and waits for one of its restorations. A failed unit cannot fail again. Intervals are in
whole flights, and flights are numbered from 0.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from graphmodel import limits
from graphmodel.engines.chance import ALWAYS, NEVER, Chance, Floats, Indices
from graphmodel.engines.kernels import Kernel
from graphmodel.engines.laws import Exponential, Law
from graphmodel.errors import LimitError

_FLIGHTS_AT_ONCE = 32_768


class Restoration(NamedTuple):
    """What becomes of a failure after its flight."""

    is_latent: bool
    flights: int  # between the checks for a latent one, or 0 for none; for which an evident one stays
    missed: Chance = NEVER


AT_ONCE, NOT_FOUND = Restoration(False, 0), Restoration(True, 0, ALWAYS)


class Leg(NamedTuple):
    """A part of the flight, and how the unit fares in it."""

    law: Law
    running: float  # hours


@dataclass(frozen=True)
class Exposure:
    legs: tuple[Leg, ...]  # together, one flight
    restorations: tuple[Restoration, ...]
    shares: tuple[float, ...]  # of the failures, for each restoration
    life: int
    replacement_interval: int  # no more than the life
    first_replacement: int
    age: float = 0.0  # of the first unit, in running hours
    renewed: bool = False  # whether a repair fits a new unit

    @cached_property
    def has_constant_rates(self) -> bool:
        return all(isinstance(leg.law, Exponential) for leg in self.legs)

    @property
    def is_carried(self) -> bool:
        """Whether any failure outlasts its flight."""
        return self.restorations != (AT_ONCE,)

    @property
    def is_replaced(self) -> bool:
        return self.first_replacement < self.life

    @property
    def has_cohorts(self) -> bool:
        """Whether it matters that units of many ages can be fitted."""
        return self.renewed and (not self.has_constant_rates or (self.is_replaced and self.is_carried))

    def since_replacement(self, flights: Indices) -> Indices:
        """Or since the start. For a unit without cohorts."""
        if not self.is_replaced:
            return flights
        later = flights - self.first_replacement
        return np.where(later < 0, flights, later % self.replacement_interval)

    def outcomes(self, ages: Floats) -> Floats:
        """For a good unit of each age: a row with its chance of failing in each leg, and one with that of lasting."""
        found = np.ones((len(self.legs) + 1, 1 if self.has_constant_rates else len(ages)))
        for i, (law, running) in enumerate(self.legs):
            hazard = law.cumulative_hazard(ages, running) if running else 0.0
            found[i] = found[-1] * -np.expm1(-hazard)
            found[-1] *= np.exp(-hazard)
            ages = ages if self.has_constant_rates else ages + running
        return found

    @property
    def running(self) -> float:
        return math.fsum(leg.running for leg in self.legs)


class States(NamedTuple):
    """A column for each of some flights, or a single one if they are all alike."""

    waiting: Floats  # a row for each restoration: the chance of starting the flight with a failure that waits for it
    good: Floats  # one row
    outcomes: Floats  # as in `Exposure.outcomes`, given that the unit starts good

    def picked(self, columns: Indices) -> "States":
        return States(*(each if each.shape[1] == 1 else each[:, columns] for each in self))


class History:
    """Gives the flights a run at a time, so that memory does not grow with the aircraft's life."""

    def __init__(self, exposure: Exposure) -> None:
        self._exposure, self._flown = exposure, 0
        kinds = exposure.restorations
        self._intervals = np.array(
            [min(kind.flights, exposure.replacement_interval) * (1 if kind.is_latent else -1) for kind in kinds]
        )
        self._intervals[[kind == NOT_FOUND for kind in kinds]] = exposure.life + 1
        self._factors = np.array([(share, *kind.missed) for kind, share in zip(kinds, exposure.shares, strict=True)])
        self._state = np.zeros(1 + 2 * len(kinds))
        self._state[0] = 1
        self._queues = np.zeros(-2 * int(self._intervals[self._intervals < 0].sum()) + 1)

    def at(self, flights: Indices) -> States:
        """`flights` ascend, and come after those of the last call."""
        exposure = self._exposure
        if exposure.has_cohorts:
            return _with_cohorts(exposure).picked(flights)
        if not exposure.is_carried:
            return States(np.zeros((1, 1)), np.ones((1, 1)), self._outcomes(flights))
        kind, *others = exposure.restorations
        if exposure.has_constant_rates and not others and kind.is_latent and not (kind.flights and kind.missed.yes):
            since = exposure.since_replacement(flights)
            hazard = sum(law.cumulative_hazard(0.0, running) for law, running in exposure.legs)
            hazard = min(hazard, 1e300) * (since % kind.flights if kind.flights else since)[None]
            return States(-np.expm1(-hazard), np.exp(-hazard), self._outcomes(flights))
        runs = list(self._flown_through(flights))
        waiting, good = (np.concatenate([run[part] for run in runs], axis=1) for part in (0, 1))
        return States(waiting, good, self._outcomes(flights))

    def _outcomes(self, flights: Indices) -> Floats:
        exposure = self._exposure
        if exposure.has_constant_rates:
            return exposure.outcomes(np.zeros(1))
        ages = exposure.since_replacement(flights) * exposure.running
        return exposure.outcomes(np.where(flights < exposure.first_replacement, exposure.age + ages, ages))

    def _flown_through(self, flights: Indices) -> Iterator[tuple[Floats, Floats]]:
        exposure, kinds = self._exposure, len(self._intervals)
        while self._flown <= flights[-1]:
            run = np.arange(self._flown, min(self._flown + _FLIGHTS_AT_ONCE, flights[-1] + 1))
            outcomes = np.broadcast_to(self._outcomes(run), (len(exposure.legs) + 1, len(run)))
            before = np.empty((len(run), 1 + kinds))
            _carry(
                outcomes[:-1].sum(axis=0), outcomes[-1].copy(), exposure.since_replacement(run), self._intervals,
                self._factors.ravel(), self._state, self._queues, before.ravel(), steps=6 * (1 + kinds) * len(run),
            )  # fmt: skip
            wanted = before[flights[(run[0] <= flights) & (flights <= run[-1])] - self._flown].T
            self._flown += len(run)
            yield wanted[1:], wanted[:1]


@Kernel
def _carry(
    fails: Any, lasts: Any, since: Any, intervals: Any, factors: Any, state: Any, queues: Any, before: Any
) -> None:
    """`state` has the chance of being good, that of waiting for each restoration, and a partial sum for each.

    An interval below 0 is a deferral. What waits for one is a sum over the last flights. It is kept without
    subtraction, as the sum of the present block of flights and of the tail of the block before. `queues` has each
    such flight's failures, and those tails.
    """
    kinds = len(intervals)
    for flight in range(len(fails)):
        if since[flight] == 0:
            for i in range(len(state)):
                state[i] = 0.0
            for i in range(len(queues)):
                queues[i] = 0.0
            state[0] = 1.0
        for i in range(1 + kinds):
            before[flight * (1 + kinds) + i] = state[i]
        lost, good, failed, queue = state[0] * fails[flight], state[0] * lasts[flight], 0.0, 0
        for kind in range(kinds):
            new, interval = lost * factors[3 * kind], intervals[kind]
            waiting = state[1 + kind] + new
            if interval < 0:
                length, block = -interval, 1 + kinds + kind
                at = queue + since[flight] % length
                good += queues[at]
                queues[at] = new
                state[block] += new
                waiting = state[block] + queues[at + length]
                if at == queue + length - 1:
                    state[block] = tail = 0.0
                    for i in range(at, queue - 1, -1):
                        queues[i + length] = tail
                        tail += queues[i]
                queue += 2 * length
            elif interval == 0 or (since[flight] + 1) % interval == 0:
                good += waiting * factors[3 * kind + 2]
                waiting *= factors[3 * kind + 1]
            state[1 + kind] = waiting
            failed += waiting
        state[0] = 1 - failed if failed < 0.5 else good


@lru_cache(maxsize=16)
def _with_cohorts(exposure: Exposure) -> States:
    """Every flight of a unit that is renewed by each repair. A cohort is the units fitted before the same flight.

    While it is good or deferred, what a cohort does depends on its age alone, so all of them together are a
    convolution. What lies hidden depends on the dates of the checks too, and is kept for each cohort.
    """
    life, span, kinds = exposure.life, exposure.replacement_interval, exposure.restorations
    if life * span * (1 + len(kinds)) > limits.RENEWAL_STEPS:
        raise LimitError(
            f"following a 'renewed' unit of up to {span:,} flights of age over {life:,} flights takes more than "
            f"{limits.RENEWAL_STEPS:,} steps"
        )
    first = _by_age(exposure, exposure.age, exposure.first_replacement)
    later = np.ascontiguousarray(_by_age(exposure, 0.0, span)[:, ::-1])
    latent = [i for i, kind in enumerate(kinds) if kind.is_latent]
    fitted, hidden, sums = np.zeros(life + 1), np.zeros((len(kinds), life)), np.empty((life, len(first)))
    for flight in range(life):
        cohorts = slice(max(0, flight - span + 1), flight + 1)
        table, has_first = later[:, span - cohorts.stop + cohorts.start :], flight < exposure.first_replacement
        now = sums[flight] = np.einsum("ij,j", table, fitted[cohorts]) + (first[:, flight] if has_first else 0)
        back, failing = now[_BACK], fitted[cohorts] * table[_FAILING] if latent else fitted[:1]
        if has_first and latent:
            failing[0] = first[_FAILING, flight]
        for i in latent:
            kind, waiting = kinds[i], hidden[i, cohorts]
            sums[flight, _WAITING + i] = waiting.sum()
            waiting += exposure.shares[i] * failing
            if kind.flights and (flight + 1) % kind.flights == 0:
                back += waiting.sum() * kind.missed.no
                waiting *= kind.missed.yes
            if flight + 1 == exposure.first_replacement or flight + 1 >= span:
                back, waiting[0] = back + waiting[0], 0
        fitted[flight + 1] = back
    waiting, masses = np.split(sums.T[_WAITING:], [len(kinds)])
    good = masses.sum(axis=0, keepdims=True)
    return States(waiting, good, masses / np.where(good > 0, good, 1))


_BACK, _FAILING, _WAITING = range(3)


def _by_age(exposure: Exposure, age: float, flights: int) -> Floats:
    """What one unit of that age does in each flight until it is replaced.

    The rows: that it gives way to a new one after the flight, other than through a latent failure; that it fails in
    the flight; that it starts it waiting for each deferral; and that it starts good and has each outcome.
    """
    outcomes = exposure.outcomes(age + exposure.running * np.arange(flights))
    outcomes = np.broadcast_to(outcomes, (len(outcomes), flights))
    masses = outcomes * np.cumprod(np.append(1, outcomes[-1, :-1]))
    failing, back, waiting = masses[:-1].sum(axis=0), np.zeros(flights), np.zeros((len(exposure.shares), flights))
    for i, (kind, share) in enumerate(zip(exposure.restorations, exposure.shares, strict=True)):
        if not kind.is_latent:
            stay = min(kind.flights, flights)
            back[stay:] += share * failing[: flights - stay]
            if stay:
                after = share * np.convolve(failing, np.ones(stay))[:flights]
                waiting[i, 1:] = after[:-1]
                back[-1] += after[-1]
    back[-1] += masses[-1, -1]
    return np.vstack([back, failing, waiting, masses])


def whole_life(exposure: Exposure) -> Iterator[tuple[int, States]]:
    """Runs of flights, each with its length."""
    history, life = History(exposure), exposure.life
    if exposure.has_constant_rates and not exposure.is_carried:
        yield life, history.at(np.arange(1))
        return
    for first in range(0, life, _FLIGHTS_AT_ONCE):
        run = np.arange(first, min(first + _FLIGHTS_AT_ONCE, life))
        yield len(run), history.at(run)


def intensities(start: Chance, end: Chance) -> tuple[Floats, float]:
    """For each flight, the chance that what was absent at its start is there at its end, or NaN if it cannot be
    absent. This is a difference, so the largest rounding error in it comes too."""
    divisor = np.where(start.no > 1e-290, start.no, np.nan)
    found = np.where(end.yes < start.no, end.yes - start.yes, start.no - end.no) / divisor
    return found, 4e-16 * float(np.nan_to_num(np.minimum(start.yes, start.no) / divisor).max())
