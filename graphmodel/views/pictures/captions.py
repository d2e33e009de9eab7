"""What is written on the components and blocks of a system, in either view."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial

from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.analyses.system.conditions.assessment import METHODS
from graphmodel.analyses.system.regimes.mission import BUILT_IN
from graphmodel.errors import listing
from graphmodel.model.blocks import Block
from graphmodel.model.components import Component, tiers_of
from graphmodel.model.units import complement
from graphmodel.views import numbers
from graphmodel.views.pictures import figure, page, symbols, text
from graphmodel.views.pictures.figure import Figure
from graphmodel.views.pictures.outline import Item, Outline
from graphmodel.views.pictures.symbols import Symbol
from graphmodel.views.pictures.text import Line, probability

_MOST_LINES = 6  # on the checks of one unit


class Captions:
    def __init__(self, analysis: SystemAnalysis, outline: Outline) -> None:
        self._outline = outline
        self._analysis, self.system = analysis, analysis.system
        self._modes: dict[str, tuple[str, str]] = self.system.modes_named
        self._causes = self.system.cause_of
        self._uses = Counter(self.owner(name) for block in self.system.blocks.values() for name in _places(block))
        self._repaired = self.system.is_repaired
        self._letters: set[str] = set()

    def owner(self, name: str) -> str:
        """The component or block itself, where `name` is one of its modes."""
        return self._modes[name][0] if name in self._modes else name

    def is_shared(self, name: str) -> bool:
        return self._uses[self.owner(name)] > 1

    def results(self, name: str) -> list[str]:
        if self._outline.condition:  # those of a mission from new would pass for shares of the condition's figure
            return []
        item = partial(self._analysis.item, name)
        found = {"Q": probability(lambda: item().failed_in_mission)}
        if self._repaired:  # otherwise it can only repeat a fixed probability
            found["U"] = probability(lambda: item().down)
        self._letters.update(letter for letter, value in found.items() if value)
        return [f"{letter} = {value}" for letter, value in found.items() if value]

    def condition(self, name: str) -> list[Line]:
        """Its severity, the figure that is judged, and its verdict."""
        assessment = self._analysis.assessment(name)
        given, judged = assessment.condition, text.attempt(lambda: assessment.judged)
        severity = "no safety effect" if given.severity == "none" else given.severity
        value, limit = numbers.beside(judged or 0.0, given.limit)
        per = "per flight" if given.is_per_flight else "per flight hour"
        lines = [
            f"{given.method} {'unknown' if judged is None else f'{value} {per}'}",
            *[f"with a demand of {numbers.number(given.demand)}"] * (given.demand < 1),
            f"limit {limit}" if math.isfinite(given.limit) else "no limit",
            f"verdict: {text.attempt(assessment.verdict) or 'unknown'}",
        ]
        return [
            *text.heading(name, 11),
            *text.remark(", ".join(filter(None, ["condition", severity]))),
            *map(Line, lines),
        ]

    def leaf(self, item: Item) -> Figure:
        """The box of anything that is not opened."""
        name, owner = item.name, self.owner(item.name)
        component = self.system.components.get(owner)
        if component:
            marks, remarks = _traits(component)
            remarks += [] if component.state else _upkeep(component, self._modes[name][1] if name != owner else None)
        elif item.repeated:
            marks, remarks = [symbols.REPEATED], ["drawn elsewhere"]
        else:
            marks, remarks = [symbols.FOLDED], [self._contents(owner)]
        if owner in self._causes:
            remarks.append(f"common cause: {self._causes[owner]}")
        if component and component.dormant_rate and owner in self.system.standby_places:
            remarks.append(f"dormant {numbers.number(component.dormant_rate)} /h")
        if self.is_shared(name):
            remarks.append(f"shared, {self._uses[owner]:,} places")
            marks += [symbols.SHARED] if component else []
        results = [] if component and component.state else self.results(name)
        label = [*text.heading(name), *(line for each in remarks for line in text.remark(each))]
        box = figure.box([*label, *map(Line, results)], *marks)
        box.tags = {"component": owner} if component else {"block": owner, "folded": ""}
        return box

    def _contents(self, name: str) -> str:
        inside = {self.owner(member) for member in self.system.inside(name)[:-1]}
        blocks = sum(member in self.system.blocks for member in inside)
        components = text.counted(len(inside) - blocks, "component")
        return f"{components}, {text.counted(blocks, 'block')}" if blocks else components

    def kind_of(self, name: str) -> str:
        """The level of an opened block, and whether it is shared."""
        shared = f"shared, {self._uses[name]:,} places" if self.is_shared(name) else ""
        return ", ".join(filter(None, [self.system.blocks[name].level, shared]))

    def page(self, bodies: list[Figure], view: str) -> Figure:
        outline = self._outline
        time, recovers = self.system.mission_time, self.system.has_built_in_repair
        meanings = {
            "Q": "probability of failure"
            if time is None
            else f"unreliability at {numbers.duration(time)}{'' if recovers else ', with no repair'}",
            "U": "unavailability in the long run, with repair",
        }
        key = " ".join(f"{letter}: {meanings[letter]}." for letter in sorted(self._letters))
        notes = [key, *outline.notes] if key else list(outline.notes)
        if "Q" in self._letters and recovers:
            notes.append(BUILT_IN)
        if self._letters and any(item.name in self.system.standby_places for item in outline.items):
            notes.append("The figures of a unit in standby are for it alone, running all the time.")
        if "U" in self._letters and self.system.repair_crews:
            crews = text.counted(self.system.repair_crews, "repair crew")
            notes.append(f"U of a block is with {crews}; that of a component is with a crew of its own.")
        if outline.condition:
            notes += self._on_condition(outline.condition)
        elif self.system.blocks and (unused := [name for name in self.system.components if not self._uses[name]]):
            notes.append(f"In no block, and not drawn: {listing(unused, 3)}.")
        return page.titled(
            figure.column(bodies, 24),
            page.title_of(self._analysis.model),
            view,
            [*self._analysis.notes.warning_lines(), *notes],
        )

    def _on_condition(self, name: str) -> Iterator[str]:
        condition = self._analysis.compiled.conditions[name]
        yield "The figure is over the aircraft's life, with its checks. Unreliabilities of a mission are not shown."
        if condition.phases:
            yield METHODS["Phases"]
        if condition.method != "average":
            yield METHODS[condition.method.capitalize()]


def switch_risk(block: Block) -> list[Line]:
    risk = block.switch_failure
    return text.remark(f"switch-over fails: {numbers.number(risk)}") if risk else []


def rest(item: Item) -> Figure:
    """The box for the members of a wide gate that are left out."""
    return figure.box(text.heading(f"… {item.more:,} more"), symbols.FOLDED)


def _places(block: Block) -> list[str]:
    if block.network is None:
        return list(block.members)
    nodes = {node for edge in block.network.edges for node in edge[:2]}
    on_edges = [edge[2] for edge in block.network.edges if len(edge) > 2]
    return [*(member for member in block.members if member in nodes), *on_edges]


def _traits(component: Component) -> tuple[list[Symbol], list[str]]:
    marks = [symbols.LINK if component.link else symbols.HUMAN if component.human else symbols.UNIT]
    remarks = ["operator"] if component.human else ["external event"] if component.external else []
    if isinstance(component.failure_rate, dict):
        remarks.append("rates by phase")
    if component.quantity > 1:
        remarks.append(f"{component.quantity:,} in series")
    if component.no_law is not None or component.not_read is not None:
        remarks.append("no law" if component.not_read is None else "not read")
    if component.link:
        remarks.append(" ↔ ".join(component.link))
    if component.state:
        marks.append(symbols.FAILED if component.state == "failed" else symbols.WORKING)
        remarks.append(component.state.upper())
    return marks, remarks


def _upkeep(component: Component, mode: str | None) -> list[str]:
    """How it is found and mended: in the one mode that is drawn, or else in each."""
    names = [mode] if mode else list(component.modes or [""])
    own = {name: _restoration(component, name) for name in names if not mode or name in (component.modes or ())}
    if len({tuple(each) for each in own.values()}) > 1:
        lines = [f"{name}: {line}" for name, each in own.items() for line in each or ["evident"]]
    else:
        lines = next(iter(own.values()), [])
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"… {len(lines) - _MOST_LINES + 1} more on its checks"]
    for words, hours in (("age", component.age), ("replaced every", component.replace_every)):
        lines += [f"{words} {numbers.duration(hours)}"] if hours else []
    return lines + ["new after each repair"] * component.renewed


def _restoration(component: Component, mode: str) -> list[str]:
    """Nothing for a failure that shows at once and is mended before the next flight."""
    if (check := component.check_of(mode)) == "never":
        return ["never found"]
    tiers, lines = tiers_of(check), []
    hidden = tiers[0].hidden_share if tiers else 0.0
    if tiers and hidden < 1:
        lines.append(f"{_percent(hidden)} hidden{', of which' * (tiers[0].covers < 1)}")
    for tier in tiers:
        lines.append(f"{f'{_percent(tier.covers)} ' * (tier.covers < 1)}checked every {numbers.duration(tier.every)}")
    if tiers and (uncovered := complement(*(tier.covers for tier in tiers))):
        lines.append(f"{_percent(uncovered)} never found")
    if hidden < 1 and (hours := component.deferral_of(mode)):
        lines.append(f"repair deferred {numbers.duration(hours)}")
    return lines


def _percent(share: float) -> str:
    return f"{100 * share:.10g} %"
