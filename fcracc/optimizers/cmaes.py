"""CMA-ES on a subproblem, restarted with a doubled population whenever a search ends."""

import math

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Floats
from fcracc.compiled.streams import new_stream
from fcracc.evaluation.gate import random_points
from fcracc.optimizers.base import Optimizer, Subspace
from fcracc.optimizers.gaussian import Gaussian

_FIRST_SIGMA = 0.25  # of each variable's width
_MOST_DOUBLINGS = 6


class CMAES(Optimizer):
    """Full-covariance CMA-ES, for subproblems of up to a few hundred variables.

    `size` is the first search's population; the default is 4 + 3 ln(dim). Only ranks within a
    generation steer it, so it has no stored values to go stale.
    """

    def __init__(self, size: int | None = None) -> None:
        self.size = None if size is None else whole_number("size", size, least=4)

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self._space, self._rng, self._stream = space, rng, new_stream(rng)
        self._searches = 0  # that have ended
        self._worth = 0.0  # what a restarted search may gain, per iteration
        self._begin(space.incumbent())

    def _begin(self, mean: Floats) -> None:
        dim = len(mean)
        size = (self.size or 4 + int(3 * math.log(dim))) << min(self._searches, _MOST_DOUBLINGS)
        self._gaussian = Gaussian(self._space.lower, self._space.upper, mean, _FIRST_SIGMA, size)
        self.population = self._gaussian.points
        self._window = 100 + 30 * dim // size  # generations that progress is judged over
        self._recent: list[tuple[float, float]] = []
        self._gained = 0.0
        self._ties = self._idle = 0
        self._first, self._level, self._spread = -math.inf, -math.inf, math.inf

    def ask(self) -> Floats:
        return self._gaussian.sample(self._stream)

    def tell(self, improvements: Floats) -> None:
        self.improvements = improvements.copy()
        best, median = self._gaussian.update(improvements)
        if self._first == -math.inf:
            self._first = median
        self._ties = self._ties + 1 if best == median else 0
        # A restarted search is wide whether or not there is anything left to find.
        self.outlook = self._worth if self._searches and best <= 0 else None
        if self._has_ended(best, median):
            self._restart(best)

    def rebase(self, contribution: float) -> None:
        self._gained += contribution
        super().rebase(contribution)

    def _has_ended(self, best: float, median: float) -> bool:
        if self._ties >= 5 or not self._gaussian.deviation > 1e-16:
            return True
        if best - median < -1e-6 * best:  # converged, far behind x*
            return self._gaussian.deviation < 1e-3
        self._recent.append((median + self._gained, best - median))
        if len(self._recent) == self._window:
            level, spread = np.sort(self._recent, axis=0)[self._window // 2].tolist()
            # Other arms may move x*, which lowers the level; the spread does not depend on x*.
            progress = level > self._level or spread < 0.8 * self._spread
            self._idle = 0 if progress else self._idle + 1
            self._level, self._spread = max(level, self._level), min(spread, self._spread)
            self._recent.clear()
        return self._idle >= 3

    def _restart(self, best: float) -> None:
        generations = self._gaussian.generation
        if generations > 10:  # else rounding hid this subproblem, and the search never began
            # Two searches that end apart show that there are optima to choose from. After one
            # search, all that is known is the scale of what it gained.
            apart = abs(best) if self._searches else best + self._gained - self._first
            self._worth = apart / generations if math.isfinite(apart) else 0.0
            self._searches += 1
            self.outlook = self._worth
        self._begin(random_points(self._space.lower, self._space.upper, 1, self._rng)[0])
