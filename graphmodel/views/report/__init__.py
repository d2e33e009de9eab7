"""One page that a reviewer can read, print and sign. It has no script, and fetches nothing."""

import copy
from pathlib import Path

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.kinds import analyse
from graphmodel.analyses.solve import solve
from graphmodel.analyses.verification import verify
from graphmodel.errors import Mistake, ModelError
from graphmodel.notes import LEFT_OUT, Notes
from graphmodel.version import __version__
from graphmodel.views.report import conditions, figures, inputs, tables
from graphmodel.views.report.findings import findings
from graphmodel.views.report.fingerprint import fingerprint
from graphmodel.views.report.markup import HASH, NOTES, document, paragraph
from graphmodel.views.report.tables import methods

__all__ = ["check_extension", "page"]


def check_extension(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise ModelError(Mistake("the name of a report must end in .html.", str(path)))


def page(analysis: Analysis) -> bytes:
    """The report as UTF-8. It depends on the model and the options alone."""
    analysis = _afresh(analysis)
    model, results = analysis.model, solve(analysis, dissected=tables.dissected(analysis.model))
    verification = verify(analysis) if model._has_rules else None
    of_blocks = " of blocks" * bool(model._conditions)
    body = {
        "Conditions in detail": conditions.in_detail(analysis, results),
        "Diagrams": figures.diagrams(analysis, results),
        "Results": tables.by_level(results),
        f"Cut sets{of_blocks}": tables.cut_sets(analysis, results),
        f"Importance{of_blocks}": tables.importance(results),
        "Monitoring": tables.monitoring(results),
        "Risk by flight": figures.plots(analysis, results),
        "Inputs": inputs.inputs(model),
        "Methods": methods(analysis, results),
    }
    # Last, because judging and drawing make assumptions too.
    left_out = [*results._notes, *(verification._notes if verification is not None else ())]
    notes = Notes([*analysis.notes, *(note for note in left_out if note.code == LEFT_OUT)])
    sections = {
        "Findings": findings(results, verification, notes),
        **body,
        NOTES: [paragraph(str(note), "warning") if note.is_warning else paragraph(note.text, "note") for note in notes]
        or [paragraph("There are no notes. The assumptions are those under Methods.")],
    }
    facts = {"Kind of model": model.kind, "Made by": f"graphmodel {__version__}", HASH: fingerprint(model)}
    return document(model, facts, sections).encode(errors="backslashreplace")


def _afresh(analysis: Analysis) -> Analysis:
    """Neither the notes of earlier questions nor the file's name, which titles diagrams, may reach the page."""
    model = copy.copy(analysis.model)
    model.name = model.name or f"Unnamed {model.kind} model"
    return analyse(model, analysis.options)
