"""A document that is being added to."""

from collections import ChainMap
from dataclasses import replace
from typing import Any

from graphmodel.model.document import Document, Path
from graphmodel.notes import Notes

LONGEST_TRAIL = 1000  # characters of the places that led to a file


class Sheet:
    def __init__(self, document: Document) -> None:
        self.original, self.data, self.notes = document, dict(document.data), Notes(document.notes)
        self._lines: dict[Path, int] = {}
        self._places: dict[Path, str] = {}
        self._own: set[str] = set()

    def section(self, key: str) -> dict[str, Any]:
        """A top-level mapping that may be changed."""
        if key not in self._own:
            if self.data.get(key) not in (None, "") and not isinstance(self.data[key], dict):
                raise self.original.error((key,), "must be a mapping, written {key: value}.")
            self.data[key] = dict(self.data.get(key) or {})
            self._own.add(key)
        return self.data[key]

    def credit(self, path: Path, value: Any, origin: Document, there: Path, via: str = "") -> None:
        """Record that `value`, now at `path`, was written at `there` in `origin`, and so was each of its keys."""
        for below in ((), *((key,) for key in (value if isinstance(value, dict) else ()))):
            found = origin.mistake((*there, *below), "")
            self._places[(*path, *below)] = (via + found.place)[-LONGEST_TRAIL:]
            if found.line:
                self._lines[(*path, *below)] = found.line

    def document(self) -> Document:
        lines, places = ChainMap(self._lines, self.original.lines), ChainMap(self._places, self.original.places)  # type: ignore[arg-type]
        return replace(self.original, data=self.data, lines=lines, places=places, notes=tuple(self.notes))


def position(document: Document, path: Path) -> str:
    """Where something is written, as the start of a message about what it leads to."""
    found = document.mistake(path, "")
    return f"{found.place}:{found.line}: " if found.line else f"{found.place}: "
