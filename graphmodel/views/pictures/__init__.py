"""Diagrams of models, with their results written on them."""

from typing import TYPE_CHECKING, cast

from graphmodel import progress
from graphmodel.errors import ModelError, suggest
from graphmodel.model.model import Kind
from graphmodel.views.pictures.outline import Framing
from graphmodel.views.pictures.rendering import check_extension, render, write

if TYPE_CHECKING:
    import pydot

    from graphmodel.analyses.analysis import Analysis
    from graphmodel.analyses.markov import MarkovAnalysis
    from graphmodel.analyses.operations import ChainAnalysis
    from graphmodel.analyses.process import ProcessAnalysis
    from graphmodel.analyses.system.analysis import SystemAnalysis

__all__ = ["Framing", "check_extension", "render", "to_pydot", "views_of", "write"]


def views_of(kind: Kind) -> tuple[str, ...]:
    """The first is the default."""
    return {"system": ("blocks", "tree", "chain", "cycle", "monitoring"), "process": ("states",)}.get(kind, ("chain",))


def to_pydot(analysis: "Analysis", view: str | None, framing: Framing) -> "pydot.Dot":
    """One view of a model, laid out."""
    with progress.doing("laying out"):
        return _picture(analysis, view, framing)


def _picture(analysis: "Analysis", view: str | None, framing: Framing) -> "pydot.Dot":
    kind = analysis.model.kind
    views = views_of(kind)
    if view is not None and view not in views:
        raise ModelError(f"'{view}' is not a view of a {kind} model. {suggest(view, views)}")
    match kind:
        case "system":
            from graphmodel.views.pictures import blocks, cycle, monitoring, system_chain, tree

            pictures = blocks.picture, tree.picture, system_chain.picture, cycle.picture, monitoring.picture
            return pictures[views.index(view or views[0])](cast("SystemAnalysis", analysis), framing)
        case "process":
            from graphmodel.views.pictures.states import of_process

            return of_process(cast("ProcessAnalysis", analysis), framing)
        case "markov":
            from graphmodel.views.pictures.states import of_markov

            return of_markov(cast("MarkovAnalysis", analysis), framing)
        case "queue" | "line" | "departure":
            from graphmodel.views.pictures import operations

            return operations.picture(cast("ChainAnalysis", analysis), framing)
