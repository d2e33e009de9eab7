"""What the workbench shows of a model. These functions run in a worker, and all text in their answers is plain."""

import html
import io
import re
from collections.abc import Iterable
from itertools import islice
from typing import Any

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.measures import LeftOutError
from graphmodel.analyses.results import Results, Row
from graphmodel.analyses.solve import solve
from graphmodel.analyses.verification import verify
from graphmodel.errors import ModelError
from graphmodel.model.system import System
from graphmodel.server.form import fields
from graphmodel.server.posted import can_fail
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
        "fields": fields(model, body),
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
