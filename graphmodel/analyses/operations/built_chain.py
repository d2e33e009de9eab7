"""What queues, lines and fleets share: each builds the chains that it is solved by."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from graphmodel.analyses.analysis import Analysis
from graphmodel.analyses.measures import once
from graphmodel.engines.chains import long_run
from graphmodel.engines.chains.chain import Rates
from graphmodel.engines.chance import Floats


@dataclass(eq=False)
class BuiltChain:
    rates: Rates
    node: Callable[[int], Hashable]  # names a state, when someone looks
    start: int = 0

    @once
    def shares(self) -> Floats:
        return long_run.stationary(self.rates, self.start)

    def __len__(self) -> int:
        return self.rates.shape[0]

    def __getitem__(self, state: int) -> str:
        return str(self.node(state))


CHAIN = "It is solved as a continuous-time Markov chain, so every time is exponential with the mean given."


class ChainAnalysis(Analysis):
    def chains(self) -> dict[str, BuiltChain]:
        raise NotImplementedError
