"""What the paths of an event tree collect, and how paths that end in one sequence are joined."""

from collections.abc import Hashable, Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple
from xml.etree.ElementTree import Element

from graphmodel import limits
from graphmodel.formats.open_psa.draft import Draft, Entry, state
from graphmodel.formats.open_psa.expressions import ONE, Term, apply, over, times
from graphmodel.formats.open_psa.names import Names
from graphmodel.formats.open_psa.source import RefusedError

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
