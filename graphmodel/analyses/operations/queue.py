"""The results of a `queue`."""

import numpy as np

from graphmodel import limits
from graphmodel.analyses.measures import (
    HOURS,
    NUMBER,
    PER_HOUR,
    PROBABILITY,
    AnyScope,
    Measure,
    NotApplicableError,
    Scope,
    once,
)
from graphmodel.analyses.operations.built_chain import CHAIN, BuiltChain, ChainAnalysis
from graphmodel.engines.chains import chain
from graphmodel.engines.chance import Chance, Floats, both, shares
from graphmodel.errors import LimitError
from graphmodel.model.operations import Queue

_METHOD = f"The state is the number of jobs. {CHAIN} Mean waits follow from Little's law."

_ALWAYS_WHOLE = 1024  # states
_BELOW_ALL_FLOATS = 800  # in the natural logarithm


class Waiting:
    """State `k` has `k` jobs in the system.

    Where nothing bounds the queue, the shares beyond the servers fall by a constant ratio. Those states are then
    lumped into one, which is exact, and costs the same at any load.
    """

    def __init__(self, queue: Queue) -> None:
        self.queue = queue

    def _offered(self, jobs: Floats) -> Floats:
        queue = self.queue
        return queue.arrival_rate * (np.ones(len(jobs)) if queue.population is None else queue.population - jobs)

    def _served(self, jobs: Floats) -> Floats:
        return np.minimum(jobs, self.queue.servers) / self.queue.service_time

    def _given_up(self, jobs: Floats) -> Floats:
        queue = self.queue
        return np.maximum(jobs - queue.servers, 0) / (queue.patience or np.inf) + jobs / (queue.time_limit or np.inf)

    @once
    def jobs(self) -> Floats:
        """The number of jobs in each state; in the lumped one, its mean."""
        queue = self.queue
        if queue.arrival_rate * (queue.population or 1) == np.inf:
            raise LimitError("jobs arrive at a rate above 1e308 /h, beyond the range of floating-point numbers")
        if queue.can_grow_without_end:
            return np.append(np.arange(queue.servers + 1.0), queue.servers + 1 / queue.spare_share)
        return np.arange(self._last_that_counts() + 1.0)

    def _last_that_counts(self) -> int:
        """Past their peak the shares only fall, so a long chain may end where no float could show them."""
        last, most = _ALWAYS_WHOLE, self.queue.most_jobs or limits.STATES
        while last < most:
            jobs = np.arange(1.0, last)
            logs = np.cumsum(np.log(self._offered(jobs - 1)) - np.log(self._served(jobs) + self._given_up(jobs)))
            if (gone := logs < np.maximum(np.maximum.accumulate(logs), 0) - _BELOW_ALL_FLOATS).any():
                return int(gone.argmax()) + 1
            last *= 2
        if self.queue.most_jobs is None:
            raise LimitError(f"the queue grows past the limit of {limits.STATES:,} states. Give it a 'capacity'")
        return most

    @once
    def chain(self) -> BuiltChain:
        jobs, queue = self.jobs, self.queue
        births, deaths = self._offered(jobs[:-1]), self._served(jobs[1:]) + self._given_up(jobs[1:])
        if queue.can_grow_without_end:
            deaths[-1] *= queue.spare_share  # only those who leave from its first state leave the lump
        lower, lump = np.arange(len(births)), len(births) if queue.can_grow_without_end else None
        arcs = np.concatenate([lower, lower + 1]), np.concatenate([lower + 1, lower]), np.concatenate([births, deaths])
        return BuiltChain(chain.rate_matrix(len(jobs), *arcs), lambda k: f"{k} or more" if k == lump else k)

    def mean(self, values: Floats) -> float:
        return float((self.chain.shares * values).sum())  # `@` would wake BLAS threads, for no gain

    @once
    def flows(self) -> tuple[float, float]:
        """Jobs per hour that are taken in, and that are turned away."""
        offered = self._offered(self.jobs) * self.chain.shares
        if self.queue.most_jobs != len(self.jobs) - 1:
            return float(offered.sum()), 0.0
        return float(offered[:-1].sum()), float(offered[-1])

    @property
    def idle(self) -> Chance:
        return Chance(self.chain.shares[0], self.chain.shares[1:].sum())

    @property
    def accepted(self) -> Chance:
        return shares(*self.flows)

    @property
    def throughput(self) -> float:
        return self.mean(self._served(self.jobs))

    @property
    def served(self) -> Chance:
        return shares(self.throughput, self.flows[1] + self.mean(self._given_up(self.jobs)))

    @property
    def in_service(self) -> float:
        return self.mean(np.minimum(self.jobs, self.queue.servers))

    @property
    def waiting(self) -> float:
        return self.mean(np.maximum(self.jobs - self.queue.servers, 0))

    def readiness(self) -> Chance:
        if self.queue.mtbf is None or self.queue.mttr is None:
            raise NotApplicableError("the crew has no 'mtbf' and 'mttr'")
        return both(self.accepted, shares(self.queue.mtbf, self.queue.mttr))


class QueueAnalysis(ChainAnalysis):
    @once
    def waiting(self) -> Waiting:
        return Waiting(self.model._defined_as(Queue))

    def chains(self) -> dict[str, BuiltChain]:
        return {"queue": self.waiting.chain}

    def methods(self) -> dict[str, str]:
        return {"Model": _METHOD}

    def scopes(self) -> list[AnyScope]:
        return [Scope("", MEASURES, lambda _: self.waiting)]


MEASURES: list[Measure[Waiting]] = [
    Measure("served", "Jobs served", PROBABILITY, lambda it: it.served,
            "The share of arriving jobs that get finished."),
    Measure("accepted", "Jobs taken in", PROBABILITY, lambda it: it.accepted, "The share that find room."),
    Measure("blocked", "Jobs turned away", PROBABILITY, lambda it: it.accepted.flipped(), "The share that find none."),
    Measure("throughput", "Throughput", PER_HOUR, lambda it: it.throughput, "Jobs finished per hour."),
    Measure("mean_wait", "Mean wait", HOURS, lambda it: it.waiting / it.flows[0],
            "The mean time that a job taken in waits for a crew."),
    Measure("mean_stay", "Mean stay", HOURS, lambda it: it.mean(it.jobs) / it.flows[0], "Its mean time in the system."),
    Measure("mean_in_service", "Jobs in work", NUMBER, lambda it: it.in_service, "The mean number of busy crews."),
    Measure("mean_waiting", "Jobs waiting", NUMBER, lambda it: it.waiting, "The mean number of jobs that wait."),
    Measure("mean_in_system", "Jobs in all", NUMBER, lambda it: it.mean(it.jobs), "The sum of the two."),
    Measure("idle", "Time with no job", PROBABILITY, lambda it: it.idle, "The share of time that the system is empty."),
    Measure("operational_readiness", "Operational readiness", PROBABILITY, Waiting.readiness,
            "A job finds room, and the crew is fit to work."),
]  # fmt: skip
