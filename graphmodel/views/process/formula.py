"""The part of `explain` that gives a result of a process as a formula."""

from graphmodel.analyses.process_formulas import Formulas, has_formula, uses_parameters
from graphmodel.analyses.results import Steps
from graphmodel.errors import LimitError
from graphmodel.model.model import Model
from graphmodel.views.page import Page, Text
from graphmodel.views.process import formula_text


def formula(model: Model, steps: Steps, latex: bool) -> Page:
    """With `latex` a formula was asked for, so its absence needs a reason."""
    if not has_formula(steps):
        return _none("only outcomes, reach, visits, routes and mason.determinant have one") if latex else []
    if not uses_parameters(model):
        return _none("no transition uses a parameter") if latex else []
    try:
        formulas = Formulas(model)
        found = formulas.of(steps)
        text = formula_text.written(found, latex)
    except LimitError as error:
        return _none(str(error))
    except ZeroDivisionError:
        return _none("at other values of the parameters it would divide by 0, as in a loop with no way out")
    path, present = ".".join(map(str, steps)), model.parameters
    values = ", ".join(f"{name} = {present[name]:.15g}" for name in formula_text.parameters_in(found))
    lines = [f"As a formula, {path} is", text, f"where {values}." if values else "whatever the parameters are."]
    return [Text(lines), Text(formulas.notes, "note")]


def _none(reason: str) -> Page:
    return [Text([f"No formula is given: {reason}."], "note")]
