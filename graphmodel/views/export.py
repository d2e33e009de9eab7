"""Results for other programs: JSON and CSV."""

import json
import math
from collections.abc import Mapping
from typing import Any

from graphmodel.analyses.results import Results
from graphmodel.model.common import FORMAT
from graphmodel.notes import Notes
from graphmodel.views.csv_text import csv_text


def as_json(results: Results) -> str:
    model = results._model
    whole = {
        "format": FORMAT,
        "model": model.name or model._document.file,
        "parameters": results.parameters,
        "results": with_infinity_as_text(results._tree),
        **notes(results._notes),
    }
    return json.dumps(whole, indent=2, allow_nan=False) + "\n"


def notes(made: Notes) -> dict[str, object]:
    return {"notes": made.texts(), "warnings": made.warnings()}


def with_infinity_as_text(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: with_infinity_as_text(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(with_infinity_as_text, value))
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def as_csv(results: Results) -> str:
    return csv_text([("path", "value", "unit"), *((row.path, row.value, row.unit) for row in results._rows())])
