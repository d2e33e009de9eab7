"""A continuous-time chain as a graph of states."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pydot

from graphmodel.engines.chance import Chance, Floats, Indices
from graphmodel.views import numbers
from graphmodel.views.pictures import figure, page, states, symbols, text
from graphmodel.views.pictures.figure import Figure
from graphmodel.views.pictures.framing import Framing
from graphmodel.views.pictures.states import Arcs, Folding, fold
from graphmodel.views.pictures.text import attempt, written

if TYPE_CHECKING:
    from graphmodel.analyses.markov import MarkovAnalysis


@dataclass(frozen=True, eq=False)
class Chain:
    """A chain from any source. States are given by their places in `names`."""

    names: states.Names
    arcs: Arcs  # with rates per hour
    start: int = 0
    down: Sequence[int] | Indices = ()
    shares: Floats | None = None  # in the long run


def picture(analysis: "MarkovAnalysis", framing: Framing) -> pydot.Dot:
    framing.require_whole(analysis.model.kind)
    names, given = analysis.states, analysis.transitions
    arcs = Arcs(given.source, given.target, given.weight)
    down = [names.index(name) for name in analysis.markov.down]
    chain = Chain(names, arcs, analysis.start, down, attempt(lambda: analysis.stationary))
    return draw(chain, page.title_of(analysis.model))


def draw(chain: Chain, title: str, subtitle: str = "", notes: Sequence[str] = ()) -> pydot.Dot:
    """Without a `subtitle`, it gives the share of the states that are down."""
    is_down = np.zeros(len(chain.names), dtype=bool)
    is_down[np.asarray(chain.down, dtype=int)] = True
    arcs = chain.arcs.where((chain.arcs.weight > 0) & (chain.arcs.source != chain.arcs.target))
    folding = fold(len(chain.names), arcs, chain.start, _notable(chain, np.flatnonzero(is_down)))
    boxes = [_box(chain, folding, group, is_down) for group in folding.groups]
    body = states.state_graph(folding, boxes, chain.start, numbers.number)
    summary, key = "Markov chain", "Arcs: rates per hour."
    if chain.shares is not None:
        key += " P: share of time in the long run."
        if is_down.any():
            summary += f"  ·  unavailability {_share(chain.shares, np.flatnonzero(is_down))}"
    return page.page(body, title, subtitle or summary, [key, *notes, *states.fold_notes(folding)])


def _notable(chain: Chain, down: Indices) -> list[int]:
    """The likeliest state, then the likeliest of those that are down."""
    if chain.shares is None:
        return down[:5].tolist()
    return [int(chain.shares.argmax()), *down[np.argsort(-chain.shares[down], kind="stable")[:4]].tolist()]


def _box(chain: Chain, folding: Folding, group: Indices, is_down: Indices) -> Figure:
    results = [] if chain.shares is None else [f"P = {_share(chain.shares, group)}"]
    down = int(is_down[group].sum())
    if len(group) > 1:
        return states.fold_box(folding, chain.names, group, [f"{down:,} down"] if down else [], results)
    mark = symbols.DOWN if down else symbols.UP if len(chain.down) else symbols.STATE
    return figure.box([*text.heading(chain.names[int(group[0])]), *map(text.Line, results)], mark)


def _share(shares: Floats, group: Indices) -> str:
    return written(Chance(shares[group].sum(), np.delete(shares, group).sum()))
