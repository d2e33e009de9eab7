"""A .tra file, read straight into arrays."""

import re
from array import array
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphmodel import limits
from graphmodel.errors import Mistake, ModelError
from graphmodel.formats.prism.arcs import ARC, ArcReader, numbered
from graphmodel.formats.prism.source import Source, quoted, whole
from graphmodel.model.transitions import States, Transitions
from graphmodel.notes import Notes

_TYPE = re.compile(r"#\s*Transitions\s*\((\w+)\)|(ctmc|dtmc|mdp|pomdp|ma)", re.IGNORECASE)

_Columns = dict[str, NDArray[Any]]  # by the fields of ARC


class _Header(NamedTuple):
    line: int
    is_ctmc: bool  # whether the file says so
    states: int | None = None  # Storm's dialect has no counts
    arcs: int | None = None


def read_matrix(path: Path) -> tuple[Transitions, Notes]:
    """The chain, and notes on how it was read."""
    with closing(Source(path)) as source:
        header = _read_header(source)
        origin = f"line {header.line} gives {header.states:,}" if header.states else f"the limit is {limits.STATES:,}"
        reader = ArcReader(source, header.states or limits.STATES, f"{origin} states")
        arcs = _read_arcs(source, header, reader)
    states = header.states or int(max(arcs["source"].max(), arcs["target"].max())) + 1
    chain = _added_up(arcs, states, path)
    notes = Notes()
    notes.add(
        "assumed", "transitions", "A PRISM file has no units. Its rates are taken per hour, and times are in hours."
    )
    if header.arcs is None:
        notes.add(
            "uncounted",
            "transitions",
            "Storm's dialect does not count its transitions, so lines lost from the end cannot be noticed.",
        )
    if reader.has_actions:
        notes.add("unused", "transitions", "A word after a rate is taken as an action label, and is not used.")
    if not header.is_ctmc and _rows_sum_to_one(chain):
        notes.warn(
            "discrete_time",
            "transitions",
            "Every row sums to 1, as in a discrete-time chain. The numbers are taken as rates all the same.",
        )
    return chain, notes


def _read_header(source: Source) -> _Header:
    is_ctmc = False
    for text in source.lines():
        if named := _TYPE.fullmatch(text):
            kind = (named[1] or named[2]).upper()
            if kind != "CTMC":
                raise source.error(f"the model's type is {kind}. Only a continuous-time chain (CTMC) can be read.")
            if named[2]:
                return _Header(source.line, True)
            is_ctmc = True
        elif not text.startswith("#"):
            return _Header(source.line, is_ctmc, *_counts(source, text))
    raise source.error("the file is empty. It must open with the numbers of states and transitions.")


def _counts(source: Source, text: str) -> tuple[int, int]:
    fields = text.partition("#")[0].split()
    counts = [count for count in map(whole, fields) if count is not None]
    if len(fields) != 2 or len(counts) != 2:
        found = "has more than two numbers, as in an MDP" if len(counts) == len(fields) > 2 else "is no header"
        raise source.error(f"{quoted(text)} {found}. A chain opens with its numbers of states and transitions: '3 4'.")
    for count, most, what in zip(counts, (limits.STATES, limits.PRISM_ARCS), ("states", "transitions"), strict=True):
        if count > most:
            raise source.error(f"{count:,} {what} are past the limit of {most:,}. Use a smaller chain.")
    if not counts[0]:
        raise source.error("the chain has no states. It needs at least one.")
    return counts[0], counts[1]


def _read_arcs(source: Source, header: _Header, reader: ArcReader) -> _Columns:
    """Memory is taken as lines come, never on the word of the header. The columns grow in place."""
    most = limits.PRISM_ARCS if header.arcs is None else header.arcs
    columns: dict[str, array[Any]] = {"source": array("q"), "target": array("q"), "rate": array("d")}
    found = 0
    for first, block in source.blocks():
        arcs = reader.read(first, block)
        if found + len(arcs) > most:
            bound = "the limit is" if header.arcs is None else f"line {header.line} gives"
            line, _ = numbered(first, block)[most - found]
            raise source.error(f"this is transition {most + 1:,}, but {bound} {most:,}.", line)
        found += len(arcs)
        for name, column in columns.items():
            column.frombytes(arcs[name].tobytes())
    if header.arcs is None and not found:
        raise source.error("the file ends before its first transition. Is it truncated?")
    if header.arcs is not None and found < header.arcs:
        message = f"the file ends after {found:,} transitions, but line {header.line} gives {header.arcs:,}."
        raise source.error(f"{message} It is truncated, or that count is wrong.")
    return {name: np.frombuffer(column, ARC[name]) for name, column in columns.items()}


def _added_up(arcs: _Columns, states: int, path: Path) -> Transitions:
    """One arc for each pair of states: several actions may join the same two."""
    keys, rates = arcs["source"] * states + arcs["target"], arcs["rate"]
    if (keys[1:] > keys[:-1]).all():
        return Transitions(States(states), arcs["source"], arcs["target"], rates)
    keys, place = np.unique(keys, return_inverse=True)
    sums = np.bincount(place, rates).astype(float, copy=False)
    if np.isinf(sums).any():
        here, there = divmod(int(keys[sums.argmax()]), states)
        raise ModelError(Mistake(f"the rates from {here} to {there} add up to more than a float holds.", str(path)))
    return Transitions(States(states), keys // states, keys % states, sums)


def _rows_sum_to_one(chain: Transitions) -> bool:
    sums = np.bincount(chain.source, chain.weight)
    return len(sums) == len(chain.states) and bool((abs(sums - 1) < 1e-6).all())
