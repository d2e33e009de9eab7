"""The results of a component taken alone, and of a block: its fault tree in the mission and in the long run."""

import math
from typing import NamedTuple

import numpy as np

from graphmodel import limits
from graphmodel.analyses import mean_times
from graphmodel.analyses.measures import HOURS, PER_HOUR, PROBABILITY, LeftOutError, Measure, NotApplicableError, once
from graphmodel.analyses.system.dependent import standby
from graphmodel.analyses.system.dependent.block_chains import (
    SharedRepair,
    chain_to_failure,
    changing,
    require_constant_rates,
)
from graphmodel.analyses.system.dependent.chains import TooManyStatesError
from graphmodel.analyses.system.events import BasicEvent, FailureProcess, FaultTree
from graphmodel.analyses.system.regimes.long_run import LongRun
from graphmodel.analyses.system.regimes.mission import Mission
from graphmodel.engines.boolean.diagram import TRUE
from graphmodel.engines.boolean.sensitivity import Sensitivity
from graphmodel.engines.chance import NEVER, SMALLEST_DIVISOR, Chance, Values
from graphmodel.engines.quadrature import integral_of_survival
from graphmodel.errors import LimitError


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
        return float(self.process.remaining_life.hazard(self.mission.time))

    def mean_life(self) -> float:
        return self.process.life.mean

    @property
    def down(self) -> Chance:
        return self.long_run.down(self.process)

    def not_ready(self) -> Chance:
        return self.long_run.not_ready(self.process)


# Without being asked: a chain that the engine solves at once, and is found at once to be so.
SMALL_STATES, SMALL_BLOCK, FEW_BLOCKS = 256, 100, 200
_NOTICEABLE = 1e-3  # share of the unavailability
_HOW_TO_ASK = "Ask for it by name, with --only blocks.NAME.mttf_with_repair"


class BlockAnalysis:
    """A block, or a single component as the blocks see it."""

    def __init__(self, tree: FaultTree, mission: Mission, long_run: LongRun, max_nodes: int) -> None:
        self.tree, self.name, self.mission, self.long_run = tree, tree.name, mission, long_run
        self._max_nodes, self._notes, self._path = max_nodes, mission.notes, f"blocks.{tree.name}"

    # The mission

    def failed_at(self, time: Values) -> Chance:
        return self.tree.chance(lambda process: self.mission.failed_at(process, time))

    @once
    def failed_in_mission(self) -> Chance:
        return self.tree.chance(self.mission.failed)

    @once
    def sensitivities(self) -> dict[BasicEvent, Sensitivity]:
        return self.tree.sensitivities(self.mission.failed)

    def hazard(self) -> float:
        self.require_a_life()
        alive = self.failed_in_mission.no
        if alive < SMALLEST_DIVISOR:
            raise LeftOutError("the block is certain, or as good as certain, to have failed by 'mission_time'")
        rates = [found.birnbaum * self.mission.density(event.process) for event, found in self.sensitivities.items()]
        if any(map(math.isnan, rates)):
            raise LeftOutError("a component's hazard is infinite at time 0. Give a 'mission_time' above 0")
        return math.fsum(rates) / alive

    def mean_life(self) -> float:
        self.require_a_life()
        if self.tree.standby and not self.tree.compiled.steps:
            return self.mission.life(self.tree.standby[0]).mean
        if self.failed_at(np.inf).no > 0:
            return math.inf
        return integral_of_survival(lambda time: self.failed_at(time).no)

    def require_a_life(self) -> None:
        """Raises unless the block has a time to failure."""
        if not any(process.is_time_dependent for process in self.tree.components):
            raise NotApplicableError(f"nothing in '{self.name}' has a life law")
        self._require_no_recovery()
        for process in self.tree.processes:
            if isinstance(process, FailureProcess) and process.is_time_dependent:
                _ = process.life
        if fixed := [process.name for process in self.tree.processes if not process.is_time_dependent]:
            text = (
                "A fixed probability counts as failed or not from the start, and for good: {names}. "
                "It adds no failures of its own to a block's failure rate or frequency."
            )
            self._notes.add("fixed_probability", self._path, text, *fixed)

    def _require_no_recovery(self) -> None:
        if self.tree.negates:
            error = LeftOutError if self.tree.is_time_dependent else NotApplicableError
            raise error("a block with 'not' or 'xor' can recover when a component fails")

    # The long run. The tree is applied to the figures of its processes, unless they share crews and so need a chain.

    @once
    def down(self) -> Chance:
        self.require_repair()
        if not self.tree.is_time_dependent:
            return self.failed_in_mission
        down = self.shared.down if self.shared else self.tree.chance(self.long_run.down)
        self._note_repair()
        return down

    def not_ready(self) -> Chance:
        self.require_repair()
        time, failed = self.mission.time, self.mission.failed
        self._require_no_recovery()
        if not self.tree.is_time_dependent:
            return self.failed_in_mission
        not_ready = self.shared.not_ready(time, failed) if self.shared else self.tree.chance(self.long_run.not_ready)
        self._note_repair()
        return not_ready

    @once
    def frequency(self) -> float:
        self.require_a_life()
        self.require_repair()
        if self.shared:
            frequency = self.shared.frequency()
        else:
            terms = self.sensitivities_in_long_run.items()
            frequency = math.fsum(found.birnbaum * self.long_run.frequency(event.process) for event, found in terms)
        if not all(process.is_time_dependent for process in self.tree.processes):
            self._notes.add("averaged_long_run", self._path, mean_times.AVERAGED)
        self._note_repair()
        return frequency

    @once
    def sensitivities_in_long_run(self) -> dict[BasicEvent, Sensitivity]:
        """For a block with no `shared` repair."""
        return self.tree.sensitivities(self.long_run.down)

    @once
    def shared(self) -> SharedRepair | None:
        """None if no component of the block ever waits for a crew."""
        crews = self.long_run.crews
        if not crews.count or not crews.can_keep_waiting([each.name for each in changing(self.tree)]):
            return None
        try:
            return self.chain_with_repair()
        except LeftOutError as error:
            raise LeftOutError(f"components must share the 'repair_crews', and {error.reason}", *error.names) from None
        except LimitError as error:
            raise LimitError(f"components must share the 'repair_crews', and {error}") from None

    def chain_with_repair(self) -> SharedRepair:
        return SharedRepair(self.tree, self.long_run.crews, self.long_run.down, self._max_nodes)

    def require_repair(self) -> None:
        """Raises unless the repair of every process is known."""
        tree = self.tree
        if tree.has_common_causes:
            error = LeftOutError if any(each.mttr is not None for each in tree.components) else NotApplicableError
            raise error("a block with common causes has no long run: how a group is repaired is not known")
        if lacking := [name for process in tree.processes for name in self.long_run.without_mttr(process)]:
            is_asked = len(lacking) < sum(not each.state for each in changing(tree))
            raise (LeftOutError if is_asked else NotApplicableError)("there is no 'mttr' for {names}", *lacking)

    @once
    def _checked_and_redundant(self) -> list[str]:
        """The checked units whose failure matters more, to a degree that shows, while other checked units are down."""
        checked = {each for each in self.tree.processes if isinstance(each, FailureProcess) and _hides(each)}
        if len(checked) < 2:
            return []
        down, found = self.long_run.down, self.sensitivities_in_long_run
        alone = self.tree.sensitivities(lambda process: NEVER if process in checked else down(process))
        least = _NOTICEABLE * self.tree.chance(down).yes
        gains = {each.process: found[each].birnbaum - alone[each].birnbaum for each in found if each.process in checked}
        return [process.name for process, gain in gains.items() if gain * down(process).yes > least / len(checked)]

    def _note_repair(self) -> None:
        self._notes.extend(self.long_run.crews.notes)
        if backed := self._checked_and_redundant:
            text = (
                "The long run takes the test dates of {names} as unrelated. They back each other up, so tests on the "
                "same day give more time down: a third more for a pair, and twice as much for three."
            )
            self._notes.warn("unrelated_test_dates", f"components.{backed[0]}.check", text, *backed)
        if self.tree.standby:
            self._notes.add("standby_repair", self._path, standby.WITH_REPAIR)

    # From new to the first failure, while the components are repaired

    def mttf_with_repair(self, most_states: int | None = None) -> float:
        self._require_a_chain()
        if (root := self.tree.compiled.root) <= TRUE:
            return 0.0 if root == TRUE else math.inf
        chain = chain_to_failure(self.tree, self.long_run.crews, most_states or limits.SYSTEM_STATES)
        time, path = chain.mean_time_to_end(), f"{self._path}.mttf_with_repair"
        self._note_repair()
        text = "mttf_with_repair starts with every component new, and takes repair times as exponential."
        self._notes.add("exponential_repair", path, text)
        if stuck := [each.name for each in self.tree.standby if each.switch_failure.yes and each.name != self.name]:
            text = (
                "In mttf_with_repair, a failed switch-over fails {names} for good; its units go on failing and "
                "being repaired as before."
            )
            self._notes.add("switch_not_repaired", path, text, *stuck)
        return time

    def mttf_with_repair_if_quick(self, reported_blocks: int) -> float:
        """Nobody named it, so it must neither hold up nor fail the request that it came with."""
        self._require_a_chain()
        if reported_blocks > FEW_BLOCKS or len(changing(self.tree)) > SMALL_BLOCK:
            raise LeftOutError(f"its chain may be large. {_HOW_TO_ASK}")
        try:
            return self.mttf_with_repair(SMALL_STATES)
        except TooManyStatesError:
            raise LeftOutError(f"its chain is large. {_HOW_TO_ASK}") from None
        except LimitError as error:
            raise LeftOutError(str(error)) from None

    def _require_a_chain(self) -> None:
        self.require_a_life()
        self.require_repair()
        require_constant_rates(self.tree)


def _hides(process: FailureProcess) -> bool:
    """Whether a failure waits for a periodic check."""
    return process.is_time_dependent and any(each.is_periodic and each.latent_fraction.yes for each in process.checks)


Item = ComponentAnalysis | BlockAnalysis
OF_ITEMS: list[Measure[Item]] = [
    Measure("unreliability", "Unreliability", PROBABILITY, lambda it: it.failed_in_mission,
            "Failed at `mission_time`, from new or from its `age`. `mttr` plays no part."),
    Measure("reliability", "Reliability", PROBABILITY, lambda it: it.failed_in_mission.flipped(),
            "Not failed at `mission_time`, likewise."),
    Measure("failure_rate", "Failure rate", PER_HOUR, lambda it: it.hazard(), "The hazard at `mission_time`."),
    Measure("mttf", "Mean time to failure", HOURS, lambda it: it.mean_life(),
            "With no repair. A component's is that of a new unit; a block's counts from the `age` of each."),
    Measure("unavailability", "Unavailability", PROBABILITY, lambda it: it.down,
            "The share of time down in the long run, with repair. A fixed probability counts as itself."),
    Measure("availability", "Availability", PROBABILITY, lambda it: it.down.flipped(),
            "The share of time up in the long run, with repair."),
    Measure("operational_readiness", "Operational readiness", PROBABILITY, lambda it: it.not_ready().flipped(),
            "Up at a random moment, and then up throughout `mission_time`."),
]  # fmt: skip


def measures(reported_blocks: int) -> list[Measure[BlockAnalysis]]:
    return [
        *OF_ITEMS,
        *mean_times.MEASURES,
        Measure("mttf_with_repair", "MTTF with repair", HOURS, lambda it: it.mttf_with_repair_if_quick(reported_blocks),
                "From new to the block's first failure, while its components are repaired. If its chain is large, only "
                "when asked for by name.", compute_if_named=BlockAnalysis.mttf_with_repair),
    ]  # fmt: skip
