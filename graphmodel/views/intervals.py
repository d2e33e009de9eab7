"""What `verify --intervals` adds, as a page or as JSON."""

import math
from collections.abc import Iterator

from graphmodel.analyses.system.conditions.intervals import Interval
from graphmodel.errors import listing
from graphmodel.views.conditions_summary import UNKNOWN
from graphmodel.views.numbers import hours
from graphmodel.views.page import Page, Table, Text


def intervals_data(intervals: list[Interval]) -> dict[str, object]:
    return {"intervals": {each.unit: dict(zip(each._fields[1:], each[1:], strict=True)) for each in intervals}}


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
