"""The fields of the workbench's form.

The form has no values of its own. It rewrites their places in the text, so what is saved is what was solved.
"""

from typing import Any, NamedTuple

import yaml
from pydantic import BaseModel

from graphmodel.model import quantities, units
from graphmodel.model.document import Path
from graphmodel.model.edits import input_path
from graphmodel.model.fields import POSITIVE_RATE, PROBABILITY, RATE, SHARE, Amount
from graphmodel.model.flight_units import SPANS, flight_unit
from graphmodel.model.model import Model
from graphmodel.model.units import BASE_UNITS, Dimension, Quantity
from graphmodel.studies.changed_inputs import amount_of

Json = dict[str, Any]

_MOST_FIELDS = 200
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Written(NamedTuple):
    path: Path
    value: str
    start: int  # in characters, with any quotes
    end: int


def fields(model: Model, body: Json) -> list[Json]:
    """Parameters first, then inputs that are written as plain quantities."""
    found = _written(text) if isinstance(text := body.get("model"), str) else []
    parameters, inputs, names = [], [], model.parameters
    used_as: dict[str, Amount] = {}  # a parameter with no unit has that of an input which names it
    for each in found:
        amount, about = _described(model, each.path)
        if amount and each.value in names:
            used_as.setdefault(each.value, amount)
        elif amount and (quantity := _plain(each.value, model)):
            steps = each.path[-1:] if len(each.path) < 3 else each.path[1:]
            label = ".".join(str(step + 1) if isinstance(step, int) else step for step in steps)
            group = str(each.path[0]) if len(each.path) > 1 else "model"
            place = {"label": label, "group": group, "varies": _is_named_by_path(model, each.path)}
            inputs.append(_field(each, quantity, amount, about) | place)
    for each in found:
        if each.path[0] == "parameters" and each.path[2:] in ((), ("value",)) and each.path[1:]:
            name = str(each.path[1])
            if name in names:
                parameters.append(_parameter(model, each, name, used_as.get(name)))
    return [*parameters, *inputs][:_MOST_FIELDS]


def _parameter(model: Model, written: Written, name: str, amount: Amount | None) -> dict[str, Any]:
    entry = model._document.data["parameters"][name]
    long = entry if isinstance(entry, dict) else {}
    field = _field(written, model._quantities[name], amount, long.get("about") or f"The parameter '{name}'.")
    if long.get("range"):
        field["range"] = [quantities.read(end, model._quantities).value for end in long["range"]]
    return field | {"label": name, "group": "parameters", "target": name, "varies": True}


def _field(written: Written, quantity: Quantity, amount: Amount | None, about: str) -> dict[str, Any]:
    dimension = quantity.dimension or (amount.dimension if amount else None)
    unit = BASE_UNITS.get(dimension, "") if dimension else ""
    hint = f"A bare number is in {unit}." if unit else "A plain number." if dimension is Dimension.RATIO else ""
    return {
        "target": ".".join(map(str, written.path)),
        "text": written.value,
        "start": written.start,
        "end": written.end,
        "value": quantity.value,
        "unit": unit,
        "counted": _counted(written.value, quantity),
        "whole": bool(amount and amount.whole),
        "most": min(amount.most, 1e300) if amount else 1e300,
        "about": f"{about} {hint}".strip(),
    }


def _counted(text: str, quantity: Quantity) -> Json | None:
    """For a value in flights or in calendar time: that unit, and what one of it is in hours or per hour."""
    number = units.NUMBER.match(text := units.plain(text))
    if not (number and quantity.value and flight_unit(unit := text[number.end() :].strip())):
        return None
    return {"unit": unit, "size": quantity.value / units.number(number[0])}


def _is_named_by_path(model: Model, path: Path) -> bool:
    """Not if a parameter has the same name, say: a plot against it would vary that instead."""
    try:
        return input_path(model._document.data, ".".join(map(str, path)), 0) == path
    except ValueError:
        return False


def _plain(text: str, model: Model) -> Quantity | None:
    try:
        if set(quantities.needs(text, model._quantities)) & set(SPANS):  # it is in flights or in calendar time
            return quantities.read(text, model._quantities)
        parsed = quantities.parse(text, model._quantities)
    except ValueError:
        return None
    return parsed if isinstance(parsed, Quantity) else None


def _described(model: Model, path: Path) -> tuple[Amount | None, str]:
    """What the schema says of the value at `path`. It has no `Amount` unless it is a quantity."""
    here: object = model._definition
    amount, about = None, ""
    for step in path:
        if isinstance(here, BaseModel) and (field := type(here).model_fields.get(str(step))):
            amount, about = amount_of(field), field.description or ""
            here = getattr(here, str(step))
        elif isinstance(step, int):  # a list of one tier is read as that check
            here = here[step] if isinstance(here, list) else here
        else:
            here = here.get(step) if isinstance(here, dict) else None
    # These are read by hand, so their annotations do not tell.
    if path[0] == "transitions":
        amount = PROBABILITY if model.kind == "process" or getattr(model._definition, "step", None) else RATE
    elif path[0] == "components" and path[2:3] == ("failure_rate",):
        amount = RATE
    elif path[0] == "components" and path[2:-1] == ("modes",):
        amount = SHARE
    elif path == ("limits", "residual_risk"):
        amount = POSITIVE_RATE
    return amount, about


def _written(text: str) -> list[Written]:
    try:
        root = yaml.compose(text, _Loader)
    except yaml.YAMLError:
        return []  # another format
    found, seen = [], set()
    waiting: list[tuple[Path, Any]] = [((), root)]
    while waiting:
        path, node = waiting.pop()
        if id(node) in seen:  # an alias: its value is written at the anchor
            continue
        seen.add(id(node))
        if isinstance(node, yaml.MappingNode):
            waiting += [((*path, str(key.value)), value) for key, value in reversed(node.value)]
        elif isinstance(node, yaml.SequenceNode) and path[-1:] == ("check",):
            waiting += reversed([((*path, i), tier) for i, tier in enumerate(node.value)])
        elif path and isinstance(node, yaml.ScalarNode) and (place := _place(text, node)):
            found.append(Written(path, node.value, *place))
    return found


def _place(text: str, node: Any) -> tuple[int, int] | None:
    """None unless the text holds just this value there: rewriting any other place would change another model."""
    quote, end = node.style or "", node.end_mark.index
    source = f"{quote}{node.value}{quote}"
    is_half = text[end : end + 1] == "," and text[end + 1 : end + 2].isdigit()  # of `0,5` within braces
    return (end - len(source), end) if node.value and text[end - len(source) : end] == source and not is_half else None
