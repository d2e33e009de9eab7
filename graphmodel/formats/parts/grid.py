"""The cells of a table from its header down, whatever file they came from."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from graphmodel.errors import Mistake, ModelError
from graphmodel.formats.tree import INVISIBLE
from graphmodel.notes import Notes

_WITH_UNIT = re.compile(r"([^(\[]*)(?:\((.*)\)|\[(.*)\])", re.DOTALL)
_FULL_WIDTH = str.maketrans("（）［］％／", "()[]%/")
_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))


class Stored(str):
    """A number that a workbook holds as one, so that its point is certainly decimal."""

    shown: str  # as a name: 034, where the cell holds 34


class Unreadable(str):
    """In place of a cell, why it cannot be read. That matters only if its column is used."""

    shown: str = ""  # as free text


class NoHeaderError(ModelError):
    """The file holds no table of the kind that was looked for."""


class Row(NamedTuple):
    number: int
    cells: list[str]


@dataclass
class Grid:
    file: str
    header: Row
    rows: list[Row]  # none is empty, and none is shorter than the header's last title
    notes: Notes = field(default_factory=Notes)
    above: list[tuple[int, str]] = field(default_factory=list)  # the text of the rows above the header, by number
    comma_is_decimal: bool = False
    encoding_is_assumed: bool = False

    def mistake(self, row: int, column: int, message: str) -> Mistake:
        title = " ".join(self.header.cells[column].split()) if column < len(self.header.cells) else ""
        where = f"row {row}, column {letters(column)}" + f" ({title})" * bool(title)
        return Mistake(f"{where}: {message}", self.file, row)

    def error(self, row: int, column: int, message: str) -> ModelError:
        return ModelError(self.mistake(row, column, message))


def letters(column: int) -> str:
    """A spreadsheet's name for a column that is counted from 0.

    >>> letters(0), letters(26)
    ('A', 'AA')
    """
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def tidy(text: str) -> str:
    """`text` without what cannot be seen, so that names that look the same are the same."""
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip()


def split_title(title: str) -> tuple[str, str]:
    """The words of a column's title, and what stands in brackets after them."""
    match = _WITH_UNIT.fullmatch(title.translate(_FULL_WIDTH))
    return (match[1].strip(), (match[2] or match[3] or "").strip()) if match else (title, "")


def folded(words: str) -> str:
    return "_".join(re.findall(r"[^\s._-]+", words.casefold()))


def is_header(cells: Iterable[str], marks: Sequence[Sequence[str]]) -> bool:
    """Whether a row has all the titles of one of `marks`."""
    titles = {folded(split_title(tidy(cell))[0]) for cell in cells if cell}
    return any(titles.issuperset(mark) for mark in marks)


def no_header(file: str, marks: Sequence[Sequence[str]]) -> ModelError:
    wanted = " and ".join(f"a '{title}'" for title in marks[0])
    return NoHeaderError(Mistake(f"has no header: no row has {wanted} cell. Put titles above the columns.", file))
