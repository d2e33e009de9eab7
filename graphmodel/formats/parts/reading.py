"""A component from each row of a table."""

import re
from pathlib import Path
from typing import Any

from graphmodel.errors import Mistake, Mistakes, ModelError
from graphmodel.formats.parts import columns, table, values
from graphmodel.formats.parts.columns import Column
from graphmodel.formats.parts.grid import Grid, Row
from graphmodel.model.document import Document
from graphmodel.model.document import Path as Steps

MARK = ("name",)
_TOTALS = ("total", "totals", "grand total", "sum")


def read(path: Path) -> Document:
    grid = table.read(path, [MARK])
    used = columns.read(grid)
    named, keyed = next(each for each in used if each.key == MARK), [each for each in used if each.key != MARK]
    numbers = values.Numbers(grid, (column.position for column in keyed if column.is_number))
    components: dict[str, Any] = {}
    lines: dict[Steps, int] = {}
    mistakes = Mistakes()
    for row in grid.rows:
        if not any(row.cells[column.position] for column in used):
            continue
        try:
            name = _name(grid, row, named.position, lines)
            lines["components", name] = row.number
            components[name] = _entry(grid, row, keyed, numbers)
        except ModelError as error:
            mistakes.add(error._mistakes[0])
    mistakes.stop_if_any()
    if not components:
        raise ModelError(Mistake("has no rows under its header.", grid.file, grid.header.number))
    if (last := next(reversed(components))).casefold().rstrip(":") in _TOTALS:
        grid.notes.warn(
            "sum_row",
            f"components.{last}",
            f"The last row of {path.name}, '{last}', is read as a component. Delete it if it is a sum.",
        )
    notes = (*table.unused_note(grid, {column.position for column in used}), *grid.notes)
    return Document({"components": components}, grid.file, lines, notes=notes)


def _name(grid: Grid, row: Row, position: int, lines: dict[Steps, int]) -> str:
    try:
        name = values.text(row.cells[position])
    except ValueError as error:
        raise grid.error(row.number, position, str(error)) from None
    if not name:
        raise grid.error(row.number, position, "the row has values but no name. Name it; units go in the header.")
    if first := lines.get(("components", name)):
        raise grid.error(row.number, position, f"'{name}' is in row {first} too. Give each part a name of its own.")
    return name


def _entry(grid: Grid, row: Row, keyed: list[Column], numbers: values.Numbers) -> dict[str, Any]:
    entry: dict[str, Any] = {}
    for column in keyed:
        if cell := row.cells[column.position]:
            try:
                value = numbers.quantity(cell, column.unit) if column.is_number else _words(column, cell)
                _put(entry, column.key, value)
            except ValueError as error:
                raise grid.error(row.number, column.position, str(error)) from None
    return entry


def _words(column: Column, cell: str) -> Any:
    if column.key[0] in ("about", "source"):
        return getattr(cell, "shown", str(cell))  # free text, where a date does no harm
    text = values.text(cell)
    if column.key == ("link",):
        return [end.strip() for end in re.split("[,;]", text.strip("[]"))]
    return text.casefold() if column.key[-1] in columns.WORDS else text


def _put(entry: Any, key: columns.Key, value: Any) -> None:
    for step in key[:-1]:
        entry = entry.setdefault(step, {}) if isinstance(entry, dict) else None
    if not isinstance(entry, dict) or key[-1] in entry:
        raise ValueError(f"the row gives '{key[0]}' both whole and by its keys. Leave one of the cells empty.")
    entry[key[-1]] = value
