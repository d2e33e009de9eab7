"""One unit followed from flight to flight: the chance that it is failed at the start and at the end of each."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphmodel.engines.chance import ALWAYS, Chance, Floats
from graphmodel.engines.kernels import Kernel
from graphmodel.engines.laws import Law


@dataclass(frozen=True)
class Exposure:
    """All intervals are in whole flights."""

    law: Law
    running: float  # hours in each flight
    latent_fraction: Chance  # the share of failures that stay after the flight
    replacement_interval: int
    check: int | None = None  # between checks, counted from the last replacement
    missed: Chance = ALWAYS


class History:
    """Gives the flights a run at a time, so that memory does not grow with the aircraft's life."""

    def __init__(self, exposure: Exposure) -> None:
        self._exposure, self._flown = exposure, 0
        self._hidden = np.array([0.0, 1.0])  # the chance of being failed before the next flight, and its complement
        self.worst = 0.0  # at the end of any flight so far
        self.is_latent = False  # whether it could be there at the start of any
        self.failures = 0.0  # the sum, over those flights, of the chance that a good unit fails

    def fly(self, count: int) -> Chance:
        """For each of the next `count` flights: a row for its start, and a row for its end."""
        exposure = self._exposure
        ages = (self._flown + np.arange(count)) % exposure.replacement_interval
        hazard = exposure.law.cumulative_hazard(ages * exposure.running, exposure.running)
        fails, lasts = (np.broadcast_to(each, count) for each in (-np.expm1(-hazard), np.exp(-hazard)))
        failed, good = np.zeros((2, count)), np.ones((2, count))
        if exposure.latent_fraction.yes:
            renewal = exposure.replacement_interval
            intervals = self._flown % renewal, renewal, exposure.check or renewal + 1
            shares = *exposure.latent_fraction, *exposure.missed
            _carry(fails.copy(), lasts.copy(), *intervals, *shares, self._hidden, failed[0], good[0], steps=8 * count)
        failed[1], good[1] = failed[0] + good[0] * fails, good[0] * lasts
        self._flown += count
        self.worst, self.failures = max(self.worst, float(failed[1].max())), self.failures + float(fails.sum())
        self.is_latent = self.is_latent or bool(failed[0].any())
        return Chance(failed, good)


@Kernel
def _carry(
    fails: Any, lasts: Any, age: int, renewal: int, check: int, stays: float, shows: float, missed: float, found: float,
    hidden: Any, failed_before: Any, good_before: Any,
) -> None:  # fmt: skip
    failed, good, since_check = hidden[0], hidden[1], age % check
    for flight in range(len(fails)):
        failed_before[flight], good_before[flight] = failed, good
        failed, good = failed + good * fails[flight] * stays, good * (lasts[flight] + fails[flight] * shows)
        age, since_check = age + 1, since_check + 1
        if age == renewal:
            failed, good, age, since_check = 0.0, 1.0, 0, 0
        elif since_check == check:
            failed, good, since_check = failed * missed, good + failed * found, 0
    hidden[0], hidden[1] = failed, good


def intensities(failed: Chance) -> tuple[Floats, float]:
    """For each flight, the chance that what was absent at its start is there at its end, or NaN if it cannot be
    absent. This is a difference, so the largest rounding error in it comes too."""
    (before, after), (absent, still_absent) = failed
    divisor = np.where(absent > 1e-290, absent, np.nan)
    found = np.where(after < absent, after - before, absent - still_absent) / divisor
    return found, 4e-16 * float(np.nan_to_num(np.minimum(before, absent) / divisor).max())
