"""How much each component matters to a block."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from graphmodel.analyses.analysis import NUMBER, LeftOutError, Measure
from graphmodel.analyses.units import Role
from graphmodel.engines.boolean.sensitivity import Sensitivity
from graphmodel.engines.chance import NEVER, SMALLEST_DIVISOR
from graphmodel.errors import listing

if TYPE_CHECKING:
    from graphmodel.analyses.assemblies import Assembly


def _cancels(found: Sensitivity) -> bool:
    return abs(found.birnbaum) < 1e-6 * min(
        found.if_true.yes + found.if_false.yes, found.if_true.no + found.if_false.no
    )


def _for_each(
    formula: Callable[[Sensitivity, float, float], float], relative: bool = True
) -> Callable[["Assembly"], dict[str, float]]:
    """A measure from a formula in a component's sensitivity, its own probability, and the block's."""

    def compute(assembly: "Assembly") -> dict[str, float]:
        risk, found = assembly.failed_in_mission, assembly.sensitivities
        if relative and risk.yes < SMALLEST_DIVISOR:
            raise LeftOutError("they are relative to a probability of failure that is 0, or below 1e-300")
        system = assembly.analysis.system
        if any(unit.role is Role.SHARE for unit in assembly.units.values()):
            assembly.analysis.note(
                "In cut sets and importance, a member of a common-cause group stands for its own failures only. "
                "The common ones are events named after the group."
            )
        assembly.note_events()
        if assembly.negates and (
            cancelled := [assembly.units[node].name for node, each in found.items() if _cancels(each)]
        ):
            assembly.analysis.note(
                f"For {listing(cancelled)}, failing helps the block about as often as it harms it. The Birnbaum "
                "importance is the small difference, and is right only to about 1e-15 times the block's probability."
            )
        irrelevant = formula(Sensitivity(risk, risk, 0.0), NEVER.yes, risk.yes)
        unknown = (name for name in assembly.components if not system.components[name].state)
        values = {name: irrelevant for name in unknown if name not in system.standby_places}
        for node, unit in assembly.units.items():
            if unit.role is not Role.MODE_DRAW:
                values[unit.name] = formula(found[node], unit.failed_in_mission.yes, risk.yes)
        return values

    return compute


MEASURES = [
    Measure(
        "importance.COMPONENT.birnbaum",
        "Birnbaum",
        NUMBER,
        "The block's unreliability with the component failed, minus that with it working.",
        _for_each(lambda found, own, risk: found.birnbaum, relative=False),
    ),
    Measure(
        "importance.COMPONENT.criticality",
        "Criticality",
        NUMBER,
        "The share of the risk that goes if the component is perfect. Many tools report it as Fussell-Vesely.",
        _for_each(lambda found, own, risk: found.birnbaum / risk * own),
    ),
    Measure(
        "importance.COMPONENT.raw",
        "RAW",
        NUMBER,
        "Risk achievement worth: the factor by which the risk grows if the component has failed.",
        _for_each(lambda found, own, risk: found.if_true.yes / risk),
    ),
    Measure(
        "importance.COMPONENT.rrw",
        "RRW",
        NUMBER,
        "Risk reduction worth: the factor by which the risk falls if the component is perfect.",
        _for_each(lambda found, own, risk: risk / found.if_false.yes if found.if_false.yes else math.inf),
    ),
]
