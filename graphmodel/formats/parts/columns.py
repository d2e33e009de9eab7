"""What each column of a parts table means."""

import difflib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple, get_args

from graphmodel.formats.parts import values
from graphmodel.formats.parts.grid import Grid, Unreadable, folded, letters, split_title
from graphmodel.model import units
from graphmodel.model.components import Component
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


def read(grid: Grid) -> list[Column]:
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
