"""A model as Jupyter shows it."""

import base64

from graphmodel.analyses.kinds import analyse
from graphmodel.analyses.measures import Options
from graphmodel.errors import ModelError
from graphmodel.model.model import Model
from graphmodel.views import pictures
from graphmodel.views.report.markup import escaped, paragraph

_BUDGET = 200_000  # nodes: naming a model in a cell must not start a solve of minutes


def as_html(model: Model) -> str:
    """The diagram is an image, so that its ids cannot clash with those of other cells."""
    try:
        model = model._current()
        dot = pictures.to_pydot(analyse(model, Options(_BUDGET)), None, pictures.Framing())
        content = base64.b64encode(pictures.render(dot, "svg")).decode()
    except ModelError as error:
        return paragraph(f"{model!r} cannot be drawn: {error}")
    return f'<img alt="{escaped(repr(model))}" style="max-width: 100%" src="data:image/svg+xml;base64,{content}">'
