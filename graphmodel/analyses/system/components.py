"""The results of a component taken alone. Blocks have the same measures, and more."""

from typing import NamedTuple, Protocol

from graphmodel.analyses.measures import HOURS, PER_HOUR, PROBABILITY, Measure
from graphmodel.analyses.system.events import FailureProcess
from graphmodel.analyses.system.regimes.long_run import LongRun
from graphmodel.analyses.system.regimes.mission import Mission
from graphmodel.engines.chance import Chance, Values


class Item(Protocol):
    """A component or a block."""

    def failed_at(self, time: Values) -> Chance: ...
    @property
    def failed_in_mission(self) -> Chance: ...
    def hazard(self) -> float: ...
    def mean_life(self) -> float: ...
    @property
    def down(self) -> Chance: ...
    def not_ready(self) -> Chance: ...


class ComponentAnalysis(NamedTuple):
    process: FailureProcess
    mission: Mission
    long_run: LongRun

    def failed_at(self, time: Values) -> Chance:
        return self.mission.failed_at(self.process, time)

    @property
    def failed_in_mission(self) -> Chance:
        return self.mission.failed(self.process)

    def hazard(self) -> float:
        return float(self.process.life.hazard(self.mission.time))

    def mean_life(self) -> float:
        return self.process.life.mean

    @property
    def down(self) -> Chance:
        return self.long_run.down(self.process)

    def not_ready(self) -> Chance:
        return self.long_run.not_ready(self.process)


MEASURES: list[Measure[Item]] = [
    Measure("unreliability", "Unreliability", PROBABILITY, lambda it: it.failed_in_mission,
            "Failed at `mission_time`, from new. `mttr` plays no part."),
    Measure("reliability", "Reliability", PROBABILITY, lambda it: it.failed_in_mission.flipped(),
            "Not failed at `mission_time`, from new."),
    Measure("failure_rate", "Failure rate", PER_HOUR, lambda it: it.hazard(), "The hazard at `mission_time`."),
    Measure("mttf", "Mean time to failure", HOURS, lambda it: it.mean_life(), "From new and with no repair."),
    Measure("unavailability", "Unavailability", PROBABILITY, lambda it: it.down,
            "The share of time down in the long run, with repair. A fixed probability counts as itself."),
    Measure("availability", "Availability", PROBABILITY, lambda it: it.down.flipped(),
            "The share of time up in the long run, with repair."),
    Measure("operational_readiness", "Operational readiness", PROBABILITY, lambda it: it.not_ready().flipped(),
            "Up at a random moment, and then up throughout `mission_time`."),
]  # fmt: skip
