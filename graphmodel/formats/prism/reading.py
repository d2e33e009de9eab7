"""A chain and its labels as a document of the kind `markov`."""

from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

from graphmodel import files
from graphmodel.errors import Mistake, ModelError, listing, suggest
from graphmodel.formats.prism.labels import Label, paths_beside, read_labels
from graphmodel.formats.prism.matrix import read_matrix
from graphmodel.formats.prism.source import whole
from graphmodel.model.document import Document
from graphmodel.model.edits import edited
from graphmodel.notes import Notes


def read(path: Path) -> Document:
    return read_edited(path, {})


def read_edited(path: Path, settings: Mapping[str, Any]) -> Document:
    """The document after `settings`, in which `down` and `start` may name a label."""
    chain, notes = read_matrix(path)
    labels = _Labels(path, len(chain.states), notes)
    rest, data = dict(settings), {"kind": "markov", "transitions": chain}
    if labels.is_name(rest.get("start", "init")):
        data |= labels.start(rest.pop("start", None))
    if labels.is_name(rest.get("down", "down")):
        data |= labels.down(rest.pop("down", None))
    elif isinstance(rest["down"], str | Integral):
        rest["down"] = [rest["down"]]
    return edited(Document(data, str(path), notes=tuple(notes)), rest)


class _Labels:
    """The labels beside a .tra file. Whatever has to be assumed about them goes into `notes`."""

    def __init__(self, path: Path, states: int, notes: Notes) -> None:
        candidates = paths_beside(path)
        found = [candidate for candidate in candidates if files.exists(candidate)]
        self._chain, self._file, self._notes = path, (found or candidates)[0], notes
        self._labels = read_labels(self._file, states) if found else {}
        self._exists = bool(found)
        if others := [other.name for other in found if not other.samefile(self._file)]:
            notes.add("unused", "", f"The labels are those of {self._file.name}; {listing(others)} is not used.")

    def is_name(self, value: Any) -> bool:
        """Whether a setting names a label, and not states by their numbers."""
        return isinstance(value, str) and (value in self._labels or whole(value) is None)

    def start(self, chosen: str | None) -> dict[str, Any]:
        label = self._find("start", chosen, "init")
        if label is None:
            self._notes.add(
                "assumed",
                "start",
                f"{self._missing('init')}, so the chain starts in state 0. --set start=N changes that.",
            )
            return {"start": "0"}
        if len(label.states) != 1:
            count = f"{len(label.states):,} states ({listing(label.states)})" if label.states else "no state"
            message = (
                f"'{chosen or 'init'}' holds for {count}, but a chain starts in one. Choose it with --set start=N."
            )
            raise ModelError(Mistake(message, str(self._file), label.line))
        return {"start": str(label.states[0])}

    def down(self, chosen: str | None) -> dict[str, Any]:
        label = self._find("down", chosen, "down")
        if label is None:
            others = [name for name in self._labels if name != "init"]
            advice = f"Pick one of {listing(others, 12)} with --set down=LABEL" if others else "Try --set 'down=[1, 2]'"
            self._notes.add(
                "no_down_states",
                "down",
                f"{self._missing('down')}, so the results that need down states are left out. {advice}.",
            )
        elif not label.states:
            outcome = "so the chain is never down, and the results that need down states are left out"
            self._notes.add("no_down_states", "down", f"The label '{chosen or 'down'}' holds for no state, {outcome}.")
        return {"down": list(map(str, label.states))} if label and label.states else {}

    def _find(self, key: str, chosen: str | None, usual: str) -> Label | None:
        if chosen is None or chosen in self._labels:
            return self._labels.get(chosen or usual)
        advice = suggest(chosen, self._labels) + " " if self._exists else ""
        numbers = "down=[1, 2]" if key == "down" else "start=1"
        message = f"cannot set '{key}'. {self._missing(chosen)}. {advice}For states by number, write {numbers}."
        raise ModelError(Mistake(message, str(self._chain)))

    def _missing(self, name: str) -> str:
        if self._exists:
            return f"There is no label '{name}' in {self._file.name}"
        return f"There is no file {self._file.name} to give the label '{name}'"
