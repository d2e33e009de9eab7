"""Diagrams of models, with their results written on them."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, cast

from graphmodel import files, progress
from graphmodel.errors import ModelError, suggest
from graphmodel.model.model import Kind
from graphmodel.views.pictures import svg_file
from graphmodel.views.pictures.figure import Figure
from graphmodel.views.pictures.outline import Framing
from graphmodel.views.pictures.rendering import check_extension, render
from graphmodel.views.pictures.sheets import Sheet

if TYPE_CHECKING:
    import pydot

    from graphmodel.analyses.analysis import Analysis
    from graphmodel.analyses.markov import MarkovAnalysis
    from graphmodel.analyses.operations import ChainAnalysis
    from graphmodel.analyses.process import ProcessAnalysis
    from graphmodel.analyses.system.analysis import SystemAnalysis

__all__ = [
    "Framing",
    "Sheet",
    "block_sheets",
    "check_extension",
    "content",
    "draw",
    "render",
    "svg",
    "to_pydot",
    "tree_sheets",
    "views_of",
]


def views_of(kind: Kind) -> tuple[str, ...]:
    """The first is the default."""
    return {"system": ("blocks", "tree", "chain", "cycle", "monitoring"), "process": ("states",)}.get(kind, ("chain",))


_OF_LOGIC = ("blocks", "tree")  # the views that need no Graphviz, and that go over sheets


def _chosen(analysis: "Analysis", view: str | None) -> str:
    views = views_of(kind := analysis.model.kind)
    if view is not None and view not in views:
        raise ModelError(f"'{view}' is not a view of a {kind} model. {suggest(view, views)}")
    return view or views[0]


def _first_view(analysis: "Analysis", view: str, framing: Framing) -> Figure:
    from graphmodel.views.pictures import logic

    with progress.doing("laying out"):
        return logic.first_view(cast("SystemAnalysis", analysis), view, framing)


def svg(analysis: "Analysis", view: str | None, framing: Framing) -> str:
    """One view as one picture. In a block diagram or a tree, `data-` attributes say what each box stands for."""
    if (view := _chosen(analysis, view)) in _OF_LOGIC:
        return svg_file.written(_first_view(analysis, view, framing))
    return render(to_pydot(analysis, view, framing), "svg").decode()


def tree_sheets(analysis: "Analysis", of: Sequence[str] = ()) -> list[Sheet]:
    """The whole fault trees of these conditions or blocks, or else of the top blocks. What they share is drawn once."""
    return _sheets(analysis, "tree", of)


def block_sheets(analysis: "Analysis", of: Sequence[str] = ()) -> list[Sheet]:
    """The whole block diagrams of these blocks or conditions. With none, every component is on some sheet."""
    return _sheets(analysis, "blocks", of)


def _sheets(analysis: "Analysis", view: str, of: Sequence[str]) -> list[Sheet]:
    from graphmodel.views.pictures import logic

    _chosen(analysis, view)
    return logic.sheets(cast("SystemAnalysis", analysis), view, of)


def draw(analysis: "Analysis", view: str | None, framing: Framing, path: Path) -> None:
    """Write one view in the format that the file's name asks for."""
    format = check_extension(path)
    with files.using_temporary_files():
        files.write(path, content(analysis, view, framing, format), overwrite=True)


def content(analysis: "Analysis", view: str | None, framing: Framing, format: str) -> bytes:
    """A PDF of a block diagram or a tree has all its sheets, unless a depth asks for one picture."""
    if format == "svg":
        return svg(analysis, view, framing).encode()
    view = _chosen(analysis, view)
    if format == "pdf" and view in _OF_LOGIC and framing.depth is None:
        from graphmodel.views.pictures import logic

        return logic.pdf(cast("SystemAnalysis", analysis), view, framing)
    return render(to_pydot(analysis, view, framing), format)


def to_pydot(analysis: "Analysis", view: str | None, framing: Framing) -> "pydot.Dot":
    """One view of a model, laid out."""
    if (view := _chosen(analysis, view)) in _OF_LOGIC:
        from graphmodel.views.pictures.page import as_graph

        return as_graph(_first_view(analysis, view, framing))
    with progress.doing("laying out"):
        return _graph(analysis, view, framing)


def _graph(analysis: "Analysis", view: str, framing: Framing) -> "pydot.Dot":
    match analysis.model.kind:
        case "system":
            from graphmodel.views.pictures import cycle, monitoring, system_chain

            pictures = {"chain": system_chain.picture, "cycle": cycle.picture, "monitoring": monitoring.picture}
            return pictures[view](cast("SystemAnalysis", analysis), framing)
        case "process":
            from graphmodel.views.pictures.states import of_process

            return of_process(cast("ProcessAnalysis", analysis), framing)
        case "markov":
            from graphmodel.views.pictures.states import of_markov

            return of_markov(cast("MarkovAnalysis", analysis), framing)
        case "queue" | "line" | "departure":
            from graphmodel.views.pictures import operations

            return operations.picture(cast("ChainAnalysis", analysis), framing)
