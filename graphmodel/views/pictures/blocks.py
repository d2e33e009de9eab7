"""A system as a reliability block diagram: it works while a path leads from left to right."""

import pydot

from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.model.blocks import Block
from graphmodel.views.pictures import captions, figure, networks, symbols, text, wiring
from graphmodel.views.pictures.captions import Captions
from graphmodel.views.pictures.figure import Figure
from graphmodel.views.pictures.framing import Framing
from graphmodel.views.pictures.outline import Item, Outline

_READABLE_BOXES = 60
_FRAMED = ("not", "standby")  # to show what is inverted, and figures that do not follow from the members'


def picture(analysis: SystemAnalysis, framing: Framing) -> pydot.Dot:
    outline = Outline(analysis.system, framing, _READABLE_BOXES, whole_networks=True)
    words = Captions(analysis)
    bodies = [wiring.series([figure.dot(), _draw(root, words, framed=True), figure.dot()]) for root in outline.roots]
    return words.page(bodies, outline, "Reliability block diagram")


def _draw(item: Item, words: Captions, framed: bool = False) -> Figure:
    if not item.members:
        return words.leaf(item)
    block = words.system.blocks[item.name]
    if block.network:
        members = set(block.members)
        parts = [
            _draw(each, words, framed=True) if each.name in members else networks.junction(each.name)
            for each in item.members
        ]
        inside = networks.network(block.network, parts)
    else:
        parts = [_draw(member, words) for member in item.members]
        inside = _gate(block, [*parts, captions.rest(item)] if item.more else parts)
    kind = words.kind_of(item.name)
    if not (framed or kind or block.network or block.gate in _FRAMED):
        return inside
    details = "  ·  ".join(filter(None, [kind, *words.results(item.name)]))
    lines = [text.Line(line) for line in text.wrapped(details, 80)] if details else []
    return wiring.framed(inside, [*text.heading(item.name, 11, 48), *lines])


def _gate(block: Block, parts: list[Figure]) -> Figure:
    size, needed = len(block.members), block.failures_needed
    if block.gate in ("series", "or"):
        return wiring.series(parts)
    if block.gate in ("parallel", "and"):
        return wiring.parallel(parts, figure.dot()) if size > 1 else parts[0]
    if needed is not None:
        return wiring.parallel(parts, _voter(f"{size - needed + 1:,} of {size:,}", "must work"))
    if block.gate == "standby":
        return wiring.parallel(
            parts, _voter("standby", "top one runs first", *captions.switch_risk(block)), waiting=True
        )
    if block.gate == "not":
        return wiring.parallel(parts, _voter("NOT", "works if this has failed"))
    return wiring.parallel(parts, _voter("XOR", "fails if an odd number have failed"))


def _voter(rule: str, meaning: str, *more: text.Line) -> Figure:
    return figure.box([*text.heading(rule), *text.remark(meaning, 14), *more], symbols.VOTER, least_width=40)
