"""The long run: each unit is renewed by itself, again and again."""

from collections.abc import Mapping
from functools import cache, partial
from typing import ClassVar

from graphmodel.analyses.system.dependent.crews import Crews
from graphmodel.analyses.system.dependent.standby import RepairedStandby
from graphmodel.analyses.system.events import FailureProcess, Process, StandbyProcess
from graphmodel.analyses.system.maintenance import Renewal
from graphmodel.analyses.system.regimes import ONLY_IN_CONDITIONS, Ignored, Regime
from graphmodel.analyses.system.regimes.mission import Mission
from graphmodel.engines.chance import Chance

WITH_REPAIR = "with repair"
METHODS = {"Repair": "A repaired unit is as good as new. Without a check, a failure shows at once."}


class LongRun(Regime):
    """Each process has a crew of its own here. A block whose components must share `crews` needs a chain instead."""

    USES: ClassVar = {
        "law",
        "modes",
        "check",
        "state",
        "mttr",
        "spares",
        "intermittent_rate",
        "standby",
        "common_cause",
    }
    IGNORES: ClassVar = {
        **dict.fromkeys(("monitors", "external"), Ignored()),
        "replacement_interval": ONLY_IN_CONDITIONS,
        "runs_for": ONLY_IN_CONDITIONS,
    }

    def __init__(self, mission: Mission, crews: int | None, processes: Mapping[str, FailureProcess]) -> None:
        """Readiness is for the `mission` that starts at a random moment."""
        super().__init__(processes.values(), mission.notes)
        self.crews = Crews(crews, processes)
        self.renewal = cache(partial(Renewal, mission=mission))
        self.standby = cache(RepairedStandby)
        self._mission = mission

    def _of(self, process: Process) -> Renewal | RepairedStandby:
        return self.standby(process) if isinstance(process, StandbyProcess) else self.renewal(process)

    def without_mttr(self, process: Process) -> list[str]:
        """The components whose repair time is needed, and not given."""
        lacking = (each for each in process.components if each.mttr is None and each.is_time_dependent)
        return [each.name for each in lacking if each is not process or not self.renewal(each).is_never_repaired]

    def down(self, process: Process) -> Chance:
        return self._of(process).down

    def frequency(self, process: Process) -> float:
        return self._of(process).frequency

    def not_ready(self, process: Process) -> Chance:
        """Down at a random moment, or else failing within the mission that starts then."""
        return self._of(process).not_ready(self._mission.time)
