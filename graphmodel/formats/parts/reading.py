"""A component from each row of a parts table, by what each of its columns means."""

import difflib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, get_args

from graphmodel.errors import Mistake, Mistakes, ModelError
from graphmodel.formats.parts import table, values
from graphmodel.formats.parts.grid import Grid, Row, Unreadable, folded, letters, split_title
from graphmodel.model import units
from graphmodel.model.components import Component
from graphmodel.model.document import Document
from graphmodel.model.document import Path as Steps
from graphmodel.model.fields import Schema

Key = tuple[str, ...]

TEXT = ("name", "about", "source", "like", "link")
WORDS = ("human", "external", "state", "check", "by")  # from a fixed list, in any case
_OPEN = ("modes", "failure_rate")  # what follows the dot is the user's own name
_UNIT_AFTER = re.compile(r"(?:,|\s|_|(?=[/%]))\s*(?:in\s+)?")
# Usual columns without which a model looks better than it is.
_TELLING = {
    r"interval|inspection|exposure|latency|dormancy": "Name it 'check.every', or failures count as showing at once.",
    r"(^|_)(qty|qpa|quantity)(_|$)": "Each row counts as one unit: multiply its rate, or give each unit a row.",
}


class Column(NamedTuple):
    position: int
    key: Key
    unit: str

    @property
    def is_number(self) -> bool:
        return _is_number(self.key)


def _is_number(key: Key) -> bool:
    return key[0] in _OPEN or key[-1] not in TEXT + WORDS


def _columns(grid: Grid) -> list[Column]:
    """The columns that are used. Those that only resemble a key are refused, or added to the grid's notes."""
    found: dict[Key, Column] = {}
    for position, title in enumerate(grid.header.cells):
        if isinstance(title, Unreadable):
            raise grid.error(grid.header.number, position, "this title cannot be read. Type it as text.")
        key, unit = _meaning(title)
        if key in found:
            message = f"'{'.'.join(key)}' is in column {letters(found[key].position)} too. Keep one of the two."
            raise grid.error(grid.header.number, position, message)
        if key:
            found[key] = Column(position, key, values.header_unit(grid, position, unit) if _is_number(key) else "")
        elif title:
            _report_near_miss(grid, position, split_title(title)[0])
    return list(found.values())


def _meaning(title: str) -> tuple[Key, str]:
    words, unit = split_title(title)
    head, _, tail = words.partition(".")
    if folded(head) in _OPEN and tail.strip():
        return (folded(head), tail.strip()), unit
    if folded(words) in _keys():
        return _keys()[folded(words)], unit
    for gap in _UNIT_AFTER.finditer(words[:100]) if not unit else ():  # as in 'MTBF, h'
        key, after = _keys().get(folded(words[: gap.start()])), words[gap.end() :]
        if key and units.unit(after) and after.casefold() != "min":  # 'MTBF min' may be a lower bound
            return key, after
    return (), ""


def _report_near_miss(grid: Grid, position: int, words: str) -> None:
    """Without its column, a component would still be solved, and wrongly."""
    title = folded(re.sub(r"\W", " ", words))[:100]
    keys = {name: ".".join(key) for name, key in _keys().items() if key[0] not in TEXT}
    keys |= {f"modes_{title.partition('_')[2]}": f"modes.{words.partition('.')[2] or 'NAME'}"} if "_" in title else {}
    sure = difflib.get_close_matches(title, [name for name in keys if name[:6] != "modes_" or "." in words], 1, 0.85)
    sure += [name for name in keys if sorted(name) == sorted(title) or title == f"{name}_min"]
    if sure:
        advice = "Write that, with any unit in brackets; or, to leave the column out, give it another title."
        raise grid.error(grid.header.number, position, f"this is not a key. Did you mean '{keys[sure[0]]}'? {advice}")
    near = difflib.get_close_matches(title, keys, 1, 0.74)
    near += [name for name in keys if f"_{name}_" in f"_{title}_" or name.endswith(f"_{title}")]
    advice = next((text for pattern, text in _TELLING.items() if re.search(pattern, title)), "")
    if advice or near:
        where = f"The column '{words}' of {Path(grid.file).name}"
        advice = advice or f"Did you mean '{keys[near[0]]}'?"
        grid.notes.warn("column_like_a_key", "parts", f"{where} is not a key, and changes no result. {advice}")


@cache
def _keys() -> dict[str, Key]:
    return {folded(".".join(key)): key for key in [("name",), *_keys_of(Component)]}


def _keys_of(schema: type[Schema]) -> Iterator[Key]:
    for name, field in schema.model_fields.items():
        yield (name,)
        for option in get_args(field.annotation):
            if Schema in getattr(option, "__mro__", ()):
                yield from ((name, *below) for below in _keys_of(option))


MARK = ("name",)
_TOTALS = ("total", "totals", "grand total", "sum")


def read(path: Path) -> Document:
    grid = table.read(path, [MARK])
    used = _columns(grid)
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
        text = f"The last row of {path.name}, '{last}', is read as a component. Delete it if it is a sum."
        grid.notes.warn("sum_row", f"components.{last}", text)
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
    return text.casefold() if column.key[-1] in WORDS else text


def _put(entry: Any, key: Key, value: Any) -> None:
    for step in key[:-1]:
        entry = entry.setdefault(step, {}) if isinstance(entry, dict) else None
    if not isinstance(entry, dict) or key[-1] in entry:
        raise ValueError(f"the row gives '{key[0]}' both whole and by its keys. Leave one of the cells empty.")
    entry[key[-1]] = value
