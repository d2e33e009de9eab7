"""A square matrix of rates or probabilities, read as the arcs that it holds."""

import csv
import io
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from graphmodel import files
from graphmodel.errors import Mistake, ModelError, suggest
from graphmodel.formats.parts import table, values
from graphmodel.formats.parts.grid import Grid, Row, folded, split_title, tidy
from graphmodel.model import quantities, units
from graphmodel.model.document import Path as Steps
from graphmodel.model.transitions import SUM_TOLERANCE
from graphmodel.model.units import Dimension

_ROWS_SEARCHED = 40
_EMPTY = frozenset(("", "-", "–", "—", "*", ".", "·", "n/a"))
_NOTHING = _EMPTY | {"0", "0.0"}
_TOTAL = re.compile(r"(row_)?(sum|total)s?|σ|check")
_PERIODS = {"hourly": "/h", "daily": "/d", "weekly": "/wk", "monthly": "/month", "yearly": "/y", "annual": "/y"}
_PER = re.compile(r"(?:\bper\s+|(?<![^\W\d])/\s*)((?:[\d^.,]\S*\s+|million\s+|flight\s+)*[^\s,;:()\[\]]+)")
_BY_COLUMN = re.compile(r"to\W*[\\/|]\W*from")


class Arcs(NamedTuple):
    """What a table holds, whichever way it is laid out."""

    rows: dict[str, dict[str, str]]
    lines: dict[Steps, int]
    are_rates: bool
    period: str = ""  # of probabilities, as the unit of a rate: `/y`
    is_discrete: bool = False  # whether the table says so


def find(path: Path) -> Grid | None:
    """The table, if it is laid out as a matrix. It is known by its shape, since its titles can be any names."""
    for rows in _first_rows(path):
        for at, header in enumerate(rows):
            if _opens_a_matrix(header, rows[at + 1 : at + 4]):
                titles = [folded(split_title(cell)[0]) for cell in reversed(header) if cell]
                return table.read(path, [sorted(titles, key=str.isdecimal)])
    return None


def _first_rows(path: Path) -> Iterator[list[list[str]]]:
    """Of each sheet, or for each separator. The file has been opened as a table before, so it is within the limits."""
    content = files.read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        from openpyxl import load_workbook

        with warnings.catch_warnings(action="ignore"), suppress(OSError, KeyError, ValueError):
            sheets = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False).worksheets
            for sheet in sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible"):
                sheet.reset_dimensions()
                yield _filled(sheet.iter_rows(max_row=_ROWS_SEARCHED, values_only=True))
        return
    try:
        text = content.decode(files.marked_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    for separator in ";\t|,":
        with suppress(csv.Error):
            lines = io.StringIO(text.replace("\0", ""), newline="")
            yield _filled(islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), _ROWS_SEARCHED))


def _filled(rows: Iterator[tuple[object, ...]] | Iterator[list[str]]) -> list[list[str]]:
    texts = (["" if cell is None else tidy(str(cell)) for cell in row] for row in rows)
    return [row for row in texts if any(row)]


def _opens_a_matrix(header: list[str], below: list[list[str]]) -> bool:
    """Rows under it are named as its columns are, or else hold nothing but a number for each."""
    if len(below) < 2:
        return False
    first, used = _first_filled(below[0]), [column for column, cell in enumerate(header) if cell]
    titles = {folded(cell) for cell in header[first + 1 :] if cell}
    if len(titles) > 1 and not _is_number(header[first]):
        named = [row for row in below if row[first:] and folded(row[first]) in titles]
        if any(_is_number(cell) for row in named for cell in row[first + 1 :]):
            return True
    filled = ([column for column, cell in enumerate(row) if _is_number(cell) or cell == "rest"] for row in below[:2])
    return len(used) > 1 and all(columns == used for columns in filled) and first == used[0]


def _first_filled(cells: list[str]) -> int:
    return next(column for column, cell in enumerate(cells) if cell)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?(?: ?[%/].*| \w+)?", units.plain(cell)))


def read(grid: Grid, *, rates_are_meant: bool) -> Arcs:
    """`rates_are_meant` if the user has said so, which matters only where there is no diagonal to tell."""
    corner, columns, rows = _layout(grid)
    words = " ".join([corner, *(text for _, text in grid.above)]).casefold()
    unit = stated_unit(grid, corner)
    is_per_time = unit not in ("", "%")
    numbers = values.Numbers(replace(grid, rows=list(rows.values())), columns.values())
    cells = {name: _cells(grid, row, columns, numbers, "" if is_per_time else unit) for name, row in rows.items()}
    if _BY_COLUMN.fullmatch(split_title(corner)[0].casefold()):
        cells = {a: {b: row[a] for b, row in cells.items() if a in row} for a in cells}
        grid.notes.add("assumed", "transitions", f"As its corner '{corner}' says, arcs lead from a column to a row.")
    diagonal = [row[name].value for name, row in cells.items() if name in row]
    says_rates = any(cell.dimension is Dimension.RATE for row in cells.values() for cell in row.values())
    says_rates |= (rates_are_meant or is_per_time or bool(re.search(r"\brates?\b", words))) and "probab" not in words
    are_rates = any(value < 0 for value in diagonal) or (says_rates and not diagonal and unit != "%")
    if not are_rates:
        _check_probabilities(grid, cells, rows, has_diagonal=bool(diagonal))
    for name in cells if are_rates and diagonal else ():
        _check_diagonal(grid, cells, name, rows[name], columns[name])
    if are_rates:
        per = unit * is_per_time
        arcs = {a: {b: _with_unit(cell, per) for b, cell in row.items() if b != a} for a, row in cells.items()}
    else:
        arcs = {a: {b: cell.text for b, cell in row.items()} for a, row in cells.items()}
    lines: dict[Steps, int] = {("transitions", name): row.number for name, row in rows.items()}
    is_discrete = bool(re.search(r"\bdtmc\b|\bdiscrete\b|\bper step\b", words))
    return Arcs(arcs, lines, are_rates, unit * is_per_time * (not are_rates), is_discrete)


def stated_unit(grid: Grid, title: str) -> str:
    """The unit that a title or a caption gives to all the numbers, if one does."""
    found: dict[object, str] = {}
    for number, text in [*grid.above, (grid.header.number, title)]:
        text = re.sub(r"\bper ?cent(age)?s?\b", "%", units.plain(text).casefold())
        spellings = [_PERIODS.get(word, word) for word in re.findall(r"%|[^\W\d]{3,}", text)]
        spellings = [each for each in spellings if (unit := units.unit(each)) and unit[1] is not Dimension.TIME]
        spellings += [each for each in re.findall(r"[(\[]([^()\[\]]+)[)\]]", text) if _is_per_time(each)]
        for match in _PER.finditer(text):
            if _is_per_time(per := f"/{match[1].rstrip('.')}"):
                spellings.append(per)
            elif match[0].startswith("per") and match[1] != "step":
                message = f"'{match[0]}' is no unit of time. Write one, or 'per step' for probabilities."
                raise ModelError(Mistake(message, grid.file, number))
        if scale := re.search(r"[x*] ?(10|1e)\S*|\b10\^\S+|\b1e-?\d+|10[⁻⁰¹²³⁴-⁹]+", _PER.sub("", text)):
            message = f"the scale '{scale[0]}' is not read. Write it into the numbers."
            raise ModelError(Mistake(message, grid.file, number))
        found |= {units.unit(each): each for each in spellings}
        if len(found) > 1:
            both = " and ".join(f"'{each}'" for each in found.values())
            raise ModelError(Mistake(f"gives the units {both}. Keep one.", grid.file, number))
    return next(iter(found.values()), "")


def _is_per_time(spelling: str) -> bool:
    return bool((unit := units.unit(spelling)) and unit[1] is Dimension.RATE)


def _layout(grid: Grid) -> tuple[str, dict[str, int], dict[str, Row]]:
    """The text in the corner, and the column and the row of each state."""
    header = grid.header
    titled = [column for column, title in enumerate(header.cells) if title]
    first = min(titled[0], _first_filled(grid.rows[0].cells))
    if first == titled[0] and all(_is_number(row.cells[first]) for row in grid.rows[:2]):
        if len(grid.rows) == len(titled) - 1 and all(_is_number(header.cells[column]) for column in titled):
            grid.notes.add("assumed", "transitions", "The matrix has no names, so its states are numbered from 0.")
            names = [str(number) for number in range(len(titled))]
            return "", dict(zip(names, titled, strict=True)), dict(zip(names, [header, *grid.rows], strict=True))
        if len(grid.rows) == len(titled):
            columns = _columns(grid, titled)
            return "", columns, dict(zip(columns, grid.rows, strict=True))
    columns, rows = _columns(grid, [column for column in titled if column > first]), dict[str, Row]()
    passed_over = []
    for row in grid.rows:
        name = _name(grid, row, first)
        if name in rows:
            raise grid.error(row.number, first, f"'{name}' has row {rows[name].number} too. Keep one.")
        if name in columns:
            rows[name] = row
        elif _TOTAL.fullmatch(folded(name)) or not any(row.cells[first + 1 :]):
            passed_over.append(name)
        else:
            raise grid.error(row.number, first, f"'{name}' has no column in the matrix. {suggest(name, columns)}")
    for name in [name for name in columns if name not in rows]:
        if not _TOTAL.fullmatch(folded(name)):
            message = f"'{name}' has no row, so the matrix is not square. If it is never left, give it a row of zeros."
            raise grid.error(header.number, columns[name], message)
        passed_over.append(name)
        del columns[name]
    if passed_over:
        if unit := stated_unit(replace(grid, above=[]), " ".join(passed_over)):
            message = f"the unit '{unit}' stands under the matrix. Put it in the corner, as in 'rate (/d)'."
            raise ModelError(Mistake(message, grid.file, grid.rows[-1].number))
        grid.notes.add("unused", "", "These are no states of the matrix, and are passed over: {names}.", *passed_over)
    return header.cells[first], columns, rows


def _name(grid: Grid, row: Row, column: int) -> str:
    try:
        return values.text(row.cells[column])
    except ValueError as error:
        raise grid.error(row.number, column, str(error)) from None


def _columns(grid: Grid, titled: list[int]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column in titled:
        if columns.setdefault(name := _name(grid, grid.header, column), column) != column:
            raise grid.error(grid.header.number, column, f"'{name}' has two columns. Keep one.")
    return columns


class _Cell(NamedTuple):
    text: str
    value: float  # NaN for `rest`
    dimension: Dimension | None = None


_Cells = dict[str, dict[str, _Cell]]


def _cells(grid: Grid, row: Row, columns: dict[str, int], numbers: values.Numbers, unit: str) -> dict[str, _Cell]:
    """Those that are not 0."""
    found = {}
    for name, column in columns.items():
        if (written := row.cells[column].casefold()) == "rest":
            found[name] = _Cell("rest", math.nan)
        elif written not in _NOTHING:
            try:
                text = numbers.quantity(row.cells[column], unit)
                found[name] = _Cell(text, *quantities.read(text, {}))
            except ValueError as error:
                raise grid.error(row.number, column, str(error)) from None
    return {name: cell for name, cell in found.items() if cell.value != 0}


def _with_unit(cell: _Cell, unit: str) -> str:
    if not unit or cell.dimension is Dimension.RATE:
        return cell.text
    return f"{cell.text if units.NUMBER.fullmatch(cell.text) else repr(cell.value)} {unit}"


def _sum(cells: list[_Cell]) -> float:
    return sum(cell.value for cell in cells)  # fsum would raise on an overflow


def _misses(cells: list[_Cell], total: float, rounding: float = 0) -> bool:
    return bool(cells) and abs(_sum(cells) - total) > max(rounding, SUM_TOLERANCE * max(abs(c.value) for c in cells))


def _advice_on_columns(cells: _Cells, total: float) -> str:
    if any(_misses([row[name] for row in cells.values() if name in row], total) for name in cells):
        return ""
    return f" The columns sum to {total}: if arcs lead from a column to a row, write 'to/from' in the corner."


def _check_probabilities(grid: Grid, cells: _Cells, rows: dict[str, Row], *, has_diagonal: bool) -> None:
    for name, row in cells.items():
        if row and abs((total := _sum(list(row.values()))) - 1) > SUM_TOLERANCE:
            message = f"the row of '{name}' sums to {total:.12g}. Probabilities sum to 1, and rates to 0."
            advice = " Correct it, or write 'rest' for one entry."
            if not has_diagonal:
                advice = " For rates, write 'rate' in the corner. For probabilities, write 'rest' on the diagonal."
            raise ModelError(Mistake(message + (_advice_on_columns(cells, 1) or advice), grid.file, rows[name].number))


def _check_diagonal(grid: Grid, cells: _Cells, name: str, row: Row, column: int) -> None:
    """It may be left empty. It is not used, but where it does not match, a rate is missing or mistyped."""
    own = list(cells[name].values())
    if row.cells[column].casefold() not in _EMPTY and _misses(own, 0, sum(map(_rounding, own))):
        others = _sum([cell for to, cell in cells[name].items() if to != name])
        message = f"the diagonal is {row.cells[column]}, but the other rates of '{name}' sum to {others:.12g}."
        advice = _advice_on_columns(cells, 0) or " A row of rates sums to 0. Correct it, or leave the diagonal empty."
        raise grid.error(row.number, column, message + advice)


def _rounding(cell: _Cell) -> float:
    """Just under half of the last digit, if there are enough for it to have been rounded."""
    match = re.match(r"[-+]?([\d.]+)", cell.text)
    digits = match[1].replace(".", "").lstrip("0")[:17] if match else ""
    return 0.4999 * abs(cell.value) / int(digits) if len(digits.rstrip("0")) > 3 else 0.0
