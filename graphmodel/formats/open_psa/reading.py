"""Open-PSA files as the document of a system."""

import math
import pathlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations
from typing import Any
from xml.etree.ElementTree import Element

from graphmodel import limits
from graphmodel.errors import listing, suggest
from graphmodel.formats.open_psa import expressions
from graphmodel.formats.open_psa.expressions import ONE, Evaluator, Term, Value, apply, over, times
from graphmodel.formats.open_psa.source import (
    MISSION_TIME,
    REFERENCES,
    Names,
    RefusedError,
    Source,
    check,
    content,
    truth,
    whole,
)
from graphmodel.model import ordering, units
from graphmodel.model.document import Document, Path
from graphmodel.model.expressions import NAME
from graphmodel.notes import Note, Notes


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


_Gate = dict[str, Any]


class GateReader:
    """Reads one <define-gate>. Each formula inside it becomes a block with an invented name."""

    def __init__(self, names: Names, draft: Draft, name: str, element: Element, scope: str) -> None:
        self._names, self._draft, self._name, self._scope = names, draft, name, scope
        self._waiting = [(name, content(element)[0], element)]

    def read(self) -> None:
        for name, formula, origin in self._waiting:  # grows on the way, so that nesting needs no recursion
            try:
                self._draft.add("blocks", name, self._gate(formula), origin)
            except RefusedError as error:
                self._names.source.report(error)

    def _gate(self, formula: Element) -> _Gate:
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

    def _count(self, formula: Element, members: list[str]) -> _Gate:
        least = whole(formula, "min")
        most = whole(formula, "max") if formula.tag == "cardinality" else len(members)
        if least > (top := min(most, len(members))):
            raise RefusedError(formula, f'<{formula.tag} min="{least}"> can never be true. Use a min up to {top}.')
        enough: _Gate = {"at_least_failed": {"k": least, "of": members}}
        if most >= len(members):
            return enough if least else {"or": [self._constant(True, formula), *members]}
        few: _Gate = {"not": self._block({"at_least_failed": {"k": most + 1, "of": members}}, formula)}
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

    def _block(self, gate: _Gate, origin: Element) -> str:
        return self._draft.add("blocks", self._names.invent(self._name), gate, origin)

    def _constant(self, value: bool, origin: Element) -> str:
        return self._draft.add("components", self._names.invent(self._name), state(value), origin)


def state(value: bool) -> dict[str, Any]:
    """An event that is true is a failure."""
    return {"state": "failed" if value else "working"}


def _shares_by_size(model: str, factors: Sequence[Term], size: int) -> dict[int, Term]:
    """The share that each subset of so many members has. A share that can only be 0 is left out."""
    if model == "beta":
        shares = {1: apply("sub", ONE, factors[0]), size: factors[0]}
    elif model == "phi":
        shares = dict(enumerate(factors, 1))
    else:
        levels = _greek(factors) if model == "mgl" else _alpha(factors)
        shares = {k: over(s, Term(float(math.comb(size - 1, k - 1)))) for k, s in enumerate(levels, 1) if s.written}
    return {k: share for k, share in shares.items() if share.written}


def _subset_count(shares: dict[int, Term], size: int) -> int:
    return sum(math.comb(size, k) for k in shares)


def subsets(shares: dict[int, Term], members: Sequence[str]) -> Iterator[tuple[tuple[str, ...], Term]]:
    return ((subset, share) for k, share in shares.items() for subset in combinations(members, k))


def _greek(factors: Sequence[Term]) -> Iterator[Term]:
    for k, following in enumerate([*factors, Term(0.0)]):
        yield times(
            reduce(times, factors[:k], ONE),
            apply("sub", ONE, following),
        )
        if not following.written:
            return


def _alpha(factors: Sequence[Term]) -> list[Term]:
    weights = [times(Term(float(k)), factor) for k, factor in enumerate(factors, 1)]
    total = apply("add", *weights)
    return [over(weight, total) if weight.written else weight for weight in weights]


MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}


def _common_cause(evaluator: Evaluator, draft: Draft, name: str, group: Element, scope: str) -> None:
    """MEF divides the members' *probability* among the subsets, and a model's `common_causes` divide their *rate*.

    The two agree for a fixed probability only. Any other group is therefore written out, as one event for each subset.
    """
    members, distribution = evaluator.names.members[name], group.find("distribution/*")
    if (model := MODELS.get(group.attrib["model"])) is None:
        written = group.attrib["model"]
        raise RefusedError(group, f"'{written}' is not a common-cause model. {suggest(written, MODELS)}")
    if len(members) < 2 or distribution is None:
        raise RefusedError(group, f"the group '{name}' needs two or more <members>, a <distribution> and <factors>.")
    law, factors = evaluator.value(distribution, scope), _factors(evaluator, group, scope, model, len(members))
    if isinstance(law, Term) and model != "phi":
        for member, origin in members.items():
            draft.add("components", member, expressions.component_entry(law, origin), origin)
        numbers = [factor.written for factor in factors]
        entry = {"members": list(members), model: numbers[0] if model == "beta" else numbers}
        is_taken = evaluator.names.is_event(name)  # MEF keeps the two apart
        draft.add("common_causes", evaluator.names.invent(name) if is_taken else name, entry, group)
        return
    # Nothing checks the factors once they are inside the events, so they must not be set to anything else.
    try:
        parts = _shares_by_size(model, [Term(evaluator.fix(factor)) for factor in factors], len(members))
        count: float = _subset_count(parts, len(members))
    except OverflowError:  # more subsets than a float holds
        count = math.inf
    if count > limits.COMMON_CAUSE_EVENTS:
        message = f"the group '{name}' has over {limits.COMMON_CAUSE_EVENTS:,} subsets. Use fewer levels."
        raise RefusedError(group, message)
    draft.subsets += int(count)
    if draft.subsets > limits.COPIES:
        raise RefusedError(group, f"the groups up to '{name}' have over {limits.COPIES:,} subsets. Use fewer levels.")
    _write_out(evaluator, draft, name, {subset: _part(law, s, group) for subset, s in subsets(parts, [*members])})


def _write_out(evaluator: Evaluator, draft: Draft, name: str, events: dict[tuple[str, ...], Value]) -> None:
    members = evaluator.names.members[name]
    causes: dict[str, list[str]] = {member: [] for member in members}
    for subset, law in events.items():
        origin = members[subset[0]]
        entry = expressions.component_entry(law, origin) | {"about": f"Fails {', '.join(subset)}"}
        event = draft.add("components", evaluator.names.invent(name), entry, origin)
        for member in subset:
            causes[member].append(event)
    for member, origin in members.items():
        draft.add("blocks", member, {"or": causes[member]}, origin)


def _part(law: Value, share: Term, group: Element) -> Value:
    """The law whose probability is `share` of that of `law`, at every time."""
    if isinstance(law, Term):
        if not 0 <= law.value <= 1:
            raise RefusedError(group, f"the probability {law.value} is not allowed. It must be between 0 and 1.")
        return times(share, law)
    if not isinstance(law, expressions.Law) or law.key not in ("failure_rate", "glm"):
        message = "a common-cause group with this distribution is not supported."
        raise RefusedError(group, f"{message} Use a constant, <exponential> or <GLM>, or write its events out.")
    # A GLM scales with its failure rate as long as the sum of its two rates stays the same.
    rate, zero = law.arguments["failure_rate"], Term(0.0)
    rest = apply(
        "add",
        law.arguments.get("repair_rate", zero),
        times(apply("sub", ONE, share), rate),
    )
    on_demand = times(share, law.arguments.get("on_demand", zero))
    return expressions.Law("glm", {"failure_rate": times(share, rate), "repair_rate": rest, "on_demand": on_demand})


def _factors(evaluator: Evaluator, group: Element, scope: str, model: str, size: int) -> list[Term]:
    """One for each level. Those above the last that is given are 0."""
    levels = {"beta": range(size, size + 1), "mgl": range(2, size + 1)}.get(model, range(1, size + 1))
    given: dict[int, Term] = {}
    level = levels[0] - 1
    for factor in group.iter("factor"):
        level = whole(factor, "level") if "level" in factor.attrib else level + 1
        level = size if model == "beta" and level == 2 else level  # beta is the second Greek letter's level too
        if level not in levels or level in given:
            advice = f"Give each level from {levels[0]} to {levels[-1]} at most once."
            raise RefusedError(factor, f"a factor of level {level} does not fit this group of {size}. {advice}")
        given[level] = term = evaluator.constant(factor[0], scope)
        if not 0 <= term.value <= 1:
            raise RefusedError(factor, f"the factor {term.value} is not allowed. It must be between 0 and 1.")
    if missing := [level for level in levels[: len(given) or 1] if level not in given]:
        raise RefusedError(group, f"the factor of level {missing[0]} is missing. Add it, even if it is 0.")
    total = math.fsum(term.value for term in given.values())
    if (model == "phi" and abs(total - 1) > 1e-4) or (model == "alpha" and not total):
        raise RefusedError(group, f"the factors add up to {total:.6g}. They must add up to 1.")
    return [given.get(level, Term(0.0)) for level in levels]


_UNITS = {"hours": "h", "hours-1": "per h", "years": "y", "years-1": "per y", "fit": "FIT"}
_PLAIN = ("", "bool", "int", "float", "demands")


class Parameters:
    def __init__(self, names: Names) -> None:
        self._source, self._defined = names.source, names.defined["parameter"]
        self._needs = {name: _needs(names, *defined) for name, defined in self._defined.items()}
        self._order, circles = ordering.dependencies_first(self._needs)
        for circle in circles:
            message = f"the parameter '{circle[0]}' depends on itself: {ordering.describe(circle)}. Give one a number."
            self._source.refuse(self._defined[circle[0]].element, message)
        self._spelt = _spellings(self._defined)

    def read(self, evaluator: Evaluator, draft: Draft, fixed: Collection[str]) -> None:
        """Work all of them out, and enter those that are constants and not in `fixed`."""
        for name in self._order:
            element, scope = self._defined[name]
            try:
                value, written = _in_unit(evaluator.value(content(element)[0], scope), element)
            except RefusedError as error:
                self._source.report(error)
                continue
            if isinstance(value, Term) and name not in fixed:
                draft.add("parameters", self._spelt[name], {"value": written}, element)
                value = Term(value.value, self._spelt[name], frozenset([name]), value.unit)
            evaluator.parameters[name] = value

    def behind(self, names: Collection[str]) -> set[str]:
        """`names`, and all the parameters on which they depend."""
        found = set(names)
        for name in reversed(self._order):
            if name in found:
                found.update(self._needs[name])
        return found

    def notes(self, draft: Draft) -> list[Note]:
        kept = [name for name in self._defined if self._spelt[name] in draft.data["parameters"]]
        groups = {
            "Parameters are renamed, to suit expressions: {}.": [
                f"{name}' is '{self._spelt[name]}" for name in kept if self._spelt[name] != name
            ],
            "These parameters are worked into the values that use them, and cannot be set: {}.": sorted(
                self._defined.keys() - kept
            ),
            "Years and FIT are converted to hours, whereas SCRAM ignores units: {}.": [
                name for name, defined in self._defined.items() if defined.element.get("unit") in expressions.CONVERTED
            ],
        }
        return [Note("converted", "parameters", text.format(listing(names))) for text, names in groups.items() if names]


def _needs(names: Names, element: Element, scope: str) -> list[str]:
    found = (names.find("parameter", each.attrib["name"].strip(), scope) for each in element.iter("parameter"))
    return [name for name in found if name]  # any other is reported when the value is worked out


def _spellings(names: Collection[str]) -> dict[str, str]:
    # A parameter called mission_time would catch the setting that is meant for the model's own.
    spelt = {name: name for name in names if NAME.fullmatch(name) and name != "mission_time"}
    taken = {*spelt, "mission_time"}
    for name in names:
        if name not in spelt:
            new = re.sub(r"\W|^(?=\d)", "_", name)
            while new in taken:
                new += "_"
            spelt[name] = new
            taken.add(new)
    return spelt


def _in_unit(value: Value, element: Element) -> tuple[Value, float | str]:
    """The value in hours, and how the model writes it."""
    unit = element.get("unit", "")
    if unit not in _UNITS and unit not in _PLAIN:
        raise RefusedError(element, f"'{unit}' is not a unit of Open-PSA. {suggest(unit, [*_UNITS, *_PLAIN[1:]])}")
    inner = value.unit if isinstance(value, Term | expressions.Clock) else ""
    if (
        unit in _PLAIN
        or unit == inner
        or (unit not in expressions.CONVERTED and not inner and not isinstance(value, Term))
    ):
        return value, value.written if isinstance(value, Term) else ""
    if inner or not isinstance(value, Term) or (value.text and unit in expressions.CONVERTED):
        message = f"a parameter in {unit} is made from a value that is not, and MEF does not say how to convert it."
        raise RefusedError(element, f"{message} Give both in hours or per hour.")
    if value.text:
        return value._replace(unit=unit), value.text
    try:
        hours = units.with_unit(value.value, _UNITS[unit]).value
    except ValueError as error:
        raise RefusedError(element, str(error)) from None
    return Term(hours, unit=unit), f"{value.value!r} {_UNITS[unit]}"


_YEAR = 8760.0  # what SCRAM takes too


def document(paths: Sequence[pathlib.Path]) -> Document:
    source = Source(paths, "An Open-PSA model begins with <opsa-mef>")
    check(source)
    names = Names(source)
    parameters = Parameters(names)
    header = _header(source)
    draft, evaluator = _translate(names, parameters, ())
    source.stop_if_refused()
    if evaluator.fixed:  # setting such a parameter would change some of its uses and miss the others
        names.forget_invented()
        draft, evaluator = _translate(names, parameters, parameters.behind(evaluator.fixed))
    source.notes.extend([*parameters.notes(draft), *_notes(evaluator, draft)])
    source.stop_if_refused()
    return draft.document(source, header)


def _translate(names: Names, parameters: Parameters, fixed: Collection[str]) -> tuple[Draft, Evaluator]:
    draft, evaluator = Draft(), Evaluator(names)
    parameters.read(evaluator, draft, fixed)
    for kind, read in _READERS.items():
        for name, (element, scope) in names.defined[kind].items():
            try:
                read(evaluator, draft, name, element, scope)
            except RefusedError as error:
                names.source.report(error)
            except ArithmeticError:
                names.source.refuse(element, f"'{name}' leads to a number that is too large. Check its values.")
    return draft, evaluator


def _gate(evaluator: Evaluator, draft: Draft, name: str, element: Element, scope: str) -> None:
    GateReader(evaluator.names, draft, name, element, scope).read()


def _basic_event(evaluator: Evaluator, draft: Draft, name: str, element: Element, scope: str) -> None:
    if not (inside := content(element)):
        raise RefusedError(
            element, f"the basic event '{name}' has no probability. Add one, as <float value=\"0.01\"/>."
        )
    draft.add("components", name, expressions.component_entry(evaluator.value(inside[0], scope), inside[0]), element)


def _house_event(evaluator: Evaluator, draft: Draft, name: str, element: Element, scope: str) -> None:
    draft.add("components", name, state(any(map(truth, content(element)))), element)


_READERS = {"basic-event": _basic_event, "house-event": _house_event, "CCF-group": _common_cause, "gate": _gate}


def _header(source: Source) -> dict[str, Any]:
    trees = [tree for root in source.roots for tree in root.findall("define-fault-tree")]
    titled = source.roots + (trees if len(trees) == 1 else [])
    texts = {"name": [element.get("name", "") for element in titled], "about": [label(element) for element in titled]}
    found = {key: next(filter(None, candidates)) for key, candidates in texts.items() if any(candidates)}
    return {"kind": "system", **found, "mission_time": _mission_time(source)}


def _mission_time(source: Source) -> float:
    time = None
    for root in source.roots:
        for attribute in root.findall(f"attributes/attribute[@name='{MISSION_TIME}']"):
            try:
                if time not in (None, stated := expressions.number(attribute)):
                    raise RefusedError(attribute, f"another mission time, {time:g} h, is given already. Keep one.")
                time = stated
            except RefusedError as error:
                source.report(error)
    if time is None:
        text = "Open-PSA holds no mission time. It is 8760 h, unless mission_time is set."
        source.notes.add("assumed", "mission_time", text)
    return _YEAR if time is None else time


def _notes(evaluator: Evaluator, draft: Draft) -> Notes:
    notes = Notes()
    if evaluator.has_deviates:
        notes.add("converted", "components", "Random deviates are taken at their means.")
    if evaluator.has_fixed_times:
        text = "A law at a fixed time is a fixed probability: mission_time does not change it."
        notes.add("converted", "components", text)
    members_of = evaluator.names.members.items()
    if written_out := [name for name, members in members_of if members.keys() & draft.data["blocks"].keys()]:
        how = "each subset of the members is a component, with its share of their probability as Open-PSA defines it"
        notes.add("converted", "common_causes", f"Common-cause groups are written out ({listing(written_out)}): {how}.")
    return notes
