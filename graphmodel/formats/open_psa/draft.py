"""The document while it is being made, and formulas as its blocks."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from graphmodel.formats.open_psa.source import REFERENCES, Names, RefusedError, Source, content, truth, whole
from graphmodel.model.document import Document, Path

Entry = dict[str, Any]  # of a parameter, a component or a block


class Draft:
    def __init__(self) -> None:
        self.data: dict[str, Any] = {"parameters": {}, "components": {}, "blocks": {}, "common_causes": {}}
        self.subsets = 0  # of the common-cause groups that are written out
        self._origins: dict[Path, Element] = {}

    def add(self, section: str, name: str, entry: dict[str, Any], origin: Element) -> str:
        """Enter something under `name`, with the label of `origin`, and return the name."""
        if about := label(origin):
            entry = entry | {"about": about}
        self.data[section][name] = entry
        self._origins[section, name] = origin
        return name

    def members(self, name: str) -> list[str]:
        """Those of a block. Anything else has none."""
        written: Any = next(iter(self.data["blocks"].get(name, {}).values()), [])
        return written["of"] if isinstance(written, dict) else [written] if isinstance(written, str) else written

    def gate(self, name: str, members: list[str]) -> Entry:
        """The gate of a block, over other members."""
        key, written = next(iter(self.data["blocks"][name].items()))
        return {
            key: written | {"of": members} if isinstance(written, dict) else members[0] if key == "not" else members
        }

    def restrict(self, name: str, inner: str, conditions: list[str]) -> None:
        """Move the gate of a block to `inner`, and let the block need `conditions` as well."""
        self.add("blocks", inner, self.gate(name, self.members(name)), self._origins["blocks", name])
        _, *remarks = self.data["blocks"][name].items()
        self.data["blocks"][name] = {"and": [inner, *conditions], **dict(remarks)}

    def tops(self, names: Iterable[str]) -> list[str]:
        """Those of `names` that no block holds."""
        held = {member for name in self.data["blocks"] for member in self.members(name)}
        return [name for name in names if name not in held]

    def inside(self, names: Iterable[str]) -> set[str]:
        """`names`, and all that they hold."""
        found = set(waiting := list(names))
        for name in waiting:
            waiting += (more := [member for member in self.members(name) if member not in found])
            found.update(more)
        return found

    def document(self, source: Source, header: dict[str, Any]) -> Document:
        data = header | {section: entries for section, entries in self.data.items() if entries}
        origins = self._origins | {(): source.roots[0]}
        lines, places = _Whereabouts(source, origins, 1), _Whereabouts(source, origins, 0)
        return Document(data, source.files[0], lines, places, notes=tuple(source.notes))


def label(element: Element) -> str:
    text = element.findtext("label")
    return " ".join(text.split()) if text else ""


class _Whereabouts(Mapping[Path, Any]):
    """The file (part 0) or the line (part 1) of each entry, looked up only when a mistake needs it."""

    def __init__(self, source: Source, origins: dict[Path, Element], part: int) -> None:
        self._source, self._origins, self._part = source, origins, part

    def __getitem__(self, path: Path) -> Any:
        element = self._origins[path]
        return self._source.places[element][self._part]

    def __iter__(self) -> Iterator[Path]:
        return iter(self._origins)

    def __len__(self) -> int:
        return len(self._origins)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return dict, (dict(self),)  # a worker needs the places, and not the parsed files


class GateReader:
    """Reads the formula in one element, such as a <define-gate>. Each inner one gets an invented name."""

    def __init__(self, names: Names, draft: Draft, name: str, element: Element, scope: str) -> None:
        self._names, self._draft, self._name, self._scope = names, draft, name, scope
        self._waiting = [(name, content(element)[0], element)]

    def read(self) -> str:
        for name, formula, origin in self._waiting:  # grows on the way, so that nesting needs no recursion
            try:
                self._draft.add("blocks", name, self._gate(formula), origin)
            except RefusedError as error:
                self._names.source.report(error)
        return self._name

    def _gate(self, formula: Element) -> Entry:
        tag = formula.tag
        members = [self._member(child) for child in (formula if len(formula) else [formula])]
        if tag in ("and", "or", "xor"):
            return {tag: members}
        if tag == "not":
            return {"not": members[0]}
        if tag in ("nand", "nor"):
            return {"not": self._block({tag[1:]: members}, formula)}
        if tag == "iff":  # the specification chains it, and each link but the first undoes a negation
            return {"xor": members} if len(members) % 2 else {"not": self._block({"xor": members}, formula)}
        if tag == "imply":
            return {"or": [self._block({"not": members[0]}, formula), members[1]]}
        if tag in ("atleast", "cardinality"):
            return self._count(formula, members)
        return {"or": members}  # a bare event or constant

    def _count(self, formula: Element, members: list[str]) -> Entry:
        least = whole(formula, "min")
        most = whole(formula, "max") if formula.tag == "cardinality" else len(members)
        if least > (top := min(most, len(members))):
            raise RefusedError(formula, f'<{formula.tag} min="{least}"> can never be true. Use a min up to {top}.')
        enough: Entry = {"at_least_failed": {"k": least, "of": members}}
        if most >= len(members):
            return enough if least else {"or": [self._constant(True, formula), *members]}
        few: Entry = {"not": self._block({"at_least_failed": {"k": most + 1, "of": members}}, formula)}
        return {"and": [self._block(enough, formula), self._block(few, formula)]} if least else few

    def _member(self, formula: Element) -> str:
        try:
            if formula.tag in REFERENCES:
                return self._names.resolve(formula, self._scope)
            if formula.tag == "constant":
                return self._constant(truth(formula), formula)
        except RefusedError as error:
            self._names.source.report(error)
            return ""
        name = self._names.invent(self._name)
        self._waiting.append((name, formula, formula))
        return name

    def _block(self, gate: Entry, origin: Element) -> str:
        return self._draft.add("blocks", self._names.invent(self._name), gate, origin)

    def _constant(self, value: bool, origin: Element) -> str:
        return self._draft.add("components", self._names.invent(self._name), state(value), origin)


def state(value: bool) -> dict[str, Any]:
    """An event that is true is a failure."""
    return {"state": "failed" if value else "working"}
