"""Results sorted into the tables of a workbook."""

import json
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from graphmodel.analyses.results import Results, Row

Table = list[list[Any]]  # its first row holds the titles

_NAMED = {"components": "component", "blocks": "block", "conditions": "condition"}
_BY_STATE = ("stationary", "transient", "outcomes", "reach", "visits", "mean_time_to", "in_time")
_ORDER = ("results", *_NAMED, "cut sets", "importance", "states")


def tables(results: Results) -> dict[str, Table]:
    """Every result is in exactly one table. Those that would be empty are left out."""
    records: dict[str, dict[Any, dict[str, Any]]] = defaultdict(dict)
    for row in results._rows():
        for sheet, identity, cells in _placed(row):
            records[sheet].setdefault(identity, {}).update(cells)
    found = {sheet: _table(list(records[sheet].values())) for sheet in _ORDER if sheet in records}
    if results.parameters:
        found["parameters"] = [["parameter", "value (in h and km)"], *map(list, results.parameters.items())]
    model = results._model
    found["notes"] = [
        ["note"],
        [f"Model: {model.name or model._document.file}"],
        *([str(note) if note.is_warning else note.text] for note in results._notes),
    ]
    return found


def _placed(row: Row) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """The sheet for a result, what identifies its row there, and its cells by title."""
    steps = row.steps
    if len(steps) > 2 and steps[0] in _NAMED:
        owner = {_NAMED[steps[0]]: steps[1]}
        if _lists_cut_sets(row.value):
            for rank, each in enumerate(row.value, 1):
                cells = {"list": ".".join(steps[2:]), "rank": rank, "order": len(each["events"])}
                yield "cut sets", (steps, rank), owner | cells | each | {"events": ", ".join(each["events"])}
        elif steps[2] == "importance" and len(steps) > 4:
            yield "importance", steps[:4], owner | {"of": steps[3], _title(row, steps[4:]): row.value}
        else:
            yield steps[0], steps[1], owner | {_title(row, steps[2:]): row.value}
    elif len(steps) == 2 and steps[0] in _BY_STATE:
        yield "states", steps[1], {"state": steps[1], _title(row, steps[:1]): row.value}
    else:
        yield "results", steps, {"path": row.path, "value": row.value, "unit": row.unit, "label": row.measure.label}


def _lists_cut_sets(value: Any) -> bool:
    return (
        bool(value) and isinstance(value, list) and all(isinstance(each, dict) and "events" in each for each in value)
    )


def _title(row: Row, steps: tuple[str, ...]) -> str:
    return ".".join(steps) + f" ({row.unit})" * bool(row.unit)


def _table(records: list[dict[str, Any]]) -> Table:
    titles = list(dict.fromkeys(title for record in records for title in record))
    return [titles, *([_flat(record.get(title)) for title in titles] for record in records)]


def _flat(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | tuple | dict) else value
