"""A block for each sequence of the event trees."""

from xml.etree.ElementTree import Element

from graphmodel.formats.open_psa.draft import Draft, Entry, state
from graphmodel.formats.open_psa.event_trees import EventTrees, name_of
from graphmodel.formats.open_psa.grammar import content
from graphmodel.formats.open_psa.outcomes import Outcome
from graphmodel.formats.open_psa.source import RefusedError
from graphmodel.formats.open_psa.walk import Walk
from graphmodel.notes import Notes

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
