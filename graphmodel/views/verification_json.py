"""What `verify --json` prints."""

import json
from typing import Any

from graphmodel.analyses.system.conditions.intervals import Interval
from graphmodel.analyses.verification import Verification
from graphmodel.studies.dispatch import Dispatch
from graphmodel.views import export
from graphmodel.views.conditions_summary import NO_CERTIFICATE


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
