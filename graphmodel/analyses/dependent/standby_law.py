"""The life of a standby block with no repair: a phase-type law."""

import numpy as np

from graphmodel import limits
from graphmodel.analyses.analysis import once
from graphmodel.analyses.dependent.exploration import Explored, chain_until
from graphmodel.analyses.dependent.space import Group, Space
from graphmodel.engines.chance import Chance, Floats, Indices, Values
from graphmodel.engines.laws import Law
from graphmodel.engines.quadrature import integral_of_survival
from graphmodel.errors import LimitError

_LONGEST = 1e306  # that the chain engine takes
_VALUES_AT_ONCE = 4_000_000


class StandbyLaw(Law):
    """`groups` are the units of one block, at least one. Their repair plays no part."""

    def __init__(self, groups: list[Group], switch_failure: float = 0.0) -> None:
        self._block = groups[0].standby
        self._space = Space([group._replace(repair=0.0) for group in groups], None, {self._block: switch_failure})

    @once
    def chain(self) -> Explored:
        return chain_until(self._space, self._is_down, limits.STANDBY_STATES)

    def _is_down(self, states: Indices) -> Indices:
        return self._space.standby_has_failed(states, self._block)

    @property
    def mean(self) -> float:
        return self.chain.mean_time_to_end()

    def failed(self, time: Values) -> Chance:
        ended = np.arange(self.chain.size) == len(self.chain.states)
        return Chance(*self._expected(time, np.array([ended, ~ended], dtype=float))).settled()

    def density(self, time: Values) -> Values:
        arcs, end = self.chain.arcs, len(self.chain.states)
        ending = np.bincount(arcs.source, arcs.rate * (arcs.target == end), end + 1)
        return self._expected(time, np.array([ending], dtype=float))[0]

    @np.errstate(invalid="ignore")
    def hazard(self, time: Values) -> Values:
        return self.density(time) / self.failed(time).no

    def restricted_mean_life(self, time: float) -> float:
        if np.isinf(time):
            return self.mean
        # The substitution stretches the interval to the whole axis, and keeps the integrand falling.
        return time * integral_of_survival(lambda u: self.failed(-time * np.expm1(-u)).no * np.exp(-u))

    @once
    def _over_by(self) -> float:
        """When the chance of any further move is below the smallest float, so that the limit is exact.

        Each move takes a unit, and n moves at a rate of 1 or more outlast x with a chance below 2**n * exp(-x/2).
        """
        outflow = np.bincount(self.chain.arcs.source, self.chain.arcs.rate)
        moves = sum(len(group.names) for group in self._space.groups)
        return 2 * (750 + moves) / min(outflow[outflow > 0].tolist(), default=np.inf)

    def _expected(self, time: Values, weights: Floats) -> Floats:
        """For each row of `weights`, which has a value for each state, its mean at `time`."""
        times = np.ravel(np.asarray(time, dtype=float))
        means, early = np.empty((len(weights), len(times))), np.flatnonzero(times < self._over_by)
        if (times[early] > _LONGEST).any():
            raise LimitError("a standby block cannot be followed past 1e306 hours")
        if len(early) < len(times):
            means[:] = (weights @ self.chain.long_run())[:, None]
        step = _VALUES_AT_ONCE // self.chain.size
        for first in range(0, len(early), step):
            part = early[first : first + step]
            means[:, part] = self.chain.means_at(times[part], weights.T).T
        return means.reshape(len(weights), *np.shape(time))


def failed_within(space: Space, block: str, states: Indices, time: float) -> Chance:
    """For each state, the chance that a standby block is down, or fails within `time` with no more repair."""
    columns = space.standby[block]
    left = np.array([space.working(states, column) for column in columns]).T
    distinct, which = np.unique(left, axis=0, return_inverse=True)
    if len(distinct) > limits.STANDBY_STATES:
        raise LimitError(f"the standby block '{block}' has more than {limits.STANDBY_STATES:,} states")
    chances = np.zeros((len(distinct), 2))
    for row, counts in enumerate(distinct.tolist()):
        groups = zip((space.groups[column] for column in columns), counts, strict=True)
        units = [group._replace(names=group.names[:count]) for group, count in groups if count]
        chances[row] = StandbyLaw(units).failed(time) if units else (1, 0)
    return Chance(*chances[which.ravel()].T)
