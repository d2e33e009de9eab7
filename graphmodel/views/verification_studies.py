"""The tables of `verify --each-failed` and `verify --intervals`."""

import math
from collections.abc import Iterator

from graphmodel.analyses.system.conditions.intervals import Interval
from graphmodel.errors import listing
from graphmodel.studies.dispatch import Dispatch
from graphmodel.views import conditions_summary
from graphmodel.views.conditions_summary import FIGURES, UNKNOWN
from graphmodel.views.page import Page, Table, Text
from graphmodel.views.rounding import hours

_RULES = {"probability": "P", "no_single_failure": "S", "latency": "L", "residual_risk": "R"}
_DISPATCH_LEGEND = "Rules broken: P probability, S single failure, L latency, R residual risk."


def dispatch_page(dispatches: list[Dispatch]) -> Page:
    rows = [row for each in dispatches for row in _dispatch_rows(each)]
    passing = [each.unit for each in dispatches if each.verification]
    return [
        Text(["With each unit failed in turn, for the whole life:"], "title"),
        Table(["Unit, condition", *FIGURES.values(), "Verdict", "Broken"], rows, footnote=_DISPATCH_LEGEND),
        Text([line for each in dispatches for line in _dispatch_remarks(each)]),
        Text([f"The model passes with {len(passing)} of these {len(dispatches)} failures, one at a time."]),
    ]


def _dispatch_rows(dispatch: Dispatch) -> Iterator[list[str]]:
    """The verdict on the whole model, then each condition that the unit is in or that does not meet anyway."""
    found = dispatch.verification
    yield [dispatch.unit, "", "", "", UNKNOWN if found is None else "passed" if found.passed else "not passed", ""]
    if found is None:
        return
    for name, verdict in found.verdicts.items():
        if name in dispatch.conditions or verdict != "meets":
            cells = conditions_summary.cells(found.results, name)
            broken = " ".join(_RULES[rule] for rule in conditions_summary.broken_rules(found.results, name))
            yield [f"  {name}", *cells[: len(FIGURES)], cells[-1], broken]


def _dispatch_remarks(dispatch: Dispatch) -> Iterator[str]:
    opening = f"With '{dispatch.unit}' failed,"
    if dispatch.verification is None:
        yield f"{opening} the model cannot be verified: {dispatch.reason}"
    elif broken := [text for text, holds in dispatch.verification.requirements.items() if not holds]:
        yield f"{opening} these do not hold: {listing(broken, 20)}."


def intervals_page(intervals: list[Interval]) -> Page:
    if not intervals:
        return [Text(["No condition has a latent unit, so there is no check interval to find."])]
    rows = [
        [each.unit, ", ".join(each.conditions), "never" if each.now is None else hours(each.now), *_longest(each)]
        for each in intervals
    ]
    return [
        Text(["The longest check interval at which a unit's conditions meet, the others held:"], "title"),
        Table(["Unit", "Limited by", "Now", "Longest", "Longer ones"], rows, 2),
        Text(list(_interval_remarks(intervals))),
    ]


def _longest(interval: Interval) -> list[str]:
    if not interval.searched_to:
        return [UNKNOWN, ""]
    if interval.longest == math.inf:
        return ["needs no check", ""]
    is_settled = interval.searched_to == math.inf
    beyond = "none meets" if is_settled else f"none to {hours(interval.searched_to)}"
    if interval.longest is None:
        return ["none can", ""] if is_settled else ["none found", beyond]
    return [hours(interval.longest), beyond]


def _interval_remarks(intervals: list[Interval]) -> Iterator[str]:
    if any(0 < each.searched_to < math.inf for each in intervals):
        yield "'none to' says how far every longer interval was tried. One beyond that may meet."
    if unknown := dict.fromkeys(name for each in intervals if not each.searched_to for name in each.conditions):
        yield f"No interval can be tried for a unit of {listing(unknown)}, which cannot be computed."
    for each in intervals:
        if each.elsewhere and each.longest:
            yield f"No interval of '{each.unit}' can mend {listing(each.elsewhere)}, in which it has no part."
    if any(each.longest is None and each.searched_to == math.inf for each in intervals):
        yield "'none can' means that the condition does not meet for another reason. Mend that first."
    if any(each.longest for each in intervals):
        yield "Risk need not rise steadily with an interval, so verify the ones you choose."
