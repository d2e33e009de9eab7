"""Loading, solving, verifying, drawing and saving a model of any kind."""

import os
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from graphmodel import files, formats
from graphmodel.analyses import verification
from graphmodel.analyses.kinds import analyse
from graphmodel.analyses.measures import Options
from graphmodel.analyses.results import Results
from graphmodel.analyses.solve import solve_strictly
from graphmodel.api.arguments import ModelLike, as_model, as_paths
from graphmodel.errors import ModelError
from graphmodel.model.model import Model

if TYPE_CHECKING:
    import networkx as nx
    import pydot


def load(
    source: "str | os.PathLike[str] | nx.Graph", *more: str | os.PathLike[str], set: Mapping[str, object] | None = None
) -> Model:
    """Read and validate a model.

    Parameters
    ----------
    source : str, path or networkx graph
        A model file, the name of a library model, or a graph.
    *more : str or path
        Further files of the same model, in a format that allows them.
    set : mapping, optional
        New values, by parameter name or dotted path. They act as an edit of the file would.

    Returns
    -------
    Model

    Raises
    ------
    ModelError
        With the file and line of each mistake.

    Examples
    --------
    >>> import graphmodel as gm
    >>> gm.load("navigation", set={"swap": "2 h"}).graph.nodes["adc_1"]["mttr"]
    2.0
    """
    if not isinstance(set, Mapping | None):
        raise ModelError(f"set is {set!r}. Give a mapping, such as {{'swap': '2 h'}}.")
    if hasattr(source, "adj") and not more:  # a graph, told without importing networkx
        from graphmodel.formats.graphs import from_graph

        return formats.from_document(from_graph(source), set or {})
    return formats.load([source, *more], set or {})


def solve(
    model: ModelLike,
    only: str | Iterable[str] | None = None,
    *,
    max_nodes: int = Options.max_nodes,
    cut_sets: int = Options.cut_sets,
) -> Results:
    """Compute a model's results.

    Parameters
    ----------
    model : Model, networkx graph, file or library name
    only : str or list of str, optional
        Compute nothing but these paths. ``*`` stands for one name, and a path selects all under it.
    max_nodes : int, optional
        The budget of one decision diagram.
    cut_sets : int, optional
        How many of the most probable cut sets to list.

    Returns
    -------
    Results

    Raises
    ------
    LimitError
        If a result in `only` is past a limit. Without `only`, such a result is left out with a note.

    Examples
    --------
    >>> import graphmodel as gm
    >>> results = gm.solve("redundant_computer")
    >>> f"{results['unavailability']:.3g}"
    '6.59e-07'
    """
    paths = [] if only is None else as_paths(only)
    return solve_strictly(analyse(as_model(model), Options(max_nodes, cut_sets)), paths)


def to_pydot(
    model: ModelLike, view: str | None = None, *, of: Hashable | None = None, depth: int | None = None
) -> "pydot.Dot":
    """The diagram of a model with its results, as a pydot graph. The arguments are those of `draw`.

    Returns
    -------
    pydot.Dot

    Examples
    --------
    >>> import graphmodel as gm
    >>> "irs_1" in gm.to_pydot("navigation", "tree").to_string()
    True
    """
    from graphmodel.views import pictures

    if isinstance(model, Model | str | os.PathLike):
        checked = as_model(model)
    else:
        from graphmodel.formats.graphs import drawing_defaults

        checked = as_model(model, **drawing_defaults(model))
    names = {node: name for name, node in checked._document.nodes.items()}
    framing = pictures.Framing(of=None if of is None else names.get(of, str(of)), depth=depth)
    return pictures.to_pydot(analyse(checked), view, framing)


def draw(
    model: ModelLike,
    file: str | os.PathLike[str],
    view: str | None = None,
    *,
    of: Hashable | None = None,
    depth: int | None = None,
) -> None:
    """Write the diagram of a model, with its results on it.

    Parameters
    ----------
    model : Model, networkx graph, file or library name
    file : str or path
        Ends in ``.svg``, ``.png``, ``.pdf`` or ``.dot``. It is replaced if it exists.
    view : str, optional
        For a system, ``"blocks"`` (the default), ``"tree"``, ``"chain"``, ``"cycle"`` or ``"monitoring"``.
    of : node, optional
        Draw this block alone.
    depth : int, optional
        How many levels of blocks to open.

    Examples
    --------
    >>> import graphmodel as gm
    >>> gm.draw("navigation", "navigation.svg", "tree")  # doctest: +SKIP
    """
    from graphmodel.views import pictures

    pictures.check_extension(Path(file))
    pictures.write(to_pydot(model, view, of=of, depth=depth), Path(file))


def save(model: ModelLike, file: str | os.PathLike[str], *, overwrite: bool = False) -> list[str]:
    """Write a model in the format that the file's extension names.

    In YAML and JSON, a loaded model keeps its parameters, units, expressions and `like`, but not its comments.

    Parameters
    ----------
    model : Model, networkx graph, file or library name
    file : str or path
    overwrite : bool
        Whether to replace a file that exists. Otherwise that is a `ModelError`.

    Returns
    -------
    list of str
        Notes on what the format could not hold.

    Examples
    --------
    >>> import graphmodel as gm
    >>> gm.save("navigation", "navigation.graphml")  # doctest: +SKIP
    """
    return formats.save(as_model(model), file, overwrite=overwrite)


def verify(model: ModelLike, *, max_nodes: int = Options.max_nodes) -> verification.Verification:
    """Whether every condition meets and every requirement holds. What cannot be computed never does.

    Parameters
    ----------
    model : Model, networkx graph, file or library name
    max_nodes : int, optional
        The budget of one decision diagram.

    Returns
    -------
    Verification
        It is true only if the model passed, and prints as the report of ``graphmodel verify``.

    Raises
    ------
    ModelError
        If the model has nothing to verify, or a requirement names no result.

    References
    ----------
    FAA Advisory Circular 25.1309-1B, System Design and Analysis, 2024.

    Examples
    --------
    >>> import graphmodel as gm
    >>> found = gm.verify("wheel_braking")
    >>> found.passed, found.verdicts["no_braking"]
    (False, 'fails')
    """
    return verification.verify(analyse(as_model(model), Options(max_nodes)))


def report(model: ModelLike, file: str | os.PathLike[str], *, max_nodes: int = Options.max_nodes) -> None:
    """Write findings, diagrams, results and inputs as one self-contained HTML page.

    Parameters
    ----------
    model : Model, networkx graph, file or library name
    file : str or path
        Ends in ``.html``. It is replaced if it exists.
    max_nodes : int, optional
        The budget of one decision diagram.

    Examples
    --------
    >>> import graphmodel as gm
    >>> gm.report("wheel_braking", "braking.html")  # doctest: +SKIP
    """
    from graphmodel.views.report import check_extension, page

    check_extension(Path(file))
    analysis = analyse(as_model(model), Options(max_nodes))
    with files.using_temporary_files():
        files.write(Path(file), page(analysis), overwrite=True)
