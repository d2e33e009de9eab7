"""Substitutions and alignments, which change the results of trees that are complete without them."""

from collections.abc import Collection, Iterator, Sequence
from xml.etree.ElementTree import Element

from graphmodel.formats.open_psa.draft import Draft, GateReader
from graphmodel.formats.open_psa.event_trees import name_of
from graphmodel.formats.open_psa.parameters import Parameters
from graphmodel.formats.open_psa.source import REFERENCES, SETTINGS, Names, RefusedError, content, truth
from graphmodel.notes import Notes

_MONOTONE = REFERENCES | {"hypothesis", "and", "or", "atleast"}


def apply_substitutions(names: Names, draft: Draft, notes: Notes, tops: Sequence[str]) -> None:
    """One with no source is the constraint that its hypothesis implies its target. Any other rewrites cut sets."""
    conditions: dict[str, list[str]] = {}
    for element, scope in names.others["substitution"] if tops else ():
        title, parts = name_of(element) or "substitution", content(element)
        if [part.tag for part in parts] not in (["hypothesis", "target"], ["hypothesis", "source", "target"]):
            raise RefusedError(element, "a substitution takes a <hypothesis>, perhaps a <source>, and a <target>.")
        events = {names.resolve(each, scope) for each in parts[0].iter() if each.tag in REFERENCES}
        if len(parts) == 2:
            affected, condition = tops, _constraint(names, draft, title, parts[0], parts[1][0], scope)
            text = (
                "Top events and sequences count only where the substitutions {names} hold. Inner gates are as written."
            )
        else:
            is_local = all(each.tag in _MONOTONE and each.get("min") != "0" for each in parts[0].iter())
            if not (affected := [top for top in tops if not is_local or events & draft.inside([top])]):
                continue
            message = "a substitution with a <source> rewrites cut sets, which no formula can do. Write it as gates."
            entry = {"not_read": names.source.reason(element, message)}
            condition = draft.add("components", names.invent(title), entry, element)
            text = "The substitutions {names} are not read. Inner gates are as written."
        notes.add("substitution", "blocks", text, title)
        for top in affected:
            conditions.setdefault(top, []).append(condition)
    for top, needed in conditions.items():
        draft.restrict(top, names.invent(top), needed)


def _constraint(names: Names, draft: Draft, title: str, hypothesis: Element, target: Element, scope: str) -> str:
    holds = GateReader(names, draft, names.invent(title), hypothesis, scope).read()
    ways = [draft.add("blocks", names.invent(title), {"not": holds}, hypothesis)]
    if target.tag != "constant" or truth(target):
        ways.append(holds if target.tag == "constant" else names.resolve(target, scope))
    return draft.add("blocks", names.invent(title), {"or": ways}, hypothesis)


def apply_alignments(
    names: Names, parameters: Parameters, draft: Draft, notes: Notes, tops: Sequence[str], sequences: Collection[str]
) -> None:
    """Phases are not read, so whatever one of them sets is not known."""
    for alignment, _ in names.others["alignment"]:
        title = name_of(alignment)
        text = "The phases of {names} are not read. What they leave unchanged is solved for the whole mission time."
        notes.add("alignment", "blocks", text, title)
        changed: dict[str, Element] = {}
        for instruction in _instructions(names, alignment):
            if instruction.tag == "set-parameter":  # an event tree may collect or test it
                events = [*parameters.events_using(names.resolve(instruction, "")), *sequences]
            else:
                events = [names.resolve(instruction, "")] if instruction.tag in SETTINGS else list(tops)
            changed |= dict.fromkeys(events, instruction)
        for name, instruction in changed.items():
            message = (
                f"a phase of the alignment '{title}' changes this, and phases are not read. Solve each with --set."
            )
            _make_unknown(names, draft, name, names.source.reason(instruction, message), instruction)


def _instructions(names: Names, alignment: Element) -> Iterator[Element]:
    """All that a phase may carry out, also by its rules."""
    rules, waiting = {name_of(each.element): each.element for each in names.others["rule"]}, [alignment]
    unseen = dict(rules)
    for holder in waiting:
        for element in holder.iter():
            if element.tag in SETTINGS or element.tag.startswith("collect-") or element.tag == "event-tree":
                yield element
            elif element.tag == "rule" and name_of(element) not in rules:
                raise RefusedError(element, f"the rule '{name_of(element)}' is not defined. Define it, or remove this.")
            elif element.tag == "rule" and name_of(element) in unseen:
                waiting.append(unseen.pop(name_of(element)))


def _make_unknown(names: Names, draft: Draft, name: str, reason: str, origin: Element) -> None:
    if name in draft.data["blocks"]:
        unknown = draft.add("components", names.invent(name), {"not_read": reason}, origin)
        draft.restrict(name, names.invent(name), [unknown])
        return
    groups = draft.data["common_causes"]
    group = next((each for each in groups if name in groups[each]["members"]), None)
    for member in groups.pop(group)["members"] if group else [name]:
        draft.add("components", member, {"not_read": reason}, origin)
