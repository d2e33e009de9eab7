"""Random deviates as parameters with an `uncertainty`. The value of each is its mean."""

import math
import re
from collections.abc import Collection
from xml.etree.ElementTree import Element

from graphmodel.formats.open_psa.draft import Draft, Entry
from graphmodel.formats.open_psa.expressions import LIVE, Term, apply, times
from graphmodel.notes import Notes

_SAMPLED = "Random deviates are taken at their means. They are parameters, which the uncertainty command samples."
_AT_MEAN = "The deviates of {names} stay at their means in an uncertainty study too, so its spread lacks theirs: "


class Deviates:
    def __init__(self, draft: Draft, notes: Notes, taken: Collection[str], fixed: Collection[str]) -> None:
        self._draft, self._notes, self._taken, self._fixed = draft, notes, dict.fromkeys(taken, 1), fixed
        self._made: dict[tuple[Element, tuple[Term, ...]], Term] = {}  # many paths may pass one instruction
        self.enter("")

    def enter(self, owner: str, whole: Element | None = None, unit: str = "", is_fixed: bool = False) -> None:
        """Begin a definition. A parameter gives its `whole` expression, and its `unit` if that is to be converted."""
        self._owner, self._whole, self._unit, self._is_fixed = owner, whole, unit, is_fixed
        self.of_the_whole: Entry = {}  # the keys that this parameter gets, if it is itself a deviate

    def value(self, element: Element, arguments: list[Term]) -> Term:
        if (key := (element, tuple(arguments))) not in self._made:
            self._made[key] = self._value(element, arguments)._replace(is_uncertain=True)
        return self._made[key]

    def _value(self, element: Element, arguments: list[Term]) -> Term:
        mean, kind = LIVE[element.tag](*arguments), element.tag.removesuffix("-deviate")
        spread = _spread(kind, arguments, self._unit)
        if self._is_fixed or _key(element) in self._fixed:
            spread = "they are worked into plain numbers"
        elif self._unit and (element is not self._whole or any(term.text for term in arguments)):
            spread = "they are part of an expression in years or FIT"
        if isinstance(spread, str):
            self._notes.add("not_sampled", "parameters", f"{_AT_MEAN}{spread}.", self._owner)
            return mean
        self._notes.add("converted", "parameters", _SAMPLED)
        if any(term.is_uncertain and term.text for term in arguments):
            return self._about_a_sample(element, kind, arguments, mean, spread)
        if element is self._whole:
            self.of_the_whole = {"uncertainty": spread}
            return mean
        uses = frozenset[str]().union(*(term.uses for term in arguments))
        return self._parameter(element, mean._replace(uses=uses), spread)

    def _about_a_sample(self, element: Element, kind: str, arguments: list[Term], mean: Term, spread: Entry) -> Term:
        """An uncertain parameter cannot hold another, so the deviate is made from a standard one."""
        if kind == "lognormal":
            return times(mean, self._parameter(element, Term(1.0), spread))
        if kind == "normal":
            width, spread = arguments[1], {"normal": {"sd": 1}}
        else:
            width, spread = apply("sub", arguments[1], arguments[0]), {"uniform": [-0.5, 0.5]}
        return apply("add", mean, times(width, self._parameter(element, Term(0.0), spread)))

    def _parameter(self, element: Element, mean: Term, spread: Entry) -> Term:
        name = stem = re.sub(r"\W|^(?=\d)", "_", f"{self._owner}_{next(iter(spread))}")
        while name in self._taken:
            self._taken[stem] += 1
            name = f"{stem}_{self._taken[stem]}"
        self._taken[name] = 1
        self._draft.add("parameters", name, {"value": mean.written, "uncertainty": spread}, element)
        return mean._replace(text=name, uses=mean.uses | {_key(element)})


def _key(element: Element) -> str:
    """Stands for a deviate among the names of parameters."""
    return f"<{id(element)}>"


def _spread(kind: str, arguments: list[Term], unit: str) -> Entry | str:
    """The `uncertainty`, or why there is none."""
    first, second, *level = arguments
    sizes = [f"{term.value!r} {unit}" if unit else term.written for term in (first, second)]
    if kind in ("gamma", "beta"):
        return "'uncertainty' has no gamma or beta distribution"
    if kind == "uniform" and first.value <= second.value:
        return {"uniform": sizes}
    if kind == "normal" and second.value >= 0:
        return {"normal": {"sd": sizes[1]}}
    if kind == "lognormal" and (second.is_uncertain or any(term.text for term in level)):
        return "their error factor is uncertain, or their level is a parameter"
    if kind == "lognormal" and (factor := _error_factor(second, *level)) and 1 <= factor.value <= 1e9:
        return {"lognormal": {"error_factor": factor.written}}
    return "their arguments are out of range"


def _error_factor(width: Term, level: Term | None = None) -> Term | None:
    """At the level of 0.95, from sigma or from the factor at another level."""
    from statistics import NormalDist

    quantile = NormalDist().inv_cdf
    try:
        if level is None:
            return apply("exp", times(Term(quantile(0.95)), width))
        if math.isclose(level.value, 0.95):
            return width
        return apply("pow", width, Term(quantile(0.95) / quantile(level.value)))
    except (ArithmeticError, ValueError):
        return None
