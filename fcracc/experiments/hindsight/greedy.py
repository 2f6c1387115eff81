"""The greedy rule of Theorem 1 on a recording, where the next gain can be looked up."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fcracc.allocation import Allocator, Outcome
from fcracc.experiments.hindsight.records import CONTRIBUTION, GROWTH, WIDTH, Record


class KnowingGreedy(Allocator):
    """Run the subproblem whose next iteration really gains most.

    Most iterations gain nothing, so ties are common. They go to whoever has waited longest; giving
    them to the lowest index would starve the others for a reason that is not the theorem's.
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self._records = records

    def __deepcopy__(self, memo: Any) -> "KnowingGreedy":
        return KnowingGreedy(self._records)  # A replay copies its allocator, but not the records.

    def start(self, count: int, rng: np.random.Generator) -> None:
        super().start(count, rng)
        self._done, self._last_run = [0] * count, np.full(count, -1)
        self.estimates[:] = [self._next_gain(i) for i in range(count)]

    def _next_gain(self, i: int) -> float:
        if self._done[i] == len(self._records[i]):
            self._records[i].grow(GROWTH)
        return self._records[i].cells[self._done[i] * WIDTH + CONTRIBUTION]

    def choose(self) -> int:
        leaders = np.flatnonzero(self.estimates == self.estimates.max())
        return int(leaders[self._last_run[leaders].argmin()])

    def update(self, outcome: Outcome) -> None:
        i = outcome.subproblem
        self._done[i] += 1
        self._last_run[i] = self.iteration
        self.estimates[i] = self._next_gain(i)
