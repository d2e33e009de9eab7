"""What the workbench shows of a model. These functions run in a worker, and all text in their answers is plain.

The form has no values of its own. It rewrites their places in the text, so what is saved is what was solved.
"""

import html
import io
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import yaml
from pydantic import BaseModel

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.measures import LeftOutError
from graphmodel.analyses.results import Results, Row
from graphmodel.analyses.solve import solve
from graphmodel.analyses.verification import verify
from graphmodel.errors import ModelError
from graphmodel.model import quantities, units
from graphmodel.model.document import Path
from graphmodel.model.edits import input_path
from graphmodel.model.fields import POSITIVE_RATE, PROBABILITY, RATE, SHARE, Amount
from graphmodel.model.flight_units import SPANS, flight_unit
from graphmodel.model.model import Model
from graphmodel.model.system import System
from graphmodel.model.units import BASE_UNITS, Dimension, Quantity
from graphmodel.server.posted import can_fail
from graphmodel.studies.changed_inputs import amount_of
from graphmodel.studies.runner import Machines
from graphmodel.studies.sweep import sweep
from graphmodel.views import page, pictures, verification
from graphmodel.views.conditions_summary import NO_CERTIFICATE
from graphmodel.views.numbers import shown
from graphmodel.views.page import Page, Table, Text, table_as_data
from graphmodel.views.pictures.page import unit_key
from graphmodel.views.study_plots import plot_sweep
from graphmodel.views.summary import summary

Json = dict[str, Any]

_MOST_UNITS, _MOST_PATHS = 300, 1000


def view(analysis: Analysis, body: Json) -> Json:
    """Everything on the page comes from this one answer, so that no two parts show different models."""
    model, results = analysis.model, solve(analysis)
    known = can_fail(model)
    diagram = _diagram(analysis, body.get("view"))
    return {
        "title": model.name,
        "kind": model.kind,
        "verdict": _verdict(analysis, results),
        "results": _parts([part for part in summary(results) if not (model._has_rules and _is_in_verdict(part))]),
        "diagram": diagram,
        "units": _units(analysis, results, diagram.get("svg", "")),
        "gone": [name for name in body.get("failed", ()) if name not in known],
        "fields": fields(model, body.get("model")),
        "paths": _paths(results),
    }


def plot(analysis: Analysis, body: Json) -> bytes:
    """`result` is a path, and `vary` maps one or two inputs to what `--vary` takes. Notes go in the SVG's `desc`."""
    vary, path = body.get("vary"), body.get("result")
    is_grid = isinstance(vary, dict) and len(vary) in (1, 2) and all(isinstance(each, str) for each in vary.values())
    if not (is_grid and vary and path and isinstance(path, str)):
        raise ModelError("a plot needs 'result', a path, and 'vary', one or two inputs with their LOW..HIGH:N.")
    swept = sweep(analysis.model, vary, [path], analysis.options, Machines())
    reasons = list(dict.fromkeys(row["reason"] for row in swept.rows if "reason" in row))[:3]
    if reasons and not swept._measures:
        raise ModelError(f"no point has a result: {reasons[0]}")
    plot_sweep(swept, content := io.BytesIO())
    start, end, _ = content.getvalue().rpartition(b"</svg>")
    notes = "".join(f"<desc>{html.escape(' '.join(note.split()))}</desc>" for note in [*swept._notes.texts(), *reasons])
    return start + notes.encode() + end


def _parts(whole: Page) -> list[Json]:
    parts = []
    for part in whole:
        if isinstance(part, Table) and not part.is_empty:
            parts.append(table_as_data(part))
        elif isinstance(part, Text) and part.lines and part.role != "title":
            parts.append({"lines": list(part.lines), "role": part.role})
    return parts


def _is_in_verdict(part: Table | Text) -> bool:
    return part.topic == "conditions" or (isinstance(part, Text) and part.role == "warning")


def _verdict(analysis: Analysis, results: Results) -> Json | None:
    if not analysis.model._has_rules:
        return None
    found = verify(analysis)
    said = set(results._notes)  # these stand under the results
    notes = page.notes(note for note in found._notes if note not in said)
    parts = [page.warnings(found._notes), *verification.findings(found), notes, Text([NO_CERTIFICATE], "quiet")]
    return {"passed": found.passed, "outcome": verification.outcome(found), "parts": _parts(parts)}


def _diagram(analysis: Analysis, wanted: object) -> Json:
    """A diagram that cannot be drawn must not cost the results."""
    views = list(pictures.views_of(analysis.model.kind))
    chosen = next((name for name in views if name == wanted), views[0])
    diagram: Json = {"views": views, "view": chosen}
    try:
        svg = pictures.render(pictures.to_pydot(analysis, chosen, pictures.Framing()), "svg")
    except (ModelError, LeftOutError) as error:
        reason = error._mistakes[0].message if isinstance(error, ModelError) else str(error)
        return diagram | {"problem": f"No diagram: {reason}"}
    return diagram | {"svg": svg.decode()}


def _units(analysis: Analysis, results: Results, svg: str) -> list[Json]:
    """The first components, and any other that is drawn."""
    drawn = set(re.findall(r'id="(unit_[0-9a-f]*)_', svg))
    components = getattr(analysis.model._definition, "components", {})
    return [
        {
            "name": name,
            "key": unit_key(name),
            "about": component.about,
            "modes": list(component.modes or ()),
            "figures": _figures(results, name, list(component.modes or ())),
        }
        for index, (name, component) in enumerate(components.items())
        if index < _MOST_UNITS or unit_key(name) in drawn
    ]


def _figures(results: Results, name: str, modes: list[str]) -> list[Json]:
    own = [[_label(row.measure.label, row.steps[2:-1]), shown(row)] for row in results._rows("components", name)]
    weights = {block: list(results._rows("blocks", block, "importance", name)) for block in results._at("blocks") or ()}
    labels = list(dict.fromkeys(row.measure.label for rows in weights.values() for row in rows))
    cells = {block: {row.measure.label: shown(row) for row in rows} for block, rows in weights.items() if rows}
    importance = [[block, *(found.get(label, "") for label in labels)] for block, found in cells.items()]
    tables = [_in_conditions(results, name, modes), Table(["", ""], own), Table(["Importance in", *labels], importance)]
    return _parts([*tables])


def _in_conditions(results: Results, name: str, modes: list[str]) -> Table:
    """Criticality is of the whole unit. The other figures are of an event, which may be one of its modes."""
    rows = []
    for condition in results._at("conditions") or ():
        for event, label in {name: condition, **{f"{name}.{mode}": f"{condition}: {mode}" for mode in modes}}.items():
            paths = [("importance", event, "criticality"), ("given", event)]
            paths += [("significant_latent", event, key) for key in ("probability", "standing")]
            if any(cells := [shown(results._row("conditions", condition, *path)) for path in paths]):
                if cells[1] and results._model._conditions[condition].is_per_flight:
                    cells[1] = cells[1].replace("/h", "/flight")
                rows.append([label, *cells])
    return Table(["In condition", "Criticality", "Average given it", "Latent", "Standing"], rows)


def _label(label: str, within: tuple[str, ...]) -> str:
    return f"{label} ({'.'.join(within)})" if within else label


def _paths(results: Results) -> list[Json]:
    """The results that can be plotted, those of the whole before those of its parts."""
    order = {"conditions": 0, "blocks": 1, "components": 3}
    branches = sorted(results._tree, key=lambda key: order.get(key, 2))
    whole = (row for key in branches for row in _under(results, key) if not _is_of_an_event(row))
    of_events = filter(_is_of_an_event, results._rows("conditions"))
    numbers = ((row for row in rows if type(row.value) in (int, float)) for rows in (whole, of_events))
    return [{"path": row.path, "label": row.measure.label} for each in numbers for row in islice(each, _MOST_PATHS)]


def _is_of_an_event(row: Row) -> bool:
    """A large condition has hundreds of these, which must not crowd out the figures of the next."""
    return row.steps[0] == "conditions" and len(row.steps) > 3


def _under(results: Results, key: str) -> Iterable[Row]:
    if key == "blocks":
        tops = set(results._model._defined_as(System).tops())
        names = sorted(results._at(key), key=lambda name: name not in tops)
        return (row for name in names for row in results._rows(key, name))
    single = results._row(key)
    return [single] if single else results._rows(key)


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
