"""A block in the long run, with repair."""

import math
from typing import TYPE_CHECKING

from graphmodel.analyses import spells
from graphmodel.analyses.analysis import LeftOutError, NotApplicableError, once
from graphmodel.analyses.dependent import standby
from graphmodel.analyses.dependent.block_states import changing
from graphmodel.analyses.dependent.shared_repair import SharedRepair
from graphmodel.analyses.units import Role
from graphmodel.engines.chance import Chance
from graphmodel.errors import LimitError, listing

if TYPE_CHECKING:
    from graphmodel.analyses.assemblies import Assembly


class Repair:
    """The block's logic is applied to the figures of its units, unless they share crews and so need a chain."""

    def __init__(self, assembly: "Assembly") -> None:
        self._assembly, self._analysis = assembly, assembly.analysis

    def require_inputs(self) -> None:
        assembly, units = self._assembly, self._assembly.units.values()
        if any(unit.role is Role.SHARE for unit in units):
            is_asked = any(self._analysis.units[name].mttr is not None for name in assembly.components)
            error = LeftOutError if is_asked else NotApplicableError
            raise error("a block with common causes has no long run: how a group is repaired is not known")
        if lacking := [name for unit in units for name in unit.without_mttr]:
            ageing = [name for name in changing(assembly) if not self._analysis.system.components[name].state]
            error = NotApplicableError if len(lacking) == len(ageing) else LeftOutError
            raise error(f"there is no 'mttr' for {listing(lacking)}")

    def note_assumptions(self) -> None:
        for note in self._analysis.crews.notes + [standby.WITH_REPAIR] * self._assembly.has_standby:
            self._analysis.note(note)

    @once
    def shared(self) -> SharedRepair | None:
        """None if no component of the block ever waits for a crew."""
        crews = self._analysis.crews
        if not crews.count or not crews.can_keep_waiting(changing(self._assembly)):
            return None
        try:
            return SharedRepair(self._assembly)
        except (LeftOutError, LimitError) as error:
            kind = LimitError if isinstance(error, LimitError) else LeftOutError
            raise kind(f"components must share the 'repair_crews', and {error}") from None

    def down(self) -> Chance:
        self.require_inputs()
        if not self._assembly.ages:
            return self._assembly.failed_in_mission
        down = self.shared.down if self.shared else self._assembly.chance(lambda unit: unit.down)
        self.note_assumptions()
        return down

    def not_ready(self) -> Chance:
        self.require_inputs()
        if (time := self._analysis.system.mission_time) is None:
            raise NotApplicableError("the model has no 'mission_time'")
        self._assembly.require_no_recovery()
        if not self._assembly.ages:
            return self._assembly.failed_in_mission
        not_ready = self.shared.not_ready(time) if self.shared else self._assembly.chance(lambda unit: unit.not_ready)
        self.note_assumptions()
        return not_ready

    def frequency(self) -> float:
        self._assembly.require_a_life()
        self.require_inputs()
        units = self._assembly.units
        if self.shared:
            frequency = self.shared.frequency()
        else:
            frequency = math.fsum(self.birnbaum_in_long_run[node] * unit.frequency for node, unit in units.items())
        if not all(unit.ages or unit.role is Role.MODE_DRAW for unit in units.values()):
            self._analysis.note(spells.AVERAGED)
        self.note_assumptions()
        return frequency

    @once
    def birnbaum_in_long_run(self) -> dict[int, float]:
        """The Birnbaum importance of each unit at the unavailabilities, for a block with no `shared` repair."""
        units = self._assembly.units
        found = self._assembly.plan.sensitivities(lambda node: units[node].down)
        return {node: each.birnbaum for node, each in found.items()}
