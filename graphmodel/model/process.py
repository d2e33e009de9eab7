"""The kind `process`: a transition graph of people and machines, with loops."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from graphmodel.errors import listing
from graphmodel.model import units
from graphmodel.model.common import Definition
from graphmodel.model.document import Path
from graphmodel.model.fields import PROBABILITY, Described, Time, key
from graphmodel.model.reader import Reader
from graphmodel.model.transitions import Transitions, read_transitions

_SUM_TOLERANCE = 1e-9


class State(Described):
    time: Time | None = key("Mean time spent in the state at each visit.")
    human: bool = key("A step that a person takes: computed alike, drawn differently.", False)


class Process(Definition):
    start: str = key("The state in which the walk begins.", ...)
    transitions: Any = key("State to `{next state: probability}`. One entry of a row may be `rest`.")
    states: dict[str, State] = key("Name to what else is known of that state.", {})
    deadline: Time | None = key("The time within which the walk should end.")
    routes: dict[str, list[str]] = key("Name to a list of states, none repeated.", {})


def read(reader: Reader) -> Process:
    transitions = read_transitions(reader, _read_row)
    if not reader.data.get("transitions"):
        reader.refuse(("transitions",), "a process needs some, such as 'test: {done: 0.9, lost: rest}'.")
        reader.stop_if_refused()
    transitions.check_state(reader, ("start",), reader.data.get("start"))
    states = {}
    for name, entry in reader.section("states").items():
        transitions.check_state(reader, ("states", name), name)
        states[name] = reader.parse(State, entry, ("states", name))
    routes = reader.section("routes")
    arcs = {(a, b) for a, b, _ in transitions.arcs()} if routes else set()
    for name, route in routes.items():
        if isinstance(route, list):
            _check_route(reader, ("routes", name), route, transitions, arcs)
    _check_that_it_ends(reader, transitions)
    return reader.top(Process, transitions=transitions, states=states)


def _read_row(reader: Reader, path: Path, row: Mapping[str, Any]) -> Mapping[str, float | None]:
    rests = [state for state, written in row.items() if written == "rest"]
    values = {
        state: None if written == "rest" else reader.amount(PROBABILITY, written, (*path, state))
        for state, written in row.items()
    }
    known = [value for value in values.values() if value is not None]
    total = math.fsum(known)
    if rests and "rest" in reader.parameters:
        reader.refuse(path, "'rest' is ambiguous, because a parameter has that name. Rename the parameter.")
    elif len(rests) > 1:
        reader.refuse(path, f"has 'rest' for {listing(rests)}. Only one entry of a row may be 'rest'.")
    elif not row or len(known) + len(rests) < len(row):
        pass  # an end, or an entry is refused already
    elif total > 1 + _SUM_TOLERANCE or (not rests and total < 1 - _SUM_TOLERANCE):
        remedy = "Make them sum to 1" + ("." if rests else ", or write 'rest' for one of them.")
        reader.refuse(path, f"the probabilities sum to {total:.12g}. {remedy}")
    else:
        values.update(dict.fromkeys(rests, max(0.0, units.complement(*known))))
        return _made_whole(reader, path, {state: value or 0.0 for state, value in values.items()})
    return values


def _made_whole(reader: Reader, path: Path, row: dict[str, float]) -> dict[str, float]:
    """The largest entry takes up what rounding leaves, so that every method works on the same walk."""
    gap = math.fsum([*row.values(), -1])
    if abs(gap) <= 2e-16 * len(row):
        return row
    largest = max(row, key=row.__getitem__)
    if abs(gap) > _SUM_TOLERANCE * min(value for value in row.values() if value):
        text = f"The row of '{path[1]}' misses 1 by {abs(gap):.2g}; '{largest}' is taken as its rest."
        reader.notes.add("row_rounded", f"transitions.{path[1]}", text)
    return row | {largest: row[largest] - gap}


def _check_route(
    reader: Reader, path: Path, route: list[Any], transitions: Transitions, arcs: set[tuple[int, int]]
) -> None:
    for state in route:
        transitions.check_state(reader, path, state)
    names = [str(state) for state in route]
    if len(names) < 2 or len(set(names)) < len(names):
        reader.refuse(path, "a route needs two or more states, and may repeat none. Loops are added for you.")
    for here, there in pairwise(names):
        arc = transitions.states.find(here), transitions.states.find(there)
        if None not in arc and arc not in arcs:
            reader.refuse(path, f"no transition leads from '{here}' to '{there}'. Name every state on the way.")


def _check_that_it_ends(reader: Reader, transitions: Transitions) -> None:
    start = transitions.states.find(str(reader.data.get("start")))
    if start is None:
        return
    arcs = [(a, b) for a, b, probability in transitions.arcs() if probability > 0]
    ends = set(range(len(transitions.states))) - {a for a, _ in arcs}
    entered = _spread([start], arcs)
    trapped = [transitions.states[i] for i in sorted(entered - _spread(ends, [(b, a) for a, b in arcs]))]
    if trapped:
        remedy = "Add a way out. If one of them is meant as an end, give it no row."
        reader.refuse(("transitions", trapped[-1]), f"no end can be reached from {listing(trapped)}. {remedy}")


def _spread(seeds: Iterable[int], arcs: list[tuple[int, int]]) -> set[int]:
    successors = defaultdict(list)
    for a, b in arcs:
        successors[a].append(b)
    reached = set(seeds)
    waiting = list(reached)
    while waiting:
        new = [state for state in successors[waiting.pop()] if state not in reached]
        reached.update(new)
        waiting += new
    return reached
