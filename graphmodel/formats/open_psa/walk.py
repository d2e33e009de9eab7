"""Follows the paths of the event trees, and carries out their instructions."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple
from xml.etree.ElementTree import Element

from graphmodel.formats.open_psa import expressions
from graphmodel.formats.open_psa.deviates import Deviates
from graphmodel.formats.open_psa.draft import Draft, GateReader, state
from graphmodel.formats.open_psa.event_trees import EventTrees, Start, name_of
from graphmodel.formats.open_psa.expressions import Evaluator, Survival, Term, Value
from graphmodel.formats.open_psa.grammar import REFERENCES, SETTINGS, content, truth
from graphmodel.formats.open_psa.outcomes import Builder, Literal, Outcome
from graphmodel.formats.open_psa.parameters import Parameters
from graphmodel.formats.open_psa.source import NotReadError, RefusedError

_STEP = 20  # what one instruction or one outcome counts for, in values copied
_ENDS = ("fork", "sequence", "branch")


class _Context(NamedTuple):
    """All that a path's past means for its future. Paths with the same share the rest of their walk."""

    initiator: frozenset[str]
    states: frozenset[tuple[str, str | None]] = frozenset()  # of the tested functional events; None before a link
    replaced: frozenset[tuple[str, str]] = frozenset()  # events, and what has been set in their place
    parameters: frozenset[str] = frozenset()  # those that have been set


class _Visit(NamedTuple):
    branch: Element  # instructions, and where the path goes after them
    owner: Element  # the fork of a path, or else the branch itself
    context: _Context


@dataclass
class _Stretch:
    """The part of a path from one branch to the next."""

    owner: Element
    context: _Context
    collected: Outcome = field(default_factory=Outcome)
    following: list[_Visit] = field(default_factory=list)
    fork: Element | None = None
    laws: Counter[str] = field(default_factory=Counter)


class Walk:
    def __init__(
        self, trees: EventTrees, parameters: Parameters, evaluator: Evaluator, deviates: Deviates, draft: Draft
    ) -> None:
        self._trees, self._parameters, self._evaluator, self._deviates = trees, parameters, evaluator, deviates
        self.names, self._draft, self.builder = evaluator.names, draft, Builder(evaluator.names, draft)
        self._tested = {tag: set(map(name_of, tests)) for tag, tests in trees.tests.items()}
        self._outcomes: dict[_Visit, dict[Element, Outcome]] = {}
        self.linked: set[Element] = set()  # the sequences that go on in another tree
        self._formulas: dict[Hashable, str] = {}
        self._versions: dict[frozenset[tuple[str, str]], dict[str, str]] = {}

    def outcomes(self, start: Start) -> dict[Element, Outcome]:
        """By each sequence that is reached, what the paths to it collect."""
        context = _Context(start.names & self._tested["test-initiating-event"])
        if start.initiator is None:
            return self._from(_opening(start.tree, context))
        stretch = self._stretch(_Visit(start.initiator, start.initiator, context))
        reached = self._from(_opening(start.tree, stretch.context))
        return {sequence: stretch.collected.then(outcome) for sequence, outcome in reached.items()}

    def _from(self, first: _Visit) -> dict[Element, Outcome]:
        waiting, opened = [first], dict[_Visit, _Stretch]()
        while waiting:
            visit = waiting[-1]
            if visit in self._outcomes:
                waiting.pop()
            elif visit in opened:
                self._outcomes[visit] = self._close(visit.branch, opened.pop(visit))
            else:
                opened[visit] = self._stretch(visit)
                waiting += reversed(opened[visit].following)
        return self._outcomes[first]

    def _close(self, branch: Element, stretch: _Stretch) -> dict[Element, Outcome]:
        ways: dict[Element, list[Outcome]] = {branch: [Outcome()]} if branch.tag == "define-sequence" else {}
        for visit in stretch.following:
            for sequence, outcome in self._outcomes[visit].items():
                size = len(outcome.formulas) + len(outcome.factor.text if outcome.factor else "") // 10
                self.builder.spend(_STEP + size, branch)
                ways.setdefault(sequence, []).append(outcome)
        fork = branch if stretch.fork is None else stretch.fork
        return {
            sequence: stretch.collected.then(self.builder.join(outcomes, name_of(sequence), fork))
            for sequence, outcomes in ways.items()
        }

    def _stretch(self, visit: _Visit) -> _Stretch:
        stretch, waiting = _Stretch(visit.owner, visit.context), content(visit.branch)[::-1]
        while waiting:
            element = waiting.pop()
            self.builder.spend(_STEP + len(stretch.collected.formulas) + len(stretch.context.replaced), element)
            if element.tag in ("block", "rule"):
                waiting += content(self._trees.target.get(element, element))[::-1]
            elif element.tag == "if":
                waiting += self._chosen(element, stretch)[::-1]
            elif element.tag in _ENDS:
                self._go_on(element, stretch)
            elif element.tag == "event-tree":
                self._link(element, stretch)
            elif stretch.following:
                self._give_up(stretch, element, "an instruction after a link is not read. Put it before the link.")
            elif element.tag in SETTINGS:
                self._set(element, stretch)
            else:
                stretch.collected = stretch.collected.then(self._collect(element, stretch))
        return stretch

    def _give_up(self, stretch: _Stretch, origin: Element, message: str) -> None:
        unknown = self.builder.unknown("not_read", origin.tag, origin, message)
        stretch.collected = stretch.collected.then(Outcome((Literal(unknown),)))

    def _chosen(self, choice: Element, stretch: _Stretch) -> list[Element]:
        try:
            condition = self._value(choice[0], stretch)
            if not isinstance(condition, Term):
                raise expressions.unsupported_time(choice)
        except NotReadError as error:
            self._give_up(stretch, *error.args)
            return choice[1:]  # both, so that no sequence behind either gets a result
        return choice[1:2] if self._evaluator.fix(condition) else choice[2:]

    def _go_on(self, end: Element, stretch: _Stretch) -> None:
        context = stretch.context
        if end.tag != "fork":
            stretch.following.append(_Visit(self._trees.target[end], self._trees.target[end], context))
            return
        stretch.fork, event = end, name_of(end, "functional-event")
        for path in end:
            if event in self._tested["test-functional-event"]:
                states = dict(context.states) | {event: name_of(path, "state")}
                context = context._replace(states=frozenset(states.items()))
            stretch.following.append(_Visit(path, end, context))

    def _link(self, link: Element, stretch: _Stretch) -> None:
        if stretch.owner.tag != "define-sequence":
            raise RefusedError(link, "a link to an event tree can stand only in a <define-sequence>. Move it there.")
        tree = self._trees.target[link]
        self.linked.add(stretch.owner)
        own = self._trees.functional_events(tree)
        states = frozenset((event, None) for event, _ in stretch.context.states if event not in own)
        stretch.following.append(_opening(tree, stretch.context._replace(states=states)))

    def _set(self, setting: Element, stretch: _Stretch) -> None:
        name, context = self.names.resolve(setting, ""), stretch.context
        if (direction := setting.get("direction", "forward")) != "forward":
            self._give_up(stretch, setting, f'direction="{direction}" is not read. Set it before it is collected.')
        if setting.tag == "set-house-event":
            value = truth(setting[0])
            new = {name: self.builder.make((name, value), "components", name, state(value), setting)}
        else:
            message = f"<{setting.tag}> is not read. Define a second event, and choose with a house event."
            events = self._parameters.events_using(name) if setting.tag == "set-parameter" else [name]
            new = {event: self.builder.unknown("not_read", event, setting, message) for event in events}
        if setting.tag == "set-parameter":
            context = context._replace(parameters=context.parameters | {name})
        stretch.context = context._replace(replaced=frozenset((dict(context.replaced) | new).items()))

    def _collect(self, element: Element, stretch: _Stretch) -> Outcome:
        """An instruction, or the item that an initiating event holds."""
        if element.tag.startswith("consequence"):
            message = "a consequence as an initiating event is not read. Link the trees with <event-tree>."
            return Outcome((Literal(self.builder.unknown("not_read", name_of(element), element, message)),))
        if element.tag in REFERENCES or element.tag == "collect-formula":
            name, is_negated = self._formula(element, _title(stretch.owner))
            return Outcome((Literal(self._version(name, stretch.context.replaced, element), is_negated),))
        try:
            return self._factor(element[0] if len(element) else element, stretch)
        except NotReadError as error:
            return Outcome((Literal(self.builder.unknown("no_law", _title(stretch.owner), *error.args)),))

    def _factor(self, expression: Element, stretch: _Stretch) -> Outcome:
        value = self._value(expression, stretch)
        if isinstance(value, Term):
            if value.unit:
                message = f"a value in {value.unit} is collected, so the sequence has no probability."
                raise NotReadError(expression, f"{message} Collect a probability, and multiply the result.")
            if value.value < 0:
                raise NotReadError(expression, f"{value.value:g} is collected, which is no probability. Check it.")
            return Outcome(factor=value)
        # A law on one path of a fork and its complement on another are one event.
        law = value.law if isinstance(value, Survival) else value
        entry, text = expressions.component_entry(law, expression), repr(law)
        stretch.laws[text] += 1
        key = (stretch.owner, text, stretch.laws[text])
        self.builder.laws.add(event := self.builder.make(key, "components", _title(stretch.owner), entry, expression))
        return Outcome((Literal(event, isinstance(value, Survival)),))

    def _value(self, expression: Element, stretch: _Stretch) -> Value:
        if (changed := stretch.context.parameters) and (used := changed & self._parameters.named_in(expression, "")):
            raise NotReadError(expression, f"'{min(used)}' is changed by <set-parameter>, which is not read.")
        self._deviates.enter(_title(stretch.owner))
        self._evaluator.test = partial(_test, stretch.context)
        return self._evaluator.value(expression, "")

    def _formula(self, holder: Element, owner: str) -> Literal:
        formula, is_negated = holder[0] if len(holder) else holder, False
        while formula.tag == "not":
            holder, formula, is_negated = formula, formula[0], not is_negated
        if formula.tag in REFERENCES:
            return Literal(self.names.resolve(formula, ""), is_negated)
        key = tuple((each.tag, len(each), *sorted(each.items())) for each in formula.iter())
        self.builder.spend(len(key), holder)
        if key not in self._formulas:
            self._formulas[key] = GateReader(self.names, self._draft, self.names.invent(owner), holder, "").read()
        return Literal(self._formulas[key], is_negated)

    def _version(self, top: str, replaced: frozenset[tuple[str, str]], origin: Element) -> str:
        """`top`, or a copy of it if it holds something that has been replaced."""
        if not replaced:
            return top
        known = self._versions.setdefault(replaced, dict(replaced))
        waiting, opened = [top], set[str]()
        while waiting:
            members = self._draft.members(name := waiting[-1])
            if name in known:
                waiting.pop()
            elif name in opened:
                new = [known.get(member, member) for member in members]  # only one in a circle is not known yet
                known[name] = name if new == members else self._copy(name, new, origin)
            else:
                self.builder.spend(1 + len(members), origin)
                opened.add(name)
                waiting += [member for member in members if member not in opened]
        return known[top]

    def _copy(self, name: str, members: list[str], origin: Element) -> str:
        return self.builder.make(("copy", name, *members), "blocks", name, self._draft.gate(name, members), origin)


def _opening(tree: Element, context: _Context) -> _Visit:
    return _Visit(tree.findall("initial-state")[0], tree, context)


def _title(owner: Element) -> str:
    return name_of(owner, "functional-event") or name_of(owner)


def _test(context: _Context, test: Element) -> bool:
    if test.tag == "test-initiating-event":
        return name_of(test) in context.initiator
    if (name_of(test), None) in context.states:
        raise NotReadError(test, f"tools differ on whether '{name_of(test)}' keeps its state in a linked event tree.")
    return (name_of(test), name_of(test, "state")) in context.states
