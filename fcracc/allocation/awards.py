"""The allocators of CBCCO (Jia et al., 2022) and OCC (Komarnicki et al., 2024)."""

from collections.abc import Sequence

import numpy as np

from fcracc.allocation.cycles import Activation, CycleAllocator, Schedule


class Awards(CycleAllocator):
    """CBCCO's rule: an iteration for everyone, and one more for those above half the top score.

    A score is the mean of the old score and the last gain. It starts at `first_scores`, or at 0.
    """

    def __init__(self, first_scores: Sequence[float] | None = None) -> None:
        super().__init__(activation=1)
        self.first_scores = first_scores

    def schedule(self) -> Schedule:
        if self.first_scores is not None:
            self.estimates[:] = self.first_scores
        while True:
            for subproblem in range(self.count):
                yield from self._score(subproblem)
            for subproblem in self._awarded():
                yield from self._score(subproblem)

    def _score(self, subproblem: int) -> Activation:
        outcome = yield subproblem
        self.estimates[subproblem] = (self.estimates[subproblem] + outcome.contribution) / 2
        return outcome.contribution

    def _awarded(self) -> list[int]:
        leaders = np.flatnonzero(2 * self.estimates > self.estimates.max()).tolist()
        return [] if len(leaders) == self.count else leaders


class Credits(Awards):
    """OCC's rule: a subproblem that gains passes iterations on to its neighbours.

    In each round, in random order, a subproblem runs once per credit, and at most once per
    variable. Those above half the top score then run once more.
    """

    def __init__(self) -> None:
        super().__init__()

    def schedule(self) -> Schedule:
        self.credits = np.ones(self.count, dtype=np.int64)
        while True:
            self._earned = np.zeros(self.count, dtype=np.int64)  # paid at the end of the round
            for i in self.rng.permutation(self.count).tolist():
                yield from self._turn(i, min(self.credits[i], len(self.state.groups[i])))
            for i in self.rng.permutation(self._awarded()).tolist():
                yield from self._turn(i, 1)
            self.credits += self._earned

    def _turn(self, i: int, iterations: int) -> Schedule:
        gain, neighbours = 0.0, self.state.neighbours[i]
        for _ in range(iterations):
            gain += yield from self._score(i)
        if gain > 0 and len(neighbours):  # With no neighbour, it would never earn a credit again.
            self.credits[i], self._earned[i] = max(self.credits[i] - 2, 0), 0
            self._earned[neighbours] += 1
