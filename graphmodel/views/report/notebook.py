"""A model as Jupyter shows it."""

from graphmodel import files
from graphmodel.analyses.kinds import analyse
from graphmodel.analyses.measures import Options
from graphmodel.errors import ModelError
from graphmodel.model.model import Model
from graphmodel.views import pictures
from graphmodel.views.inline import Picture
from graphmodel.views.report.markup import paragraph

_BUDGET = 200_000  # nodes: naming a model in a cell must not start a solve of minutes


def as_html(model: Model) -> str:
    try:
        model = model._current()
        dot = pictures.to_pydot(analyse(model, Options(_BUDGET)), None, pictures.Framing(in_python=True))
        with files.using_temporary_files():
            return Picture(pictures.render(dot, "svg"), repr(model))._repr_html_()
    except ModelError as error:
        return paragraph(f"{model!r} cannot be drawn: {error}")
