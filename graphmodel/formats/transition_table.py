"""A chain or a process as a table: a list of `from, to, rate` or `from, to, probability`, or a square matrix."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from graphmodel import files
from graphmodel.errors import Mistake, ModelError
from graphmodel.formats import matrix_table, transition_captions
from graphmodel.formats.matrix_table import Arcs
from graphmodel.formats.parts import reading, table, values
from graphmodel.formats.parts.grid import Grid, NoHeaderError, Row, folded, letters, split_title
from graphmodel.model.document import Document
from graphmodel.model.document import Path as Steps
from graphmodel.model.fields import PROBABILITY
from graphmodel.model.model import Model

_ENDS = ("from", "to")
_WEIGHTS = ("rate", "probability")
_OF_A_CHAIN = ("step", "down", "mission_time", "rewards")
_PER_STEP = re.compile(r"probability\W*(?:\bper\b(?! ?cent)|/)\s*\w.*", re.IGNORECASE)


class _Layout(NamedTuple):
    are_rates: bool
    columns: tuple[int, int, int]  # from, to, and the rate or the probability
    unit: str
    is_discrete: bool = False


def read(path: Path) -> Document:
    return read_given(path, {})


def read_given(path: Path, settings: Mapping[str, Any]) -> Document:
    """The settings are not applied. But one that only a chain can have makes probabilities those of a chain."""
    grid, is_matrix = _grid(path)
    arcs = matrix_table.read(grid) if is_matrix else _listed(grid)
    rows, data = arcs.rows, {"kind": "markov"}
    if not arcs.are_rates:
        ends = {name for name, row in rows.items() if not row or (name in row and _is_certain_loop(name, row))}
        has_end = bool(ends) or any(target not in rows for row in rows.values() for target in row)
        is_asked = settings.get("kind") == "markov" or any(str(key).split(".")[0] in _OF_A_CHAIN for key in settings)
        if settings.get("kind") == "process" or (has_end and not arcs.is_discrete and not is_asked):
            rows, data = rows | {name: {} for name in ends}, {"kind": "process"}
        else:
            data["step"] = _step(grid, arcs, is_given="step" in settings, has_end=has_end)
    lines = {(): grid.header.number, **arcs.lines}
    return Document(data | {"start": next(iter(rows)), "transitions": rows}, grid.file, lines, notes=tuple(grid.notes))


def _is_certain_loop(name: str, row: dict[str, str]) -> bool:
    try:
        chances = {to: 1 if (to, text) == (name, "rest") else PROBABILITY.read(text, {}) for to, text in row.items()}
    except ValueError:
        return False  # the model says what is wrong
    return chances.pop(name) == 1 and not any(chances.values())


def _step(grid: Grid, arcs: Arcs, *, is_given: bool, has_end: bool) -> str:
    if is_given:
        return "1 h"  # until the setting is applied
    period = transition_captions.read(grid.file, arcs.titles).period
    if period and period.hours is None:
        message = f"'{period.words}' does not tell the length of a step. Give it, as in --set 'step=2 h'."
        raise ModelError(Mistake(message, grid.file, period.line))
    step = f"{period.hours:.17g} h" if period else "1 h"
    what = "The table is read as" if has_end else "The table has probabilities and no end, so it is"
    length = f"A step is {step}, as '{period.words}' says" if period else "A step is taken as 1 h"
    grid.notes.add("assumed", "step", f"{what} a chain in discrete steps. {length}; --set step=TIME changes that.")
    return step


def _listed(grid: Grid) -> Arcs:
    layout = _layout(grid)
    numbers = values.Numbers(grid, layout.columns[2:])
    transitions: dict[str, dict[str, str]] = {}
    lines: dict[Steps, int] = {}
    for row in (row for row in grid.rows if any(row.cells[column] for column in layout.columns)):
        source, target, weight = _arc(grid, row, layout, numbers)
        if first := lines.get(("transitions", source, target)):
            message = f"the arc from '{source}' to '{target}' is in row {first} too. Keep one, with their sum if meant."
            raise grid.error(row.number, layout.columns[1], message)
        transitions.setdefault(source, {})[target] = weight
        lines.setdefault(("transitions", source), row.number)
        lines["transitions", source, target] = row.number
    if not transitions:
        raise ModelError(Mistake("has no rows under its header.", grid.file, grid.header.number))
    grid.notes.extend(table.unused_note(grid, set(layout.columns)))
    titles = [*grid.above, (grid.header.number, grid.header.cells[layout.columns[2]])]
    return Arcs(transitions, lines, layout.are_rates, titles, layout.is_discrete)


def write(model: Model, path: Path) -> files.Output:
    reason = "a table is only read, not written: it has no place for the start, the down states or the parameters."
    advice = "Convert to .yaml or .json. For the results as a table, use solve with --csv or --xlsx."
    raise ModelError(Mistake(f"{reason} {advice}", str(path)))


def _grid(path: Path) -> tuple[Grid, bool]:
    """The table, and whether it is a matrix."""
    try:
        return table.read(path, [_ENDS]), False
    except NoHeaderError as error:
        if grid := matrix_table.find(path):
            return grid, True
        try:
            header = table.read(path, [reading.MARK]).header
        except ModelError:
            advice = "Or give a square matrix, with the states' names above and beside it."
            raise NoHeaderError(*(replace(it, message=f"{it.message} {advice}") for it in error._mistakes)) from None
    advice = f"Name it in a model of kind 'system', with the line 'parts: {path.name}', and give that model."
    raise ModelError(Mistake(f"this is a table of parts, not a model. {advice}", str(path), header.number))


def _layout(grid: Grid) -> _Layout:
    found: dict[str, int] = {}
    for column, title in enumerate(grid.header.cells):
        word = folded(split_title(title)[0])
        if word in (*_ENDS, *_WEIGHTS) and found.setdefault(word, column) != column:
            raise grid.error(grid.header.number, column, f"'{word}' is in column {letters(found[word])} too. Keep one.")
    weights = [word for word in _WEIGHTS if word in found]
    for column, title in enumerate(grid.header.cells):
        if _PER_STEP.fullmatch(title) and "rate" not in found and found.get("probability", column) == column:
            return _Layout(False, (found["from"], found["to"], column), "%" * ("%" in title), is_discrete=True)
    if len(weights) != 1:
        message = "the header needs either 'rate', for a chain, or 'probability', for a process, and not both."
        raise ModelError(Mistake(f"{message} A unit goes in brackets: 'rate (fpmh)'.", grid.file, grid.header.number))
    column = found[weights[0]]
    unit = values.header_unit(grid, column, split_title(grid.header.cells[column])[1])
    return _Layout(weights[0] == "rate", (found["from"], found["to"], column), unit)


def _arc(grid: Grid, row: Row, layout: _Layout, numbers: values.Numbers) -> list[str]:
    arc = []
    for column in layout.columns:
        cell = row.cells[column]
        try:
            if not cell:
                raise ValueError("the cell is empty. Each row needs both of its states and a number.")
            if column != layout.columns[2]:
                arc.append(values.text(cell))
            else:
                arc.append("rest" if cell.casefold() == "rest" else numbers.quantity(cell, layout.unit))
        except ValueError as error:
            raise grid.error(row.number, column, str(error)) from None
    return arc
