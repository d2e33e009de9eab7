"""A Boolean function of units that are followed from flight to flight: its probability on each, and its derivatives."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum
from functools import cache, cached_property, lru_cache, reduce
from itertools import compress, starmap
from typing import NamedTuple, TypeVar

import numpy as np

from graphmodel import limits
from graphmodel.engines.boolean.circuit import Circuit
from graphmodel.engines.boolean.tree import CompiledTree
from graphmodel.engines.chance import NEVER, Chance, Floats
from graphmodel.engines.flights import Exposure, History, States, Unit, intensities
from graphmodel.engines.timetable import Run, Timetable, is_resolved, joined, timetables
from graphmodel.errors import LimitError

_Found = TypeVar("_Found")
_VALUES_AT_ONCE = 8_000_000
_FLIGHTS_REMEMBERED = 32_768
_ROUNDING = 1e-15


class Role(Enum):
    FAILURE = "the unit has failed"
    MODE = "its failure is in the mode with that index, given that it is in no earlier one"
    LEG = "its failure is there by the end of the leg with that index, given that it was not there before"


class Flown(NamedTuple):
    """A variable whose chance follows from the state of a unit."""

    unit: Unit
    role: Role = Role.FAILURE
    number: int = 0

    def chance(self, states: States, legs: int) -> Chance:
        """By the end of so many legs."""
        waiting, good, outcomes = states.waiting.sum(axis=0), states.good[0], states.outcomes
        if self.role is Role.FAILURE:
            lasts = outcomes[legs:].sum(axis=0) if legs else 1.0
            return Chance(waiting + good * outcomes[:legs].sum(axis=0), good * lasts)
        if self.role is Role.LEG:
            own = good * outcomes[self.number] + (0 if self.number else waiting)
            return _shares(own, good * outcomes[self.number + 1 : legs].sum(axis=0))
        by_mode = self.unit.by_mode(states, min(legs, 1))
        return _shares(by_mode[self.number], by_mode[self.number + 1 :].sum(axis=0))


class Fixed(NamedTuple):
    """A variable that is the same on every flight."""

    at_end: Chance
    at_start: Chance = NEVER


Variable = Flown | Fixed


@lru_cache(maxsize=8192)
def failure(unit: Unit, legs: int) -> Variable:
    """That the unit has failed by the end of so many legs."""
    outcomes = unit.outcomes_if_steady
    return Fixed(Chance(sum(outcomes[:legs]), sum(outcomes[legs:]))) if outcomes else Flown(unit)


def _shares(yes: Floats, no: Floats) -> Chance:
    """Where both are 0, the draw is never reached."""
    total = yes + no
    divisor = np.where(total > 0, total, 1)
    return Chance(yes / divisor, np.where(total > 0, no / divisor, 1))


@lru_cache(maxsize=4)  # the variables of one unit come together
def _states(exposure: Exposure, run: Run) -> States:
    return History(exposure).at(run.flights)


@lru_cache(maxsize=192)  # many conditions share their supplies, and a study changes few units at a time
def _on_flights(variable: Flown, run: Run, legs: int) -> Chance:
    return variable.chance(_states(variable.unit.exposure, run), legs)


class Curve(NamedTuple):
    """A figure of each flight."""

    timetable: Timetable
    values: Floats  # on its flights
    mean: float

    @property
    def largest(self) -> float:
        """Of those that are numbers."""
        return float(np.fmax.reduce(self.timetable.over_the_period(self.values)))

    def by_flight(self) -> Floats:
        return self.timetable.over_the_life(self.values)


class Arising(NamedTuple):
    """The chance that what is absent at the start of a flight is there at its end."""

    curve: Curve  # NaN where it is certain at the start; the mean counts those flights as 1
    rounding: float  # a bound on its absolute error
    is_there_from_new: bool  # if so, that counts as arising in the first flight
    first: float  # on the first flight
    largest: float


class FlightRisk:
    """`variables` are by node. The function is taken at the end of so many `legs` of each flight."""

    def __init__(self, tree: CompiledTree, variables: Mapping[int, Variable], legs: int, life: int) -> None:
        self._tree, self._legs, self._life = tree, legs, life
        self._nodes, self.variables = tuple(variables), tuple(variables.values())
        self._flown = {place: each for place, each in enumerate(self.variables) if isinstance(each, Flown)}
        self._circuit = _circuit(tree, self._nodes, frozenset())
        self._ends: dict[Timetable, Chance] = {}
        self._given: dict[tuple[tuple[int, bool], ...], float] = {}

    def _resolved(self, attempt: Callable[[Timetable], _Found | None]) -> _Found:
        """From the first timetable that keeps all the digits."""
        exposures = {each.unit.exposure for each in self._flown.values()}
        return next(found for each in timetables(exposures, self._life) if (found := attempt(each)) is not None)

    def _inputs(self, timetable: Timetable, legs: int) -> Iterator[tuple[Run, Floats]]:
        """Two rows for each variable, its chance and the complement. With 0 legs, at the start of the flights."""
        count = len(self.variables)
        if (self._tree.nodes + 10 * count) * 2 * len(timetable.whole.flights) > limits.DIAGRAM_WORK:
            raise LimitError(
                f"following it over {self._life:,} flights takes too many steps: the limit is {limits.DIAGRAM_WORK:,}"
            )
        fixed = [
            NEVER if isinstance(each, Flown) else each.at_end if legs else each.at_start for each in self.variables
        ]
        column, history = np.array(fixed, dtype=float).reshape(-1, 1), cache(History)
        for run in (runs := timetable.runs(max(256, _VALUES_AT_ONCE // max(2 * count, 1)))):
            inputs = np.repeat(column, len(run.flights), axis=1)
            states = cache(lambda exposure, flights=run.flights: history(exposure).at(flights))
            for place, variable in self._flown.items():
                inputs[2 * place], inputs[2 * place + 1] = (
                    _on_flights(variable, run, legs)
                    if len(runs) == 1 and len(run.flights) <= _FLIGHTS_REMEMBERED
                    else variable.chance(states(variable.unit.exposure), legs)
                )
            yield run, inputs

    def _chances(self, circuit: Circuit, timetable: Timetable, legs: int) -> Chance:
        runs = [circuit.chance(inputs) for _, inputs in self._inputs(timetable, legs)]
        return Chance(*map(np.concatenate, zip(*runs, strict=True))).settled()

    def _at_ends(self, timetable: Timetable) -> Chance:
        if timetable not in self._ends:
            self._ends[timetable] = self._chances(self._circuit, timetable, self._legs)
        return self._ends[timetable]

    @cached_property
    def probability(self) -> Curve:
        def attempt(timetable: Timetable) -> Curve | None:
            summary = timetable.whole.summary(values := self._at_ends(timetable).yes)
            return Curve(timetable, values, float(summary[0])) if is_resolved(summary) else None

        return self._resolved(attempt)

    @cached_property
    def arising(self) -> Arising:
        """For a function of whole flights. At the start of one, all that is never carried over is absent."""
        absent = (isinstance(each, Fixed) and not each.at_start.yes for each in self.variables)
        circuit = _circuit(self._tree, self._nodes, frozenset(compress(self._nodes, absent)))

        def attempt(timetable: Timetable) -> Arising | None:
            starts, ends = self._chances(circuit, timetable, 0), self._at_ends(timetable)
            values, rounding = intensities(starts, ends)
            is_certain, whole = np.isnan(values), timetable.whole
            summary = whole.summary(counted := np.where(is_certain, 1.0, np.maximum(values, 0)))
            if (is_certain.any() and not is_certain.all() and whole.stretches) or not is_resolved(summary, rounding):
                return None
            first = float(ends.yes[0] if starts.yes[0] else counted[0])
            mean = float(summary[0]) + (first - float(counted[0])) / self._life
            curve = Curve(timetable, values, mean)
            return Arising(curve, rounding, bool(starts.yes[0]), first, float(np.fmax(curve.largest, first)))

        return self._resolved(attempt)

    @cached_property
    def influences(self) -> Floats:
        """Two rows of means, with a column for each variable: the probability if it is true, and by how much the
        probability falls if it is false. The function is linear in each, so one pass back gives them all."""

        def summary(run: Run, inputs: Floats) -> Floats:
            top, birnbaum = self._circuit.birnbaum(inputs)
            return np.stack([run.summary(inputs[1::2] * birnbaum + top.yes), run.summary(inputs[::2] * birnbaum)])

        def attempt(timetable: Timetable) -> Floats | None:
            found = reduce(joined, starmap(summary, self._inputs(timetable, self._legs)))
            return found[..., 0] if is_resolved(found, _ROUNDING * self.probability.values.max()) else None

        return self._resolved(attempt) if self.variables else np.zeros((2, 0))

    def given(self, cases: Sequence[Mapping[int, bool]]) -> list[float]:
        """The mean probability in each case, which fixes some variables by their places. Each takes a pass."""
        keys = [tuple(case.items()) for case in cases]

        def attempt(timetable: Timetable) -> bool | None:
            summaries = {key: np.zeros(3) for key in keys if key not in self._given}
            for run, inputs in self._inputs(timetable, self._legs) if summaries else ():
                for key in summaries:
                    rows = [2 * place + side for place, _ in key for side in (0, 1)]
                    usual, inputs[rows] = inputs[rows], np.array([(it, not it) for _, it in key]).reshape(-1, 1)
                    summaries[key] = joined(summaries[key], run.summary(self._circuit.chance(inputs).yes))
                    inputs[rows] = usual
            self._given |= {key: float(each[0]) for key, each in summaries.items() if is_resolved(each)}
            return all(key in self._given for key in keys) or None

        if keys:
            self._resolved(attempt)
        return [self._given[key] for key in keys]


@lru_cache(maxsize=16)  # a search tries one tree again and again
def _circuit(tree: CompiledTree, nodes: tuple[int, ...], absent: frozenset[int]) -> Circuit:
    return Circuit(tree, nodes, absent)


class Presence(NamedTuple):
    """That a unit has failed by the end of so many legs: in the mode with that number, or in any."""

    unit: Unit
    mode: int | None
    legs: int

    def on(self, run: Run) -> Floats:
        by_mode = self.unit.by_mode(History(self.unit.exposure).at(run.flights), self.legs)
        return np.broadcast_to(by_mode.sum(axis=0) if self.mode is None else by_mode[self.mode], len(run.flights))


_presence = lru_cache(maxsize=64)(Presence.on)


@lru_cache(maxsize=4096)
def together(events: frozenset[tuple[Presence, int]], life: int) -> tuple[float, float]:
    """The mean and the largest probability of independent events being there together. Each comes with the
    number of units to which it applies."""
    for timetable in timetables({each.unit.exposure for each, _ in events}, life):
        run = timetable.whole
        on = _presence if len(run.flights) <= 2 * _FLIGHTS_REMEMBERED else Presence.on
        factors = sorted((on(each, run) ** count for each, count in events), key=lambda factor: factor[-1])
        values = math.prod(factors, start=np.ones(len(run.flights)))
        if is_resolved(summary := run.summary(values)):
            break
    return float(summary[0]), float(timetable.over_the_period(values).max())
