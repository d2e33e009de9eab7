"""Dispatch with one unit out: the verification of a system with each of its units failed in turn."""

from collections.abc import Iterator
from typing import NamedTuple

from graphmodel.analyses.kinds import analyse
from graphmodel.analyses.system.analysis import SystemAnalysis
from graphmodel.analyses.verification import Verification, verify
from graphmodel.errors import ModelError
from graphmodel.model.edits import edited
from graphmodel.model.fields import STATES
from graphmodel.model.model import Model


class Dispatch(NamedTuple):
    unit: str  # or UNIT.MODE, where its mode matters
    conditions: list[str]  # those that the unit has a part in
    verification: Verification | None
    reason: str = ""  # why there is none


def each_failed(analysis: SystemAnalysis) -> Iterator[Dispatch]:
    """External events are no units, and a unit of known state has no other."""
    system = analysis.system
    holds = {name: set(system.inside(*condition.members)) for name, condition in system.conditions.items()}
    for unit, component in system.components.items():
        if component.external or component.state:
            continue
        conditions = [name for name in holds if unit in holds[name]]
        modes = [mode for mode, share in component.mode_weights.items() if share and unit in system.told_apart]
        modes = modes if set(modes).isdisjoint(STATES) else []  # `state` cannot name such a mode
        # The mean over the modes could pass where one of them does not.
        for label, state in [(f"{unit}.{mode}", mode) for mode in modes] or [(unit, "failed")]:
            yield _verified(analysis, label, conditions, {f"components.{unit}.state": state})


def _verified(analysis: SystemAnalysis, label: str, conditions: list[str], edit: dict[str, str]) -> Dispatch:
    try:
        model = Model(edited(analysis.model._document, edit))
        return Dispatch(label, conditions, verify(analyse(model, analysis.options)))
    except ModelError as error:  # one unit that cannot be taken out must not take the table with it
        return Dispatch(label, conditions, None, error._mistakes[0].message)
