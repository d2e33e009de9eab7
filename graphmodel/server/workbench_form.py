"""The workbench's form: the values of a model, each with the place in the text where it is written.

The form has no values of its own. It rewrites these places, so what is saved is what was solved.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

import yaml
from pydantic import BaseModel

from graphmodel.model import quantities
from graphmodel.model.document import Path
from graphmodel.model.edits import input_path
from graphmodel.model.fields import PROBABILITY, RATE, Amount
from graphmodel.model.model import Model
from graphmodel.model.units import BASE_UNITS, Dimension, Quantity

_MOST_FIELDS = 200
_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Written(NamedTuple):
    path: Path
    value: str
    start: int  # in characters, with any quotes
    end: int


def fields(model: Model, text: object) -> list[dict[str, Any]]:
    """Parameters first, then inputs that are written as plain quantities."""
    found = _written(text) if isinstance(text, str) else []
    parameters, inputs = [], []
    used_as: dict[str, Amount] = {}  # a parameter with no unit has that of an input which names it
    for each in found:
        amount, about = _described(model, each.path)
        if amount and each.value in model._quantities:
            used_as.setdefault(each.value, amount)
        elif amount and (quantity := _plain(each.value, model)):
            label = ".".join(map(str, each.path[-1:] if len(each.path) < 3 else each.path[1:]))
            group = str(each.path[0]) if len(each.path) > 1 else "model"
            names = {"label": label, "group": group, "varies": _is_named_by_path(model, each.path)}
            inputs.append(_field(each, quantity, amount, about) | names)
    for each in found:
        if each.path[0] == "parameters" and each.path[2:] in ((), ("value",)) and each.path[1:]:
            name = str(each.path[1])
            if name in model._quantities:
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
        "whole": bool(amount and amount.whole),
        "most": min(amount.most, 1e300) if amount else 1e300,
        "about": f"{about} {hint}".strip(),
    }


def _is_named_by_path(model: Model, path: Path) -> bool:
    """Not if a parameter has the same name, say: a plot against it would vary that instead."""
    try:
        return input_path(model._document.data, ".".join(map(str, path)), 0) == path
    except ValueError:
        return False


def _plain(text: str, model: Model) -> Quantity | None:
    try:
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
            amount, about = next(_amounts([field.annotation, *field.metadata]), None), field.description or ""
            here = getattr(here, str(step))
        else:
            here = here.get(step) if isinstance(here, dict) else None
    # These are read by hand, so their annotations do not tell.
    if path[0] == "transitions":
        amount = RATE if model.kind == "markov" else PROBABILITY
    elif path[0] == "components" and path[2:3] == ("failure_rate",):
        amount = RATE
    return amount, about


def _amounts(annotations: Any) -> Iterator[Amount]:
    for each in annotations:
        yield from [each] if isinstance(each, Amount) else _amounts(get_args(each))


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
        elif path and isinstance(node, yaml.ScalarNode) and (place := _place(text, node)):
            found.append(Written(path, node.value, *place))
    return found


def _place(text: str, node: Any) -> tuple[int, int] | None:
    """None unless the text holds just this value there: rewriting any other place would change another model."""
    quote, end = node.style or "", node.end_mark.index
    source = f"{quote}{node.value}{quote}"
    is_half = text[end : end + 1] == "," and text[end + 1 : end + 2].isdigit()  # of `0,5` within braces
    return (end - len(source), end) if node.value and text[end - len(source) : end] == source and not is_half else None
