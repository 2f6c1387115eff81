"""Evolution strategies on a subproblem, restarted with a larger population when a search ends."""

import math
from abc import abstractmethod
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from fcracc._checks import look_up, positive, whole_number
from fcracc._types import Floats
from fcracc.compiled.streams import new_stream
from fcracc.evaluation.objective import random_points
from fcracc.optimizers.base import Optimizer, Subspace
from fcracc.optimizers.gaussian import Gaussian
from fcracc.optimizers.rank_one import RankOneGaussian

# All of these were found by trial. A standard deviation is a share of each variable's range.
WIDE, NEAR = 0.25, 0.08  # first standard deviations, from a random point and from x*
_PLATEAU_STEPS, _PLATEAU_GROWTH = (1e-6, 0.1), 1.5  # Between these, equal values lengthen the step.
_COLLAPSED, _CONVERGED = 1e-16, 1e-3  # A search ends below these: anywhere, and far behind x*.
_VANISHED, _RENEWED = 1e-18, 1e-12  # Without restarts, one below the first is set to the second.
_MOST_TIES, _MOST_IDLE_WINDOWS = 5, 3  # It also ends after so many in a row.
_SHRINKING = 0.8  # A window in which the values' spread falls by this factor counts as progress.
_LEAST_GENERATIONS = 10  # With fewer, rounding hid the subproblem, and the search never began.


class EvolutionStrategy(Optimizer):
    """An evolution strategy that restarts with twice the population whenever its search ends.

    `size` is the first search's population, by default 4 + 3 ln(dim).
    Only ranks within a generation steer it, so it has no stored values to go stale.
    """

    first_step = WIDE

    def __init__(self, size: int | None = None) -> None:
        self.size = None if size is None else whole_number("size", size, least=4)

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self._space, self._rng, self._stream = space, rng, new_stream(rng)
        self.restarts = 0
        self._expected_gain = self._apart = (
            0.0  # what a restarted search may gain: per iteration, in all
        )
        self._begin(space.incumbent(), self.first_step)

    @abstractmethod
    def _distribution(self, mean: Floats, sigma: float, size: int) -> Gaussian | RankOneGaussian:
        """What a new search draws from."""

    def _population_size(self, dim: int) -> int:
        first = self.size or 4 + int(3 * math.log(dim))
        return first * 2 ** min(self.restarts, 6)

    def _begin(self, mean: Floats, sigma: float) -> None:
        size = self._population_size(len(mean))
        self._gaussian = self._distribution(mean, sigma, size)
        # Progress is judged over this many generations; a large one has a steady median.
        self._window = min(100, 15 + 1600 // size) + 30 * len(mean) // size
        self._recent: list[tuple[float, float]] = []
        self._gained = 0.0
        self._ties = self._idle = 0
        self._first, self._level, self._spread = -math.inf, -math.inf, math.inf

    def ask(self) -> Floats:
        self.population = self._gaussian.sample(self._stream)
        return self.population

    def tell(self, improvements: Floats) -> None:
        self.improvements = improvements.copy()
        best, median = self._gaussian.update(improvements)
        if self._first == -math.inf:
            self._first = median
        flat = best == median > -math.inf
        if flat and _PLATEAU_STEPS[0] < self._gaussian.deviation < _PLATEAU_STEPS[1]:
            self._gaussian.sigma *= _PLATEAU_GROWTH  # Longer steps may beat the rounding.
        else:
            self._ties = self._ties + 1 if best == median else 0
        # A restarted search is wide whether or not there is anything left to find.
        self.outlook = self._expected_gain if self.restarts and best <= 0 else None
        if self._has_ended(best, median):
            self._restart(best)

    def rebase(self, contribution: float) -> None:
        self._gained += contribution
        super().rebase(contribution)

    def _has_ended(self, best: float, median: float) -> bool:
        if self._ties >= _MOST_TIES or not self._gaussian.deviation > _COLLAPSED:
            return True
        if best - median < -1e-6 * best:  # converged, far behind x*
            return self._gaussian.deviation < _CONVERGED
        self._recent.append((median + self._gained, best - median))
        if len(self._recent) == self._window:
            level, spread = np.sort(self._recent, axis=0)[self._window // 2].tolist()
            # Other arms may move x*, which lowers the level; the spread does not depend on x*.
            progress = level > self._level or spread < _SHRINKING * self._spread
            self._idle = 0 if progress else self._idle + 1
            self._level, self._spread = max(level, self._level), min(spread, self._spread)
            self._recent.clear()
        return self._idle >= _MOST_IDLE_WINDOWS

    def _restart(self, best: float) -> None:
        generations = self._gaussian.generation
        if generations > _LEAST_GENERATIONS:
            # Two searches that end apart show that there are optima to choose from. After one
            # search, all that is known is the scale of what it gained.
            apart = abs(best) if self.restarts else best + self._gained - self._first
            apart = apart if math.isfinite(apart) else 0.0
            self._expected_gain = self.outlook = max(apart, self._apart) / generations
            self._apart = apart if self.restarts else 0.0
            self.restarts += 1
        self._begin(*self._next_start())

    def _next_start(self) -> tuple[Floats, float]:
        return random_points(self._space.lower, self._space.upper, 1, self._rng)[0], WIDE


class Alternating(EvolutionStrategy):
    """Each restart triples the population, and begins in turn anywhere and near x*."""

    def _population_size(self, dim: int) -> int:
        first = self.size or 8 * round((5 + 3 * math.log(dim)) / 8)  # even work for eight workers
        return first * min(3 ** min(self.restarts, 4), max(dim * dim // first, 1))

    def _next_start(self) -> tuple[Floats, float]:
        if self.restarts > 0 and self.restarts % 2 == 0:
            return self._space.incumbent(), NEAR
        return super()._next_start()


class CMAES(EvolutionStrategy):
    """Full-covariance CMA-ES with restarts, for subproblems of up to a few hundred variables.

    Parameters
    ----------
    size : int
        The first search's population, by default 4 + 3 ln(dim). Each restart doubles it.
    first_step : float
        The first σ, as a share of each variable's range.
    first_mean : array or "centre"
        Where the first search begins: by default at x*, and with "centre" in the middle of the box.
    first_covariance : array of shape (dim, dim)
        The first C, by default the identity. Steps have the covariance σ²C, in shares of the range.
    restart : bool
        Without it, the search stays in the first optimum that it finds, as in the original CMA-ES.
    """

    restart = True
    first_mean: Any = None
    first_covariance: Any = None

    def __init__(
        self,
        size: int | None = None,
        first_step: float = WIDE,
        first_mean: ArrayLike | None = None,
        first_covariance: ArrayLike | None = None,
        restart: bool = True,
    ) -> None:
        super().__init__(size)
        # A default stays with the class, since the keys of stored runs digest an instance.
        if positive("first_step", first_step) != WIDE:
            self.first_step = float(first_step)
        if first_mean is not None:
            self.first_mean = first_mean
        if first_covariance is not None:
            self.first_covariance = first_covariance
        if not restart:
            self.restart = False

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        gaussian, dim = cast(Gaussian, self._gaussian), len(space.lower)
        if isinstance(self.first_mean, str):
            centre = (space.lower + space.upper) / 2
            gaussian.mean[:] = look_up("first_mean", self.first_mean, {"centre": centre})
        elif self.first_mean is not None:
            gaussian.mean[:] = _finite_array("first_mean", self.first_mean, (dim,))
        if self.first_covariance is not None:
            matrix = _finite_array("first_covariance", self.first_covariance, (dim, dim))
            gaussian.covariance = matrix
            if math.isnan(gaussian.deviation) or not np.allclose(matrix, matrix.T, atol=0):
                raise ValueError("first_covariance must be symmetric and positive definite")

    def _has_ended(self, best: float, median: float) -> bool:
        if self.restart:
            return super()._has_ended(best, median)
        return not self._gaussian.deviation > _VANISHED

    def _restart(self, best: float) -> None:
        if self.restart:
            super()._restart(best)
        else:  # C has broken down or σ is about to underflow, so the search goes on from x*.
            self._begin(self._space.incumbent(), _RENEWED)

    @property
    def mean(self) -> Floats:
        """The centre of the present search. It may lie outside the box, which mirrors samples."""
        return self._gaussian.mean.copy()

    @property
    def covariance(self) -> Floats:
        """C of the present search."""
        return cast(Gaussian, self._gaussian).covariance

    def _distribution(self, mean: Floats, sigma: float, size: int) -> Gaussian:
        return Gaussian(self._space.lower, self._space.upper, mean, sigma, size)


def _finite_array(name: str, given: ArrayLike, shape: tuple[int, ...]) -> Floats:
    array = np.asarray(given, dtype=float)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError(f"on this subproblem, {name} must be finite and of shape {shape}")
    return array


class CRFMNES(Alternating):
    """CR-FM-NES with restarts, for subproblems of any size: a point takes linear time.

    `size` is the first search's population, by default about 5 + 3 ln(dim). Restarts triple it.
    """

    def _distribution(self, mean: Floats, sigma: float, size: int) -> RankOneGaussian:
        long = self._rng.standard_normal(len(mean)) / math.sqrt(len(mean))
        lower, upper = self._space.lower, self._space.upper
        return RankOneGaussian(lower, upper, mean, sigma, size + size % 2, long)
