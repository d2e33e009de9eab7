"""Studies for other programs: JSON and CSV."""

import json
from typing import Any

from graphmodel.model.common import FORMAT
from graphmodel.studies.optimize import Optimum
from graphmodel.studies.sweep import REASON, Sweep
from graphmodel.studies.uncertainty import Uncertainty
from graphmodel.views import export
from graphmodel.views.export import csv_text


def as_json(found: Sweep | Optimum | Uncertainty) -> str:
    if isinstance(found, Uncertainty):
        return export.as_json(found)
    model = found._model
    whole: dict[str, Any] = {"format": FORMAT, "model": model.name or model._document.file}
    whole["parameters"] = model.parameters
    if isinstance(found, Sweep):
        whole["rows"] = found.rows
    else:
        whole |= {"best": found.best, "objective": found.objective}
    whole |= {"complete": found.complete, **export.notes(found._notes)}
    return json.dumps(export.with_infinity_as_text(whole), indent=2, allow_nan=False) + "\n"


def as_csv(found: Sweep) -> str:
    columns = [*found._units, *found._columns.values(), *[REASON] * any(REASON in row for row in found.rows)]
    return csv_text([columns, *(map(row.get, columns) for row in found.rows)])
