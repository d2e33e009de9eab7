"""xlsx: finds the sheet with the table, and reads each cell as the number that its author saw."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import IO, Any
from xml.parsers import expat

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from graphmodel import limits
from graphmodel.errors import Mistake, ModelError, listing
from graphmodel.formats.parts.grid import Grid, Row, Stored, Unreadable, is_header, no_header, tidy
from graphmodel.model import units

_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384


class TooLargeError(Exception):
    """A workbook is sound, but past a limit."""


def check_cells(count: int) -> None:
    """`count` includes the empty cells that fill each row up to its last one, or the header's."""
    if count > limits.WORKBOOK_CELLS:
        raise TooLargeError(f"has a sheet that spans more than the limit of {limits.WORKBOOK_CELLS:,} cells")


class Survey:
    def __init__(self, source: IO[bytes], stale: bool) -> None:
        """`stale` if the workbook asks to be computed on opening: its writer saves 0 for every formula."""
        self.hidden: set[int] = set()
        self.uncomputed: dict[int, list[int]] = {}
        self._merged: list[str] = []
        self._row = self._column = self._cells = 0
        self._stale, self._is_formula, self._is_text = stale, False, False
        self._value: str | None = None
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.ParseFile(source)

    def mark_merged(self, grid: Grid) -> None:
        """A value that spans rows is stored in the first alone, and the others would pass for empty."""
        numbers, work = [row.number for row in grid.rows], 0
        for span in self._merged:
            left, top, right, bottom = range_boundaries(span)
            first, end = bisect_right(numbers, top), bisect_right(numbers, bottom)
            if (work := work + max(end - first, 0) * (right - left + 1)) > limits.WORKBOOK_CELLS:
                raise ValueError("its merged cells overlap")
            cell = Unreadable(f"the cell is part of the merged cells {span}. Unmerge them, and fill in each row.")
            for row in grid.rows[first:end]:
                row.cells[left - 1 : right] = [cell] * len(row.cells[left - 1 : right])

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(" ")[2]
        if tag == "c":
            self._start_cell(attributes)
        elif tag == "v" and self._is_formula:
            self._value, self._parser.CharacterDataHandler = "", self._add_text
        elif tag == "f":
            self._is_formula = True
        elif tag == "row":
            self._start_row(attributes)
        elif tag == "mergeCell":
            self._merged.append(attributes["ref"])

    def _start_row(self, attributes: dict[str, str]) -> None:
        number = int(attributes.get("r", self._row + 1))
        if not self._row < number <= _LAST_ROW:  # openpyxl would skip it in silence
            raise ValueError(f"row {number} is out of place")
        self._row, self._column = number, 0
        if attributes.get("hidden") in ("1", "true"):
            self.hidden.add(number)

    def _start_cell(self, attributes: dict[str, str]) -> None:
        name = attributes.get("r", "").rstrip("0123456789")
        column = column_index_from_string(name) if name else self._column + 1
        if not self._column < column <= _LAST_COLUMN:
            raise ValueError(f"a cell of row {self._row} is out of place")
        self._cells, self._column = self._cells + column - self._column, column
        check_cells(self._cells)
        self._is_formula, self._is_text, self._value = False, attributes.get("t") == "str", None

    def _add_text(self, text: str) -> None:
        self._value = (self._value or "") + text

    def _end(self, tag: str) -> None:
        if not self._is_formula:
            return
        self._parser.CharacterDataHandler = None
        if tag.rpartition(" ")[2] == "c":
            empty = self._value is None or (self._value == "" and not self._is_text)
            if empty or (self._stale and self._value == "0"):
                self.uncomputed.setdefault(self._row, []).append(self._column - 1)
            self._is_formula = False


_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_SMALL = 2_000_000  # bytes that are quick to read, however tightly they were packed


def read(path: Path, content: bytes, marks: Sequence[Sequence[str]]) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's, on the features that it would not write back
            return _table(path, content, marks)
    except (ModelError, MemoryError):
        raise
    except TooLargeError as error:
        raise ModelError(Mistake(f"{error}. Save the table alone, as CSV.", str(path))) from None
    except Exception as error:  # a damaged workbook can fail anywhere in zipfile, expat or openpyxl
        message = f"cannot be read as an xlsx workbook ({str(error)[:200]}). Save it again as xlsx, or as CSV."
        raise ModelError(Mistake(message, str(path))) from None


def _table(path: Path, content: bytes, marks: Sequence[Sequence[str]]) -> Grid:
    archive = zipfile.ZipFile(io.BytesIO(content))
    _refuse_bomb(archive, len(content))
    stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")) is not None
    (book, members), grids = _opened(content), {}
    for sheet in book.worksheets:
        with archive.open(members[sheet.title]) as source:
            survey = Survey(source, stale)
        if grid := _grid(path, sheet, survey, marks):
            grids[sheet] = grid
    chosen = [sheet for sheet in grids if sheet.sheet_state == "visible"] or list(grids)
    if not chosen:
        raise no_header(str(path), marks)
    if len(chosen) > 1:
        names = listing(sheet.title for sheet in chosen)
        raise ModelError(Mistake(f"has a table on several sheets: {names}. Join them, or hide all but one.", str(path)))
    grid = grids[chosen[0]]
    if others := [sheet.title for sheet in book.worksheets if sheet is not chosen[0]]:
        text = f"The sheet '{chosen[0].title}' of {path.name} is read, and not {listing(others)}."
        grid.notes.add("unused", "", text)
    return grid


def _refuse_bomb(archive: zipfile.ZipFile, packed: int) -> None:
    """The declared sizes can be trusted: zipfile unpacks no more."""
    size = sum(member.file_size for member in archive.infolist())
    most = min(limits.WORKBOOK_BYTES, max(_SMALL, limits.GZIP_RATIO * packed))
    if size > most:
        raise TooLargeError(f"unpacks to {size:,} bytes, past the limit of {most:,} for a file of its size")


def _opened(content: bytes) -> tuple[Any, dict[str, str]]:
    """The workbook as `load_workbook` gives it, and the member of the archive that holds each sheet."""
    reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    reader.read()
    members: dict[str, str] = {}
    for sheet, relation in reader.parser.find_sheets():
        if sheet.name in members or relation.target not in reader.valid_files:  # openpyxl would leave it out
            raise ValueError(f"the sheet '{sheet.name}' is missing, or is there twice")
        members[sheet.name] = relation.target
    return reader.wb, members


def _grid(path: Path, sheet: Any, survey: Survey, marks: Sequence[Sequence[str]]) -> Grid | None:
    rows = _rows(sheet, survey)
    above = []
    for header in rows:
        if is_header(header.cells, marks):
            break
        above.append((header.number, ";".join(header.cells)))
    else:
        return None
    width = max(index for index, title in enumerate(header.cells) if title) + 1  # a format may reach further
    grid = Grid(str(path), header, [], above=above)
    for number, cells in rows:
        grid.rows.append(Row(number, cells + [""] * (width - len(cells))))
        check_cells(len(grid.rows) * width)
    survey.mark_merged(grid)
    if hidden := [row.number for row in grid.rows if row.number in survey.hidden]:
        grid.notes.add(
            "hidden_rows",
            "",
            f"Hidden rows of {path.name} are read like the others: {listing(hidden)}.".replace("'", ""),
        )
    return grid


def _rows(sheet: Any, survey: Survey) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs declare too few rows, and the rest would be dropped
    characters = 0  # one stored text may fill any number of cells
    for number, row in enumerate(sheet.iter_rows(), 1):
        characters += sum(len(cell.value) for cell in row if isinstance(cell.value, str))
        if characters > limits.WORKBOOK_BYTES:
            raise TooLargeError(f"has a sheet with more than the limit of {limits.WORKBOOK_BYTES:,} characters")
        cells = ["" if cell.value is None else _cell(cell) for cell in row]
        for column in survey.uncomputed.get(number, ()):
            cells[column] = Unreadable("this formula has no saved result. Open the file in a spreadsheet and save it.")
        if any(cells):
            yield Row(number, cells)


def _cell(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        return _unreadable(value, f"the cell holds the error {value}. Mend its formula.")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        shown = str(value).removesuffix(" 00:00:00")
        advice = "A spreadsheet may have made it of a number. Format the cell as a number, and type it again."
        return _unreadable(shown, f"the cell holds a date or a time, {shown}. {advice}")
    if isinstance(value, str | bool):
        return tidy(str(value))
    return _number(value, cell.number_format)


def _unreadable(shown: str, reason: str) -> Unreadable:
    cell = Unreadable(reason)
    cell.shown = shown
    return cell


def _number(value: float, style: str) -> Stored:
    digits, unit = _style(style)
    # A per-cent cell holds 0.05 and shows 5%.
    cell = Stored(f"{Decimal(repr(value)).scaleb(2):f} %" if "%" in digits else f"{value!r} {unit}".strip())
    cell.shown = str(cell).removesuffix(".0")
    if re.fullmatch(r"0+(\.0+)?", digits) and value == round(value, places := len(digits.partition(".")[2])):
        cell.shown = f"{Decimal(repr(value)):0{len(digits)}.{places}f}"
    return cell


@lru_cache(maxsize=256)
def _style(style: str) -> tuple[str, str]:
    """The pattern of a number format, and the unit that it shows after the number, as in `0 "min"`."""
    positive = style.partition(";")[0]
    words = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(positive)).strip()
    return _LITERAL.sub("", positive).strip(), words if units.unit(words) else ""
