"""The longest check interval of each latent unit at which its conditions still meet, the others held.

The risk need not rise steadily with the interval: the checks of two units can fall together, and a life is no
multiple of the interval. So bisection gives only a start. Longer intervals are then ruled out by argument where there
is one, or else tried one by one within a budget, and the result says how far that went.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from graphmodel.analyses.measures import LeftOutError
from graphmodel.analyses.system.conditions.assessment import Assessment
from graphmodel.analyses.system.events import FailureProcess, RatesByPhase
from graphmodel.analyses.system.regimes.flights import checked_as
from graphmodel.errors import LimitError

_SCAN_WORK = 50_000_000  # events times flights, for one unit: about a second
_OVERHEAD = 5_000  # the fixed cost of following one event, in flights


class Interval(NamedTuple):
    """Times are in hours."""

    unit: str  # a component, or a common-cause group, whose members are checked together
    now: float | None  # None for `check: never`
    longest: float | None  # infinite if it needs no check, None if no interval was found
    searched_to: float  # no longer interval up to this meets; infinite if none at all does, 0 if none could be tried
    conditions: list[str]  # those that one flight more would break; or those that a check after every flight leaves
    elsewhere: list[str]  # conditions that do not meet, and that this unit has no part in


def longest_intervals(conditions: Mapping[Assessment, Sequence[FailureProcess]]) -> Iterator[Interval]:
    """`conditions` gives the components inside each."""
    affected, typical = defaultdict[str, dict[str, Assessment]](dict), {}
    for assessment, components in conditions.items():
        for process in components:
            if process.checks and not process.state:
                affected[checked_as(process)][assessment.name] = assessment
                typical[checked_as(process)] = process, process.checks[0]
    verdicts = {assessment.name: _verdict(assessment) for assessment in conditions}
    for unit, own in affected.items():
        process, check = typical[unit]
        now = check.every if check.is_periodic else None
        elsewhere = [name for name in verdicts if verdicts[name] != "meets" and name not in own]
        if unknown := [name for name in own if verdicts[name] is None]:
            yield Interval(unit, now, None, 0.0, unknown, elsewhere)
            continue
        is_constant = process.constant_rate is not None or isinstance(process.law, RatesByPhase)
        yield Interval(
            unit, now, *_Search(unit, list(own.values()), is_constant and not check.missed.yes).run(), elsewhere
        )


class _Search:
    """Intervals are in flights. If `is_steady`, the unit's worst probability never falls as its interval grows."""

    def __init__(self, unit: str, assessments: list[Assessment], is_steady: bool) -> None:
        self._unit, self._assessments, self._is_steady = unit, assessments, is_steady
        self._flights = assessments[0].flights

    def run(self) -> tuple[float | None, float, list[str]]:
        if not self._broken_at(self._flights.count):
            return math.inf, math.inf, []
        good, searched_to = self._scan(self._bisect())
        hours = self._flights.duration
        return good * hours or None, searched_to * hours, [each.name for each in self._broken_at(good + 1)]

    def _broken_at(self, flights: int) -> list[Assessment]:
        tried = (each.revised(partial(self._revise, flights)) for each in self._assessments)
        return [each for each in tried if _verdict(each) != "meets"]

    def _revise(self, flights: int, process: FailureProcess) -> FailureProcess:
        if checked_as(process) != self._unit:
            return process
        every = flights * self._flights.duration
        modes = [mode._replace(checks=tuple(it._replace(every=every) for it in mode.checks)) for mode in process.modes]
        return replace(process, modes=tuple(modes))

    def _bisect(self) -> int:
        """An interval that meets while one flight more does not; 0 if a check after every flight does not."""
        good, bad = (0, 1) if self._broken_at(1) else (1, self._flights.count)
        while bad - good > 1:
            middle = (good + bad) // 2
            good, bad = (good, middle) if self._broken_at(middle) else (middle, bad)
        return good

    def _scan(self, good: int) -> tuple[int, float]:
        """The longest that meets from `good` on, and how far that is known."""
        total, events = self._flights.count, sum(each.tree.variables + 1 for each in self._assessments)
        last = good + _SCAN_WORK // (events * (total + _OVERHEAD))
        for flights in range(good + 1, total):
            if not (broken := self._broken_at(flights)):
                good = flights
            elif any(self._stays_broken(each, flights) for each in broken):
                break
            elif flights >= last:
                return good, flights
        return good, math.inf

    def _stays_broken(self, assessment: Assessment, flights: int) -> bool:
        """Whether a condition that does not meet at this interval is sure to meet at no longer one."""
        condition = assessment.condition
        if flights == 1 and condition.method == "average" and not assessment.tree.negates:
            return True  # no other interval leaves less on any flight
        if condition.severity != "catastrophic":
            return False
        try:
            if not (assessment.keeps_no_single_failure() and assessment.keeps_residual_risk()):
                return True  # these depend only on whether the unit is latent at all
            return self._is_steady and not assessment.keeps_latency()
        except (LeftOutError, LimitError):
            return False


def _verdict(assessment: Assessment) -> str | None:
    try:
        return assessment.verdict()
    except (LeftOutError, LimitError):
        return None
