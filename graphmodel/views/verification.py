"""What `verify` prints, as a page or as JSON: the verdicts, why each that fails does, and the studies asked for."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from graphmodel.analyses.system.conditions.intervals import Interval
from graphmodel.analyses.verification import Finding, Verification
from graphmodel.errors import listing
from graphmodel.model.units import complement
from graphmodel.studies.dispatch import Dispatch
from graphmodel.views import conditions_summary, export, page
from graphmodel.views.conditions_summary import COLUMNS, FIGURES, LEGEND, NO_CERTIFICATE, UNKNOWN
from graphmodel.views.numbers import digits_apart, figure, hours
from graphmodel.views.page import Page, Table, Text


def report(
    verification: Verification,
    failed: Sequence[str] = (),
    intact: Verification | None = None,
    studies: Page | None = None,
) -> Page:
    """`intact` is the same model without the units in `failed`."""
    name = verification.results._model.name
    return [
        Text([name] if name else [], "title"),
        Text([f"With {listing(failed, 20)} failed:"] if failed else []),
        *findings(verification, intact),
        *(studies or ()),
        page.notes(verification._notes),
        Text(["For the model as given:"] if studies else [], "quiet"),
        Text([outcome(verification)], "headline"),
        page.warnings(verification._notes),
        Text([conditions_summary.NO_CERTIFICATE], "quiet"),
    ]


def findings(verification: Verification, intact: Verification | None = None) -> Page:
    return [
        _conditions(verification, intact),
        _requirements(verification._findings, intact),
        *(conditions_summary.why(verification.results, name) for name in verification.verdicts),
        Text([_why(finding) for finding in verification._findings if not finding.holds]),
    ]


def _conditions(verification: Verification, intact: Verification | None) -> Table:
    rows = []
    for name in verification.verdicts:
        rows.append([name, *conditions_summary.cells(verification.results, name)])
        if intact is not None:
            rows.append(["  not failed", *conditions_summary.cells(intact.results, name)])
    return Table(["Condition", *COLUMNS], rows, footnote=LEGEND, topic="conditions")


def _requirements(findings: list[Finding], intact: Verification | None) -> Table:
    before = {_label(each): each for each in (intact._findings if intact is not None else ())}
    rows = []
    for finding in findings:
        rows.append([_label(finding), *_cells(finding)])
        if other := before.get(_label(finding)):
            rows.append(["  not failed", *_cells(other)])
    return Table(["Requirement", "Value", "Verdict"], rows)


def _label(finding: Finding) -> str:
    text, path = finding.requirement.text, finding.requirement.path
    return finding.row.path + text[len(path) :] if finding.row else text


def _cells(finding: Finding) -> list[str]:
    return [_sides(finding)[0], "holds" if finding.holds else "fails"] if finding.row else ["-", UNKNOWN]


def _sides(finding: Finding) -> tuple[str, str]:
    """The value and its bound in the same form, with digits enough to tell them apart if it does not hold."""
    row, bound = finding.row, finding.requirement.bound.value
    assert row
    value, prefix = row.value, ""
    if row.complement is not None and bound > 0.5 and 0 < row.complement < 1e-3:
        value, bound, prefix = row.complement, complement(bound), "1 - "
    if isinstance(value, int) and abs(value) >= 1e300:  # a count can be beyond the range of floats
        return "over 1e300", figure(bound, 4)
    digits = 4 if finding.holds else digits_apart([(value, bound), (bound, value)], 4)
    own, other = (f"{prefix}{figure(each, digits)} {row.unit}".rstrip() for each in (value, bound))
    return own, other.removesuffix(" - 0")


def _why(finding: Finding) -> str:
    if finding.row is None:
        return f"'{finding.requirement.text}' cannot be computed, so it does not hold: {finding.reason}"
    value, bound = _sides(finding)
    return f"{finding.row.path} is {value}, but must be {finding.requirement.sign} {bound}."


def outcome(verification: Verification) -> str:
    counts = [
        f"{sum(kept)} of {len(kept)} {what}"
        for kept, what in (
            ([verdict == "meets" for verdict in verification.verdicts.values()], "conditions met"),
            (list(verification.requirements.values()), "requirements held"),
        )
        if kept
    ]
    return f"{'Passed' if verification.passed else 'Not passed'}: {', '.join(counts)}."


def displayed(verification: Verification, as_html: bool) -> str:
    return (page.as_html if as_html else page.as_text)(report(verification))


_RULES = {"probability": "P", "no_single_failure": "S", "latency": "L", "residual_risk": "R", "significant_latent": "H"}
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


def as_json(
    verification: Verification,
    intact: Verification | None,
    dispatches: list[Dispatch] | None,
    intervals: list[Interval] | None,
) -> str:
    whole = json.loads(export.as_json(verification.results)) | _verdicts(verification)
    whole["notes"] = [*verification._notes.texts(), NO_CERTIFICATE]
    if intact is not None:
        whole["not_failed"] = _variant(intact)
    if dispatches is not None:
        whole["each_failed"] = {
            each.unit: {"passed": False, "notes": [each.reason], "warnings": []}
            if each.verification is None
            else _variant(each.verification)
            for each in dispatches
        }
    if intervals is not None:
        whole["intervals"] = {each.unit: dict(zip(each._fields[1:], each[1:], strict=True)) for each in intervals}
    return json.dumps(export.with_infinity_as_text(whole), indent=2, allow_nan=False) + "\n"


def _variant(verification: Verification) -> dict[str, Any]:
    return {"results": verification.results.to_dict()} | export.notes(verification._notes) | _verdicts(verification)


def _verdicts(verification: Verification) -> dict[str, Any]:
    requirements = [
        {
            "requirement": each.requirement.text,
            "path": each.row.path if each.row else each.requirement.path,
            "sign": each.requirement.sign,
            "bound": each.requirement.bound.value,
            "value": each.row.value if each.row else None,
            "holds": each.holds,
            "reason": each.reason or None,
        }
        for each in verification._findings
    ]
    return {"passed": verification.passed, "verdicts": verification.verdicts, "requirements": requirements}
