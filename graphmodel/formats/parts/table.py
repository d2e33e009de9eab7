"""Opens a table by what the file holds, since an extension is often wrong."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from graphmodel import files
from graphmodel.errors import Mistake, ModelError
from graphmodel.formats.parts import text_file
from graphmodel.formats.parts.grid import Grid, folded, is_header, letters, split_title
from graphmodel.model import units
from graphmodel.notes import Note

# In brackets, after "in", or alone in a cell. A single letter there could be anything, such as a revision.
_UNIT_ABOVE = (r"[(\[]([^()\[\]]{2,}|%)[)\]]", r"\bin ([^\W\d]{3,}|%)", r"[^,;\t|\r\n]{2,}")


def read(path: Path, marks: Sequence[Sequence[str]]) -> Grid:
    """The table under the first row that has all the titles of one of `marks`."""
    content = files.read_bytes(path)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(Mistake("is an xls workbook, or has a password. Save it as plain xlsx or CSV.", str(path)))
    if content.startswith(b"PK\x03\x04"):
        from graphmodel.formats.parts import workbook

        grid = workbook.read(path, content, marks)
    else:
        grid = text_file.read(path, content, marks)
    _refuse_second_header(grid, marks)
    _refuse_units_above(grid)
    return grid


def _refuse_units_above(grid: Grid) -> None:
    """A caption or a row of units is not read, so the numbers below it would be taken in hours."""
    units_below = cache(lambda: _units_in(grid))
    for number, text in grid.above:
        for spelling in (found.strip() for pattern in _UNIT_ABOVE for found in re.findall(pattern, text)):
            if (unit := units.unit(spelling)) and unit[0] != 1 and unit not in units_below():
                advice = f"Put it in the column's title, as in 'MTTR (min)'; or, if it is no unit, remove '{spelling}'."
                raise ModelError(Mistake(f"the unit '{spelling}' stands above the header. {advice}", grid.file, number))


def _units_in(grid: Grid) -> set[object]:
    found = {split_title(title)[1] for title in grid.header.cells}
    found |= {cell[match.end() :] for row in grid.rows for cell in row.cells if (match := units.NUMBER.match(cell))}
    return {units.unit(spelling) for spelling in found if spelling}


def _refuse_second_header(grid: Grid, marks: Sequence[Sequence[str]]) -> None:
    """The rows under it may have other columns or units."""
    first = {mark[0] for mark in marks}
    columns = [index for index, title in enumerate(grid.header.cells) if folded(split_title(title)[0]) in first]
    for number, cells in grid.rows:
        if any(cells[index].casefold() in first for index in columns) and is_header(cells, marks):
            message = f"this is a second header, after that in row {grid.header.number}. Keep one."
            raise grid.error(number, columns[0], message)


def unused_note(grid: Grid, used: set[int]) -> list[Note]:
    """Names every other column that has a title or a value."""
    titles = dict(enumerate(grid.header.cells))
    filled = defaultdict[int, set[str]](set)
    for row in grid.rows:
        for index, cell in enumerate(row.cells):
            if cell and index not in used:
                filled[index].add(cell)
    others = sorted((filled.keys() | {index for index, title in titles.items() if title}) - used)
    for index in others:
        _refuse_units(grid, index, titles.get(index, ""), filled[index] - {"-"})
    names = [f"'{titles[index]}'" if titles.get(index) else f"{letters(index)} (no title)" for index in others]
    text = f"Columns of {Path(grid.file).name} that are not used: {', '.join(names)}."
    return [Note("unused", "", text)] if names else []


def _refuse_units(grid: Grid, column: int, title: str, cells: set[str]) -> None:
    """Without such a column, the numbers beside it would be taken in hours."""
    known = [cell for cell in cells if units.unit(cell)]
    # Single letters, such as D and H, may as well be grades.
    if known and ("unit" in title.casefold() or (len(known) == len(cells) and max(map(len, known)) > 1)):
        advice = "Write each unit after its number, or in brackets in the title, and delete this column."
        raise grid.error(
            grid.header.number, column, f"a column of units, such as '{min(known)}', is not read. {advice}"
        )
