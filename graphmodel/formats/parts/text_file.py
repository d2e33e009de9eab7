"""CSV and TSV: finds the encoding and the separator, and checks that each row lines up with the header."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

from graphmodel import files
from graphmodel.errors import Mistake, ModelError
from graphmodel.formats.parts.grid import Grid, Row, is_header, no_header, tidy
from graphmodel.formats.tree import check_crowding

_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_ROWS_SEARCHED = 1000


def read(path: Path, content: bytes, marks: Sequence[Sequence[str]]) -> Grid:
    text, assumed = _decoded(str(path), content)
    check_crowding(str(path), lines=text.count("\n"))
    declared = _DECLARED.match(text)
    if declared and declared[1] != '"':
        text = text[declared.end() :]  # its line stays, empty, so that rows keep their numbers
    found = _find_header(text, declared[1] if declared and declared[1] != '"' else ";\t,|", marks)
    if found is None:
        raise no_header(str(path), marks)
    above, separator = found
    header, *rows = _rows(str(path), text, separator, above)
    grid = Grid(str(path), header, rows, comma_is_decimal=separator == ";", encoding_is_assumed=assumed)
    grid.above = list(enumerate(islice(io.StringIO(text, newline=""), above), 1))
    if assumed:
        grid.notes.add(
            "encoding",
            "",
            f"{path.name} is not UTF-8, and is read as Windows-1252. If names look wrong, save as UTF-8.",
        )
    _check_widths(grid, separator)
    return grid


def _decoded(file: str, content: bytes) -> tuple[str, bool]:
    """The text, and whether its code page had to be assumed."""
    encoding = files.marked_encoding(content)
    if not encoding and content[:200].count(0) > len(content[:200]) / 10:
        encoding = "utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"
    try:
        text, assumed = content.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            raise ModelError(Mistake(f"opens as {encoding} text, but is not. Save it as UTF-8.", file)) from None
        # Latin-1 fills the five gaps of the code page, which others use for letters.
        page = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
        text, assumed = content.decode("latin-1").translate(page), True
    if "\0" in text:
        raise ModelError(
            Mistake("holds a NUL character, so it is not plain text. Save the table as CSV or xlsx.", file)
        )
    return text.lstrip("\ufeff").rstrip("\x1a"), assumed


def _find_header(text: str, separators: str, marks: Sequence[Sequence[str]]) -> tuple[int, str] | None:
    """The number of lines above the header, and the separator."""
    found = []
    for separator in separators:
        reader, above = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True), 0
        with suppress(csv.Error):  # with the wrong separator, a cell may be too long
            for cells in islice(reader, _ROWS_SEARCHED):
                if is_header(cells, marks):
                    found.append((len(cells) == 1, above, -len(cells), separator))
                    break
                above = reader.line_num
    return min(found)[1::2] if found else None


def _rows(file: str, text: str, separator: str, above: int) -> Iterator[Row]:
    lines = islice(io.StringIO(text, newline=""), above, None)
    padding = re.compile(rf'(?<=") +(?={re.escape(separator)}|\s*$)' if separator != " " else "$^")
    unpadded = (padding.sub("", line) if '" ' in line else line for line in lines)
    # Strict, because a quote that is left open would swallow the rows below it.
    reader, number = csv.reader(unpadded, delimiter=separator, skipinitialspace=True, strict=True), above + 1
    try:
        for written in reader:
            if any(cells := [tidy(cell) for cell in written]):
                yield Row(number, cells)
            number = above + reader.line_num + 1
    except csv.Error as error:
        advice = 'Close each quote at the end of its cell, and write one inside a cell as "".'
        raise ModelError(Mistake(f"row {number} cannot be read: {error}. {advice}", file, number)) from None


def _check_widths(grid: Grid, separator: str) -> None:
    """A cell too many or too few moves the others under the wrong titles."""
    width = len(grid.header.cells)
    titled = max(index for index, title in enumerate(grid.header.cells) if title) + 1
    for number, cells in grid.rows:
        if len(cells) < titled:
            message = f"the row has only {len(cells)} of the header's {titled} cells."
            raise grid.error(number, len(cells), f"{message} Keep a {separator!r} for each empty cell.")
        split = separator == "," and len(cells) > titled and _may_be_a_split_number(cells)
        if any(cells[titled:]) or (split and len(cells) > width):
            column = next((index for index in range(titled, len(cells)) if cells[index]), titled)
            advice = "Write numbers with a decimal point and no commas." if split else "Give each column a title."
            message = f"the row has {len(cells)} cells, but the header ends after {titled}. {advice}"
            raise grid.error(number, column, f"{message} Put a cell that holds {separator!r} in double quotes.")


def _may_be_a_split_number(cells: list[str]) -> bool:
    return any(left.isdigit() and right[:1].isdigit() for left, right in pairwise(cells))
