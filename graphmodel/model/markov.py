"""The kind `markov`: a continuous-time chain."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphmodel import limits
from graphmodel.errors import listing
from graphmodel.model import quantities
from graphmodel.model.common import Definition
from graphmodel.model.document import Path
from graphmodel.model.expressions import Expression
from graphmodel.model.fields import RATE, Count, Described, Number, Schema, Table, Time, key
from graphmodel.model.reader import Reader
from graphmodel.model.transitions import States, Transitions, read_transitions


class BirthDeath(Schema):
    last: Count = key("The states are 0 to `last`.", ...)
    birth: Any = key("The rate from state `k` to `k+1`: an expression in `k`.", ...)
    death: Any = key("The rate from state `k` to `k-1`: an expression in `k`.", ...)


class Markov(Definition):
    transitions: Any = key("State to `{next state: rate}`.")
    birth_death: BirthDeath | None = key("A chain of numbered states, in place of `transitions`.")
    start: str | None = key("The state at time 0. Default: the first.")
    down: list[str] = key("The states in which the system is down.", [])
    mission_time: Time | None = key("The time for which results over time are wanted.")
    rewards: Table[Table[Number]] = key("Name to `{state: value per hour}`. Other states earn 0.", {})
    states: dict[str, Described] = key("Name to free text on that state.", {})


def read(reader: Reader) -> Markov:
    transitions = _read_chain(reader)
    states = {}
    if transitions is not None:
        transitions.check_state(reader, ("start",), reader.data.get("start"))
        down = reader.data.get("down")
        for index, state in enumerate(down if isinstance(down, list) else []):
            transitions.check_state(reader, ("down", index), state)
        for name, reward in reader.section("rewards").items():
            for state in reward if isinstance(reward, dict) else ():
                transitions.check_state(reader, ("rewards", name, state), state)
        for name, entry in reader.section("states").items():
            transitions.check_state(reader, ("states", name), name)
            states[name] = reader.parse(Described, entry, ("states", name))
        looped = transitions.source[transitions.source == transitions.target]
        if len(looped):
            names = listing(transitions.states[i] for i in looped.tolist())
            text = f"A rate from a state to itself changes nothing, and is not used: {names}."
            reader.notes.add("no_effect", "transitions", text)
    return reader.top(Markov, transitions=transitions, states=states)


def _read_chain(reader: Reader) -> Transitions | None:
    written = reader.data.get("transitions")
    if "birth_death" not in reader.data:
        if isinstance(written, Transitions):  # a reader of large files has made the arrays, and checked them
            return written
        if written:
            return read_transitions(reader, _read_row)
        reader.refuse(("transitions",), "a chain needs some, such as 'up: {down: 1e-3}', or 'birth_death'.")
    elif written is not None:
        reader.refuse(("birth_death",), "stands beside 'transitions'. Keep one of the two.")
    elif formula := reader.parse(BirthDeath, reader.data["birth_death"], ("birth_death",)):
        return _birth_death(reader, formula)
    return None


def _read_row(reader: Reader, path: Path, row: Mapping[str, Any]) -> Mapping[str, float | None]:
    return {state: reader.amount(RATE, written, (*path, state)) for state, written in row.items()}


def _birth_death(reader: Reader, formula: BirthDeath) -> Transitions | None:
    if formula.last >= limits.STATES:
        message = f"{formula.last:,} is past the limit of {limits.STATES:,} states. Use a shorter chain."
        reader.refuse(("birth_death", "last"), message)
        return None
    if "k" in reader.parameters:
        reader.refuse(("parameters", "k"), "'k' is the state's number in 'birth_death'. Rename the parameter.")
    lower = np.arange(formula.last)
    upper = lower + 1
    rates = [_rates(reader, "birth", formula.birth, lower), _rates(reader, "death", formula.death, upper)]
    sources, targets = np.concatenate([lower, upper]), np.concatenate([upper, lower])
    return Transitions(States(formula.last + 1), sources, targets, np.concatenate(rates))


def _rates(reader: Reader, name: str, written: Any, k: NDArray[np.int64]) -> NDArray[np.float64]:
    """The rates out of the states `k`."""
    try:
        parsed = quantities.parse(written, reader.parameters)
        if not isinstance(parsed, Expression) or "k" not in parsed.names:
            return np.full(len(k), RATE.read(written, reader.parameters))
        rates = parsed.evaluate(quantities.values_for(parsed, reader.parameters, extra=["k"]) | {"k": k})
        if (rates < 0).any():
            first = int(np.argmax(rates < 0))
            raise ValueError(f"'{written}' is {rates[first]:g} at k = {k[first]}. It must be 0 or more.")
        return rates
    except ValueError as error:
        reader.refuse_for(("birth_death", name), error)
        return np.ones(len(k))
