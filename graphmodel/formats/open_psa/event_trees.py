"""The event trees of a model as they are written: what their names mean, and whether they are well formed."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from graphmodel.errors import suggest
from graphmodel.formats.open_psa.source import INSTRUCTIONS, REFERENCES, SETTINGS, Names, RefusedError, content
from graphmodel.model import ordering
from graphmodel.notes import Notes

_LOCAL = ("functional-event", "sequence", "branch")
_GLOBAL = ("event-tree", "rule", "initiating-event", "initiating-event-group")
_DIRECTIONS = ("forward", "backward", "both")


def name_of(element: Element, attribute: str = "name") -> str:
    return element.get(attribute, "").strip()


class Start(NamedTuple):
    """An initiating event with its tree, or a tree to which nothing leads."""

    initiator: Element | None
    tree: Element
    names: frozenset[str] = frozenset()  # of the event, and of the groups that hold it


class EventTrees:
    """Raises ModelError for anything malformed, so that a walk can rely on the rest."""

    def __init__(self, names: Names, notes: Notes) -> None:
        self._names, self._source, self._notes = names, names.source, notes
        self._global = {kind: self._by_name(each.element for each in names.others[kind]) for kind in _GLOBAL}
        self._trees = list(self._global["event-tree"].values())
        self._local = {
            (tree, kind): self._by_name(tree.findall(f"define-{kind}")) for tree in self._trees for kind in _LOCAL
        }
        self.tree_of = {each: tree for tree in self._trees for each in self._local[tree, "sequence"].values()}
        self._sequences: dict[str, list[Element]] = {}
        for sequence in self.tree_of:
            self._sequences.setdefault(name_of(sequence), []).append(sequence)
        self.target: dict[Element, Element] = {}  # the definition that each reference means
        self.tests: dict[str, list[Element]] = {"test-initiating-event": [], "test-functional-event": []}
        self._check_all()
        self._source.stop_if_refused()
        self.starts = list(self._starts())
        self._check_tests()

    def is_shared(self, sequence: Element) -> bool:
        """Whether a sequence of another tree has its name."""
        return len(self._sequences[name_of(sequence)]) > 1

    def functional_events(self, tree: Element) -> Iterable[str]:
        return self._local[tree, "functional-event"].keys()

    def _by_name(self, definitions: Iterable[Element]) -> dict[str, Element]:
        found: dict[str, Element] = {}
        for element in definitions:
            if not (name := name_of(element)):
                self._source.refuse(element, f"<{element.tag}> has an empty name. Give it one.")
            elif found.setdefault(name, element) is not element:
                first = "{}:{}".format(*self._source.places[found[name]])
                self._source.refuse(element, f"'{name}' is defined twice, first at {first}. Remove or rename one.")
        return found

    def _check_all(self) -> None:
        parts = [(each, tree) for tree in self._trees for each in content(tree)]
        parts += [(each, each) for kind in _GLOBAL[1:] for each in self._global[kind].values()]
        needs: dict[Element, list[Element]] = {tree: tree.findall("initial-state") for tree in self._trees}
        for tree, states in needs.items():
            if len(states) != 1:
                self._source.refuse(tree, f"'{name_of(tree)}' has {len(states)} <initial-state>. Give it exactly one.")
        for part, tree in parts:
            for element in part.iter():
                try:
                    self._check(element, tree)
                except RefusedError as error:
                    self._source.report(error)
            needs[part] = [self.target[element] for element in part.iter() if element in self.target]
        numbered = {str(id(element)): element for element in needs}
        by_number = {number: [str(id(each)) for each in needs[element]] for number, element in numbered.items()}
        for circle in ordering.dependencies_first(by_number)[1]:
            steps = ordering.describe([name for number in circle if (name := name_of(numbered[number]))])
            self._source.refuse(numbered[circle[0]], f"this leads back to itself: {steps}. End one of these paths.")

    def _check(self, element: Element, tree: Element) -> None:
        tag = element.tag
        if tag in REFERENCES or tag in SETTINGS or tag == "parameter":
            self._names.resolve(element, "")
            if (direction := element.get("direction", "forward")) not in _DIRECTIONS:
                raise RefusedError(element, f"'{direction}' is not a direction. {suggest(direction, _DIRECTIONS)}")
        elif tag in _GLOBAL or tag in _LOCAL:
            self.target[element] = self._find(tag, name_of(element), element, tree)
        elif tag in self.tests:
            self.tests[tag].append(element)
        elif tag.startswith("define-initiating-event") and "event-tree" in element.attrib:
            self.target[element] = self._find("event-tree", name_of(element, "event-tree"), element, tree)
        elif tag == "fork":
            self._find("functional-event", name_of(element, "functional-event"), element, tree)
            if len({name_of(path, "state") for path in element}) < len(element):
                raise RefusedError(element, "two paths of this <fork> have the same state. Give each its own.")
        elif tag == "if" and [child.tag in INSTRUCTIONS for child in element] not in ([0, 1], [0, 1, 1]):
            raise RefusedError(element, "<if> takes a condition, and then one or two instructions.")
        elif tag in ("initial-state", "path", "define-branch"):
            *instructions, end = content(element)
            if end.tag in INSTRUCTIONS or any(each.tag not in INSTRUCTIONS for each in instructions):
                raise RefusedError(element, f"<{tag}> takes instructions, and then one <fork>, <sequence> or <branch>.")

    def _find(self, kind: str, name: str, reference: Element, tree: Element) -> Element:
        known = self._global[kind] if kind in _GLOBAL else self._local.get((tree, kind), {})
        if name in known:
            return known[name]
        if kind == "sequence" and len(self._sequences.get(name, ())) == 1:  # SCRAM lets trees share them
            return self._sequences[name][0]
        raise RefusedError(reference, f"the {kind} '{name}' is not defined. {suggest(name, known)}")

    def _starts(self) -> Iterator[Start]:
        holders: dict[Element, list[Element]] = {}
        for group in self._global["initiating-event-group"].values():
            for member in content(group):
                holders.setdefault(self.target[member], []).append(group)
        used = {tree for reference, tree in self.target.items() if reference.tag == "event-tree"}
        for name, event in self._global["initiating-event"].items():
            above = [event]
            for each in above:
                above += [group for group in holders.get(each, ()) if group not in above]
            trees = {self.target[each] for each in above if each in self.target}
            if len(trees) > 1:
                raise RefusedError(event, f"'{name}' and its groups name different event trees. It can have only one.")
            used |= trees
            yield from (Start(event, tree, frozenset(map(name_of, above))) for tree in trees)
        yield from (Start(None, tree) for tree in self._trees if tree not in used)

    def _check_tests(self) -> None:
        """Such a test is valid, and false."""
        initiators = self._global["initiating-event"] | self._global["initiating-event-group"]
        forks = (fork for tree in self._trees for fork in tree.iter("fork"))
        states = {(name_of(fork, "functional-event"), name_of(path, "state")) for fork in forks for path in fork}
        unknown = [name_of(test) for test in self.tests["test-initiating-event"] if name_of(test) not in initiators]
        tested = ((name_of(test), name_of(test, "state")) for test in self.tests["test-functional-event"])
        for name in unknown + [" = ".join(pair) for pair in tested if pair not in states]:
            text = "An event tree tests for {names}, which it does not have, so the test is never true."
            self._notes.warn("never_true", "blocks", text, name)
