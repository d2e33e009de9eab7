"""The analysis of each kind of model. It is imported on first use, so that solving one kind never loads another."""

from typing import assert_never

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.measures import Options
from graphmodel.model.model import Model


def analyse(model: Model, options: Options | None = None) -> Analysis:
    options = options or Options()
    match model.kind:
        case "system":
            from graphmodel.analyses.system.analysis import SystemAnalysis

            return SystemAnalysis(model, options)
        case "process":
            from graphmodel.analyses.process import ProcessAnalysis

            return ProcessAnalysis(model, options)
        case "markov":
            from graphmodel.analyses.markov import MarkovAnalysis

            return MarkovAnalysis(model, options)
        case "queue" | "line" | "departure":
            from graphmodel.analyses.operations import ANALYSES

            return ANALYSES[model.kind](model, options)
    assert_never(model.kind)
