"""Contribution-based CC: CBCC1 and CBCC2 (Omidvar et al., 2011) and CBCC3 (2016)."""

import numpy as np

from fcracc._checks import fraction
from fcracc.allocation.cycles import Activation, CycleAllocator, Schedule


class CBCC1(CycleAllocator):
    """Contribution-based CC: after each sweep, the largest sum of gains earns one more turn.

    `activation` and `reevaluate` are as for `RoundRobin`.
    """

    def schedule(self) -> Schedule:
        while True:
            for subproblem in range(self.count):
                yield from self._accumulate(subproblem)
            yield from self._reward(self.leader())

    def _accumulate(self, subproblem: int) -> Activation:
        gain = yield from self.activate(subproblem)
        self.estimates[subproblem] += gain
        return gain

    def _reward(self, leader: int) -> Schedule:
        yield from self._accumulate(leader)


class CBCC2(CBCC1):
    """As `CBCC1`, but the leader goes on until a turn gains nothing.

    `activation` and `reevaluate` are as for `RoundRobin`.
    """

    def _reward(self, leader: int) -> Schedule:
        gain = yield from self._accumulate(leader)
        while gain > 0:
            gain = yield from self._accumulate(leader)


class CBCC3(CycleAllocator):
    """The largest latest gain runs while it leads; a sweep follows with probability `explore`.

    `activation` and `reevaluate` are as for `RoundRobin`.
    """

    def __init__(
        self, activation: int = 100, reevaluate: bool | None = None, explore: float = 0.05
    ) -> None:
        super().__init__(activation, reevaluate)
        self.explore = fraction("explore", explore)

    def schedule(self) -> Schedule:
        sweep = True
        while True:
            if sweep:
                for subproblem in range(self.count):
                    yield from self._measure(subproblem)
            leader = self.leader()
            runner_up = np.delete(self.estimates, leader).max(initial=0.0)
            gain = yield from self._measure(leader)
            while gain > runner_up:
                gain = yield from self._measure(leader)
            # A leader that gains nothing keeps its score, so only a sweep can unseat it.
            sweep = gain == 0 or self.rng.random() < self.explore

    def _measure(self, subproblem: int) -> Activation:
        gain = yield from self.activate(subproblem)
        if gain > 0:
            self.estimates[subproblem] = gain
        return gain
