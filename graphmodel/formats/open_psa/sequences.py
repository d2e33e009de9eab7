"""Follows the paths of the event trees, carries out their instructions, and makes a block of each sequence."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from itertools import combinations
from typing import NamedTuple
from xml.etree.ElementTree import Element

from graphmodel import limits
from graphmodel.formats.open_psa import expressions
from graphmodel.formats.open_psa.draft import Draft, Entry, GateReader, state
from graphmodel.formats.open_psa.event_trees import EventTrees, Start, name_of
from graphmodel.formats.open_psa.expressions import ONE, Evaluator, Survival, Term, Value, apply, over, times
from graphmodel.formats.open_psa.parameters import Deviates, Parameters
from graphmodel.formats.open_psa.source import REFERENCES, SETTINGS, Names, NotReadError, RefusedError, content, truth
from graphmodel.notes import Notes

_ROUNDING = 1e-9  # by which a sum of probabilities may pass 1


class Literal(NamedTuple):
    name: str  # of a component or a block
    is_negated: bool = False

    def __invert__(self) -> "Literal":
        return Literal(self.name, not self.is_negated)


class Outcome(NamedTuple):
    """Its probability is that of all its formulas together, times its factor."""

    formulas: tuple[Literal, ...] = ()
    factor: Term | None = None  # None: no expression was collected

    def then(self, rest: "Outcome") -> "Outcome":
        factors = [each for each in (self.factor, rest.factor) if each is not None]
        return Outcome(tuple(dict.fromkeys(self.formulas + rest.formulas)), reduce(times, factors) if factors else None)


class Builder:
    """Adds the components and blocks that outcomes need. What is alike is made once."""

    def __init__(self, names: Names, draft: Draft) -> None:
        self._names, self._draft = names, draft
        self.invented: set[str] = set()
        self.laws: set[str] = set()  # the events that stand for collected functions of time
        self._made: dict[Hashable, str] = {}
        self._joined: dict[tuple[Element, tuple[Outcome, ...]], Outcome] = {}
        self._work = 0

    def spend(self, steps: int, origin: Element) -> None:
        """Branches, rules and links can make a few lines stand for any number of paths."""
        self._work += steps
        if self._work > limits.COPIED_VALUES or len(self.invented) > limits.COMPONENTS:
            raise RefusedError(origin, "written out, the paths of the event trees are too many. Split the model.")

    def make(self, key: Hashable, section: str, owner: str, entry: Entry, origin: Element) -> str:
        if key not in self._made:
            self._made[key] = self._draft.add(section, self._names.invent(owner), entry, origin)
            self.invented.add(self._made[key])
        return self._made[key]

    def unknown(self, key: str, owner: str, origin: Element, message: str) -> str:
        """A component with `no_law` or `not_read`."""
        entry = {key: self._names.source.reason(origin, message)}
        return self.make((owner, origin, message), "components", owner, entry, origin)

    def members(self, formulas: Sequence[Literal], owner: str, origin: Element) -> list[str]:
        if not formulas:
            return [self.make(True, "components", owner, state(True), origin)]
        return [
            self.make(each, "blocks", each.name, {"not": each.name}, origin) if each.is_negated else each.name
            for each in formulas
        ]

    def settled(self, outcome: Outcome, key: Hashable, owner: str, origin: Element) -> tuple[Literal, ...]:
        """Its formulas, and an independent event in the place of its factor."""
        if (factor := outcome.factor) is None:
            return outcome.formulas
        if factor.value > 1 + _ROUNDING:
            message = f"the expressions collected for '{owner}' come to {factor.value:.6g}, which is no probability."
            return (*outcome.formulas, Literal(self.unknown("no_law", owner, origin, message)))
        if factor.value > 1 - _ROUNDING:  # 1 for a sum that is just over, and an error if a setting takes it further
            factor = apply("max", apply("min", factor, ONE), apply("sub", factor, Term(_ROUNDING)))
        entry = {"failure_probability": factor.written, "about": f"The expressions collected on the way to {owner}"}
        return (*outcome.formulas, Literal(self.make((key, factor), "components", owner, entry, origin)))

    def join(self, outcomes: Sequence[Outcome], owner: str, fork: Element) -> Outcome:
        """Paths that collect only formulas are joined by `or`. Those that collect expressions are added up."""
        if len(outcomes) == 1:
            return outcomes[0]
        if (key := (fork, tuple(outcomes))) not in self._joined:
            self._joined[key] = self._join(outcomes, owner, fork)
        return self._joined[key]

    def _join(self, outcomes: Sequence[Outcome], owner: str, fork: Element) -> Outcome:
        has_laws = any(formula.name in self.laws for each in outcomes for formula in each.formulas)
        if not has_laws and all(each.factor is None for each in outcomes):
            return self._any([each.formulas for each in outcomes], owner, fork)
        if self._exclude_each_other(outcomes, fork):
            keys = ((fork, tuple(outcomes), i) for i in range(len(outcomes)))
            paths = [self.settled(each, key, owner, fork) for each, key in zip(outcomes, keys, strict=True)]
            return self._any(paths, owner, fork)
        factors: dict[tuple[Literal, ...], list[Term]] = {}
        for formulas, factor in outcomes:
            if factor is None:
                message = "the paths of this <fork> are neither plain alternatives, nor do all collect a constant."
                return Outcome((Literal(self.unknown("not_read", owner, fork, message)),))
            factors.setdefault(formulas, []).append(factor)
        return self._sum({formulas: _total(terms) for formulas, terms in factors.items()}, owner, fork)

    def _exclude_each_other(self, outcomes: Sequence[Outcome], fork: Element) -> bool:
        for a, b in combinations([frozenset(each.formulas) for each in outcomes], 2):
            self.spend(1 + len(a), fork)
            if not any(~formula in b for formula in a):
                return False
        return True

    def _sum(self, factors: dict[tuple[Literal, ...], Term], owner: str, fork: Element) -> Outcome:
        """A row of independent draws picks one path by its share of the sum, so that the paths exclude each other."""
        # Rarest first: no draw is then above one half, and so none loses its complement to rounding.
        *rarer, (last, total) = sorted(factors.items(), key=lambda item: item[1].value)
        paths = [last]
        for formulas, factor in reversed(rarer):
            total = apply("add", factor, total)
            self.spend(len(total.text) // 10, fork)
            share = {"failure_probability": over(factor, apply("max", total, Term(1e-300))).written}
            about = {"about": f"Picks one of the paths to {owner}"}
            draw = Literal(self.make(object(), "components", owner, share | about, fork))
            paths = [(draw, *formulas), (~draw, *self._any(paths, owner, fork).formulas)]
        return self._any(paths, owner, fork)._replace(factor=total)

    def _any(self, paths: Sequence[tuple[Literal, ...]], owner: str, origin: Element) -> Outcome:
        distinct = list(dict.fromkeys(paths))
        if len(distinct) == 1 or () in distinct:
            return Outcome(min(distinct, key=len))
        members = []
        for path in distinct:
            held = self.members(path, owner, origin)
            members.append(self.make(("and", *held), "blocks", owner, {"and": held}, origin) if held[1:] else held[0])
        return Outcome((Literal(self.make(("or", *members), "blocks", owner, {"or": members}, origin)),))


def _total(terms: list[Term]) -> Term:
    return apply("add", *terms) if terms[1:] else terms[0]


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


_NOTES = {
    "meaning": "A sequence is a block, whose unreliability is the probability that the sequence occurs.",
    "given": "The start {names} counts as having occurred: a sequence has only what its paths collect.",
    "renamed": "A sequence whose name is taken is called TREE.SEQUENCE: {names}.",
    "apart": "A sequence that differs between initiating events has a block EVENT/SEQUENCE for each: {names}.",
    "unreached": "No path leads to {names}, so its probability is 0.",
    "certain": "A path to {names} collects nothing, so its probability is 1.",
    "link": "A sequence that goes on in another event tree is counted again in the sequences of that tree: {names}.",
    "consequences": "Consequences are not read, and change no sequence: {names}.",
}


def add_sequences(trees: EventTrees, walk: Walk, draft: Draft, notes: Notes) -> list[str]:
    """Returns the names of their blocks."""

    def note(topic: str, *names: str) -> None:
        notes.add("event_tree", "blocks", _NOTES[topic], *names)

    reached: dict[Element, dict[str, Outcome]] = {sequence: {} for sequence in trees.tree_of}
    walk.names.reserved.update(map(name_of, reached))
    before = {section: set(draft.data[section]) for section in ("components", "blocks")}
    if reached:
        note("meaning")
    for start in trees.starts:
        cause = name_of(start.tree if start.initiator is None else start.initiator)
        if start.initiator is None or not content(start.initiator):
            note("given", cause)
        try:
            for sequence, outcome in walk.outcomes(start).items():
                reached[sequence][cause] = outcome
        except ArithmeticError:
            raise RefusedError(start.tree, "what this tree collects is too large a number. Check its values.") from None
    blocks = []
    for sequence, outcomes in reached.items():
        name = name_of(sequence)
        if trees.is_shared(sequence) or walk.names.is_event(name):
            note("renamed", name := f"{name_of(trees.tree_of[sequence])}.{name}")
        versions: dict[str, Outcome | None] = {name: next(iter(outcomes.values()), None)}
        if len(set(outcomes.values())) > 1:
            note("apart", name)
            versions = {f"{cause}/{name}": outcome for cause, outcome in outcomes.items()}
        for each, version in versions.items():
            block = walk.names.invent(each) if _is_taken(walk, draft, each) else each
            walk.names.reserved.add(block)
            if version is None or version == Outcome():
                note("unreached" if version is None else "certain", block)
            if sequence in walk.linked:
                note("link", block)
            entry = _gate(walk, draft, block, version, sequence) | {"level": "sequence"}
            blocks.append(draft.add("blocks", block, entry, sequence))
    if consequences := walk.names.others["consequence"] + walk.names.others["consequence-group"]:
        note("consequences", *(name_of(each.element) for each in consequences))
    needed = draft.inside(blocks)
    for section, old in before.items():
        for name in draft.data[section].keys() - old - needed:  # or it would be taken for a top event
            del draft.data[section][name]
    return blocks


def _is_taken(walk: Walk, draft: Draft, name: str) -> bool:
    return walk.names.is_event(name) or name in draft.data["blocks"] or name in draft.data["components"]


def _gate(walk: Walk, draft: Draft, name: str, outcome: Outcome | None, origin: Element) -> Entry:
    builder = walk.builder
    if outcome is None:
        return {"or": [builder.make(False, "components", name, state(False), origin)]}
    members = builder.members(builder.settled(outcome, name, name, origin), name, origin)
    if len(members) == 1 and members[0] in builder.invented and members[0] in draft.data["blocks"]:
        return draft.gate(members[0], draft.members(members[0]))
    return {"and": members}
