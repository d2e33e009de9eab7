"""A process as a graph of states."""

import numpy as np
import pydot

from graphmodel.analyses.process import ProcessAnalysis
from graphmodel.engines.chance import Chance, Floats, Indices
from graphmodel.views import numbers
from graphmodel.views.pictures import figure, page, states, symbols, text
from graphmodel.views.pictures.figure import Figure
from graphmodel.views.pictures.framing import Framing
from graphmodel.views.pictures.states import Arcs, Folding, fold
from graphmodel.views.pictures.text import DIGITS, attempt, written


def picture(analysis: ProcessAnalysis, framing: Framing) -> pydot.Dot:
    framing.require_whole(analysis.model.kind)
    given = analysis.transitions
    arcs = Arcs(given.source, given.target, given.weight).where(given.weight > 0)
    visits, reach = attempt(lambda: analysis.visits), attempt(analysis.reach)
    ends = np.flatnonzero(analysis.is_end)
    if visits is not None:
        ends = ends[np.argsort(-visits[ends], kind="stable")]
    folding = fold(len(analysis.states), arcs, analysis.start, ends.tolist())
    boxes = [
        _state(analysis, int(group[0]), visits, reach) if len(group) == 1 else _fold(analysis, folding, group)
        for group in folding.groups
    ]
    body = states.state_graph(folding, boxes, analysis.start, numbers.probability)
    subtitle, key = "Process", "Arcs: probabilities."
    if (mean_time := attempt(lambda: analysis.times @ analysis.visits)) is not None:
        subtitle += f"  ·  mean time to an end {numbers.duration(float(mean_time), DIGITS)}"
    if reach is not None:
        key += " Reach: chance of ever entering."
    if visits is not None:
        key += " Visits: their mean number. Outcome: chance of ending there."
    return page.page(body, page.title_of(analysis.model), subtitle, [key, *states.fold_notes(folding)])


def _state(analysis: ProcessAnalysis, index: int, visits: Floats | None, reach: Floats | None) -> Figure:
    name = analysis.states[index]
    state, label = analysis.process.states.get(name), text.heading(name)
    marks = [symbols.PERSON] if state and state.human else []
    if analysis.is_end[index]:
        if visits is not None:
            others = np.delete(visits * analysis.is_end, index).sum()
            label.append(text.Line(f"outcome {written(Chance(visits[index], others))}"))
        return figure.box(label, *marks, symbols.END)
    if state and state.time is not None:
        label += text.remark(numbers.duration(state.time, DIGITS))
    if reach is not None:
        label.append(text.Line(f"reach {numbers.probability(float(reach[index]), digits=DIGITS)}"))
    if visits is not None:
        label.append(text.Line(f"visits {numbers.number(float(visits[index]), DIGITS)}"))
    return figure.box(label, *(marks or [symbols.STATE]))


def _fold(analysis: ProcessAnalysis, folding: Folding, group: Indices) -> Figure:
    ends = int(analysis.is_end[group].sum())
    return states.fold_box(folding, analysis.states, group, [text.counted(ends, "end")] if ends else [], [])
