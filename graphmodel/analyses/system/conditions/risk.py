"""The exact probability of a top event on every flight of the life, and how it depends on each event."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from graphmodel import limits
from graphmodel.analyses.measures import once
from graphmodel.analyses.system.events import BasicEvent, FaultTree, ModeDraw, PhaseDraw, Process
from graphmodel.analyses.system.regimes.flights import Flights, Unit, followed
from graphmodel.engines.boolean.circuit import Circuit
from graphmodel.engines.chance import NEVER, Chance, Floats, Indices
from graphmodel.engines.flights import History, States, intensities
from graphmodel.errors import LimitError

_VALUES_AT_ONCE = 8_000_000
_SAFE_SHARE = 1e-4  # a difference that is at least this share of its terms keeps some twelve digits

_Variable = BasicEvent | ModeDraw | PhaseDraw


class Influence(NamedTuple):
    """Of one process, as means over the flights."""

    given: float  # the probability of the top event if the process is failed
    gain: float  # by how much that probability falls if the process never fails


class Risk:
    """With `phases`, the tree's events are those that are there by the end of the last of them."""

    def __init__(self, tree: FaultTree, flights: Flights, phases: tuple[str, ...] = ()) -> None:
        self._tree, self._flights, self._phases = tree, flights, phases
        variables: dict[int, _Variable] = {**tree.events, **tree.draws, **tree.timings}
        self._nodes, self._variables = list(variables), list(variables.values())
        self._places: dict[Process, list[int]] = defaultdict(list)  # of the variables of each process
        for place, variable in enumerate(self._variables):
            self._places[variable.process].append(place)
        self._circuit = Circuit(tree.compiled, self._nodes)
        self.rounding = 0.0  # a bound on the absolute error of the intensities
        self.is_there_from_new = False

    @once
    def at_ends(self) -> Floats:
        """The probability at the end of each flight."""
        return self._ends.yes

    @once
    def _ends(self) -> Chance:
        return self._joined([self._circuit.chance(inputs) for inputs in self._inputs()])

    @once
    def arising(self) -> Floats:
        """The intensity on each flight, or NaN where the top event is certain at its start. Not for one by phase."""
        carried = {process for process in self._places if self._is_carried(process)}
        absent = {node for node, event in self._tree.events.items() if event.process not in carried}
        circuit = Circuit(self._tree.compiled, self._nodes, absent)
        starts = self._joined([circuit.chance(inputs) for inputs in self._inputs(at_start=True)])
        found, self.rounding = intensities(starts, self._ends)
        self.is_there_from_new = bool(starts.yes[0])
        if self.is_there_from_new:  # a unit that has failed for certain brings it in, and that must count somewhere
            found[0] = self.at_ends[0]
        return found

    def _is_carried(self, process: Process) -> bool:
        return process.is_time_dependent and self._flights.unit(process, self._phases).exposure.is_carried

    @staticmethod
    def _joined(runs: list[Chance]) -> Chance:
        return Chance(*map(np.concatenate, zip(*runs, strict=True))).settled()

    @once
    def influences(self) -> dict[Process, Influence]:
        """The probability is linear in each unit's state, so one pass back through the diagram gives them all."""
        events, sums = len(self._tree.events), np.zeros((2, len(self._tree.events)))
        for inputs in self._inputs():
            top, birnbaum = self._circuit.birnbaum(inputs)
            failed, good = inputs[: 2 * events : 2], inputs[1 : 2 * events : 2]
            sums[0] += top.yes.sum() + np.einsum("ij,ij->i", good, birnbaum[:events])
            sums[1] += np.einsum("ij,ij->i", failed, birnbaum[:events])
        means = (sums / self._flights.count).T.tolist()
        return {process: Influence(*each) for process, each in zip(self._tree.processes, means, strict=True)}

    def given(self, events: Sequence[BasicEvent]) -> list[float]:
        """For each event, the mean probability with it there on every flight, from the start.

        An event that is several variables takes a pass of its own. So does one whose failure helps so much that the
        sum for its influence has cancelled.
        """
        found, least = {}, _SAFE_SHARE * float(self.at_ends.mean())
        for event in events:
            if len(self._places[event.process]) == 1 and (influence := self.influences.get(event.process)):
                found[event] = influence.given
        totals = {event: 0.0 for event in events if found.get(event, -1) < least}
        for inputs in self._inputs() if totals else ():
            for event in totals:
                places = self._places[event.process]
                rows = [2 * place + side for place in places for side in (0, 1)]
                truths = [_holds_if(self._variables[place], event) for place in places]
                usual, inputs[rows] = (
                    inputs[rows],
                    [[float(truth == side)] for truth in truths for side in (True, False)],
                )
                totals[event] += float(self._circuit.chance(inputs).yes.sum())
                inputs[rows] = usual
        return [totals[event] / self._flights.count if event in totals else found[event] for event in events]

    def of_event(self, event: BasicEvent, leg: int) -> Floats:
        """Its own probability by the end of that leg of each flight; or one value, if that is the same for all."""
        process = followed(event.process)
        if isinstance(process.law, Chance):
            return np.array([event.given(process.law).yes])
        unit = self._flights.unit(process, self._phases)
        by_mode = unit.by_mode(History(unit.exposure).at(np.arange(self._flights.count)), leg + 1)
        return by_mode[process.modes.index(event.mode)] if event.mode else by_mode.sum(axis=0)

    def _inputs(self, at_start: bool = False) -> Iterator[Floats]:
        """For one run of flights after another: two rows for each variable, its chance and the complement."""
        tree, total = self._tree, self._flights.count
        if (tree.compiled.nodes + 10 * tree.variables) * 2 * total > limits.DIAGRAM_WORK:
            raise LimitError(
                f"following '{tree.name}' over {total:,} flights takes too many steps: "
                f"the limit is {limits.DIAGRAM_WORK:,}"
            )
        units = {it: self._flights.unit(it, self._phases) for it in self._places if followed(it).is_time_dependent}
        histories = {process: History(unit.exposure) for process, unit in units.items()}
        length = max(256, _VALUES_AT_ONCE // max(2 * tree.variables, 1))
        for first in range(0, total, length):
            flights: Indices = np.arange(first, min(first + length, total))
            inputs = np.empty((2 * tree.variables, len(flights)))
            for process, places in self._places.items():
                states = histories[process].at(flights) if process in units else None
                for place in places:
                    variable = self._variables[place]
                    inputs[2 * place], inputs[2 * place + 1] = (
                        _flown(variable, units[process], states, 0 if at_start else len(self._phases) or 1)
                        if states
                        else _fixed(variable, at_start)
                    )
            yield inputs


def _holds_if(variable: _Variable, event: BasicEvent) -> bool:
    """Its value on a flight that starts with the event."""
    return variable.mode == event.mode if isinstance(variable, ModeDraw) else True


def _fixed(variable: _Variable, at_start: bool) -> Chance:
    """A fixed probability is per flight, and none of it is there at the start."""
    if isinstance(variable, ModeDraw):
        return variable.chance
    law = followed(variable.process).law
    assert isinstance(law, Chance)
    return NEVER if at_start else law


def _flown(variable: _Variable, unit: Unit, states: States, legs: int) -> Chance:
    """By the end of so many legs."""
    waiting, good, outcomes = states.waiting.sum(axis=0), states.good[0], states.outcomes
    if isinstance(variable, BasicEvent):
        return Chance(
            waiting + good * outcomes[:legs].sum(axis=0), good * outcomes[legs:].sum(axis=0) if legs else good
        )
    if isinstance(variable, PhaseDraw):
        own = good * outcomes[variable.leg] + (0 if variable.leg else waiting)
        return _shares(own, good * outcomes[variable.leg + 1 : legs].sum(axis=0))
    if variable.is_late or len(unit.exposure.restorations) == 1:
        return variable.chance
    by_mode, place = unit.by_mode(states, min(legs, 1)), variable.process.modes.index(variable.mode)
    return _shares(by_mode[place], by_mode[place + 1 :].sum(axis=0))


def _shares(yes: Floats, no: Floats) -> Chance:
    """Where both are 0, the draw is never reached."""
    total = yes + no
    divisor = np.where(total > 0, total, 1)
    return Chance(yes / divisor, np.where(total > 0, no / divisor, 1))
