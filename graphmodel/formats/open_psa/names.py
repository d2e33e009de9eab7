"""What the names in an Open-PSA model mean."""

from collections import defaultdict
from typing import NamedTuple
from xml.etree.ElementTree import Element

from graphmodel import limits
from graphmodel.errors import suggest
from graphmodel.formats.open_psa.source import RefusedError, Source

_EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("fault-tree", "component", "model-data")


class Defined(NamedTuple):
    element: Element
    scope: str  # the path of its containers, each followed by a dot


class Names:
    """A public definition keeps its name in the model, and a private one gets its full path."""

    def __init__(self, source: Source) -> None:
        self.source = source
        kinds = (*_EVENTS, "parameter", "CCF-group")
        self.defined: dict[str, dict[str, Defined]] = {kind: {} for kind in kinds}
        self.members: dict[str, dict[str, Element]] = {}  # by group, which is what defines them
        # For each tag that refers to something: every spelling of a name, to the name in the model.
        self._spellings: dict[str, dict[str, str]] = {kind: {} for kind in (*kinds, "event")}
        self._invented: dict[str, int] = {}
        self.reserved: set[str] = set()  # the blocks of the sequences
        # All other definitions, such as event trees, by kind
        self.others: defaultdict[str, list[Defined]] = defaultdict(list)
        for root in source.roots:
            self._collect(root, "", False, 0)

    def resolve(self, reference: Element, scope: str) -> str:
        """The name in the model. Raises RefusedError."""
        kind, name = reference.tag, reference.attrib["name"].strip()
        kind = kind.removeprefix("set-")
        if kind == "event" and (kind := reference.get("type", kind)) not in (*_EVENTS, "event"):
            raise RefusedError(reference, f"'{kind}' is not a type of event. {suggest(kind, _EVENTS)}")
        if found := self.find(kind, name, scope):
            return found
        raise RefusedError(reference, f"the {kind} '{name}' is not defined. {self._advice(kind, name, scope)}")

    def find(self, kind: str, name: str, scope: str) -> str | None:
        """One in the same container hides a public one."""
        return self._spellings[kind].get(scope + name) or self._spellings[kind].get(name)

    def invent(self, owner: str) -> str:
        """A name for a part of `owner` that nothing else has."""
        while True:
            self._invented[owner] = number = self._invented.get(owner, 0) + 1
            if not self.is_event(name := f"{owner}/{number}") and name not in self.reserved:
                return name

    def is_event(self, name: str) -> bool:
        return name in self._spellings["event"]

    def forget_invented(self) -> None:
        self._invented.clear()
        self.reserved.clear()

    def _collect(self, container: Element, scope: str, private: bool, depth: int) -> None:
        for element in container:
            kind = element.tag.removeprefix("define-")
            if kind in self.defined:
                is_private = self._is_private(element, private) if "role" in element.attrib else private
                name = self._declare(kind, element, scope, is_private)
                self.defined[kind][name] = Defined(element, scope)
                if kind == "CCF-group":
                    members = element.findall("members/*")
                    self.members[name] = {self._declare("basic-event", m, scope, is_private): m for m in members}
            elif kind not in _CONTAINERS:
                self.others[kind].append(Defined(element, scope))
            elif depth > limits.NESTING:
                self.source.refuse(element, f"components are nested more than {limits.NESTING} deep. Flatten them.")
            else:
                inner = scope if kind == "model-data" else f"{scope}{element.attrib['name'].strip()}."
                self._collect(element, inner, self._is_private(element, private), depth + 1)

    def _is_private(self, element: Element, inherited: bool) -> bool:
        role = element.get("role")
        if role not in (None, "private", "public"):
            self.source.refuse(element, f"'{role}' is not a role. Write public or private.")
        return inherited if role is None else role == "private"

    def _declare(self, kind: str, element: Element, scope: str, private: bool) -> str:
        short = element.attrib["name"].strip()
        path = scope + short
        name = path if private else short
        own, shared = self._spellings[kind], self._spellings["event" if kind in _EVENTS else kind]
        if not short:
            self.source.refuse(element, f"<{element.tag}> has an empty name. Give it one.")
        elif name in shared or path in shared:
            advice = "Remove or rename one. A common-cause group defines its members itself."
            self.source.refuse(element, f"'{name}' is defined twice{self._first(kind, name)}. {advice}")
        own[name] = own[path] = shared[name] = shared[path] = name
        return name

    def _first(self, kind: str, name: str) -> str:
        for each in _EVENTS if kind in _EVENTS else [kind]:
            if earlier := self.defined[each].get(name):
                return ", first at {}:{}".format(*self.source.places[earlier.element])
        return ""

    def _advice(self, kind: str, name: str, scope: str) -> str:
        for other in _EVENTS if kind in _EVENTS else ():
            if self.find(other, name, scope):
                return f"It is a {other}: write <{other}>."
        known = dict.fromkeys(self._spellings[kind].values())
        if hidden := next((path for path in known if path.endswith(f".{name}")), None):
            return f"For the private one, write '{hidden}'."
        near = suggest(name, known)
        return near if near.startswith("Did") else "Define it, or name the file that does after this one."
