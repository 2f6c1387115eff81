"""The arm "averaging": an evolution strategy whose mean is the answer."""

import math
from dataclasses import dataclass

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import LANES, load, store
from fcracc.compiled.streams import new_stream
from fcracc.compiled.vectors import finite_std
from fcracc.optimizers import Subspace
from fcracc.optimizers._operators import into_box
from fcracc.optimizers.gaussian import Gaussian
from fcracc.optimizers.rank_one import RankOneGaussian
from fcracc.plus.constrained.response_arms import ResponseOptimizer, SearchGenerator

# All of these were found by trial.
_LARGEST_FULL_COVARIANCE = 30  # variables; under noise a larger one is not learnt in time
_FIRST_STEP, _LEAST_FIRST_STEP, _COLLAPSED_STEP = 0.15, 1e-12, 1e-16
_LEAST_INTEGER_STEP = 0.3  # in whole numbers, so that samples go on reaching the next one
# Standard deviations of a generation's values, as multiples of that of the noise.
_KEEP_STEP_BELOW, _GROW_POPULATION_BELOW, _SHORTEN_FIRST_STEP_ABOVE = 1.3, 3, 100
_FIRST_STEP_DIVISOR = 3
_MULTIPLIER_RATE, _PENALTY_GROWTH, _LARGEST_PENALTY = 0.1, 1.05, 1e8


@dataclass
class Shared:
    """What the averaging arms of one search have in common."""

    centre: Floats  # the mean of their distributions
    noise: Floats  # the standard deviation of each column of the response there
    is_refining: bool  # whether the centre starts at a good point, which wide steps would lose
    size: int  # that a population may grow to
    margin: float = 0.0  # standard deviations by which each noisy constraint is tightened


class Averaging(ResponseOptimizer):
    """Moves the variables `group` of the shared centre to the mean of its distribution.

    It keeps no individual, so a lucky value steers one generation and no more.
    """

    name = "averaging"
    shared: Shared

    def __init__(self, group: Indices) -> None:
        self.group = group

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._stream, self._gaussian = new_stream(rng), self._new_gaussian(_FIRST_STEP)
        self._multipliers, self._penalty = np.zeros(len(self.context.response) - 1), 1.0
        self._spread, self._noise = 0.0, self.shared.noise[0]  # of the last generation's values
        widest = max(self.width[self.group].max(), 1.0)
        self._least_step = _LEAST_INTEGER_STEP / widest if self.integrality[self.group].all() else 0

    def _new_gaussian(self, sigma: float) -> Gaussian | RankOneGaussian:
        group, shared = self.group, self.shared
        settings = self.lower[group], self.upper[group], shared.centre[group], sigma, shared.size
        if len(group) <= _LARGEST_FULL_COVARIANCE:
            return Gaussian(*settings)
        direction = self.rng.standard_normal(len(group)) / math.sqrt(len(group))
        return RankOneGaussian(*settings, direction)

    def iteration(self) -> SearchGenerator[None]:
        gaussian, group, shared = self._gaussian, self.group, self.shared
        needs_more = self._spread < _GROW_POPULATION_BELOW * self._noise
        if needs_more and len(gaussian.points) < shared.size:
            self._gaussian = self._new_gaussian(gaussian.sigma)
            self._gaussian.inherit(gaussian)  # type: ignore[arg-type]
            gaussian = self._gaussian
        points = np.tile(shared.centre, (len(gaussian.points), 1))
        points[:, group] = gaussian.sample(self._stream)
        values = self._augmented_lagrangian((yield points))
        self.outlook = self._spread = finite_std(values)
        is_too_wide = self._spread > _SHORTEN_FIRST_STEP_ABOVE * self._noise > 0
        may_shorten = shared.is_refining and gaussian.sigma > _LEAST_FIRST_STEP
        if is_too_wide and may_shorten and not gaussian.generation:
            gaussian.sigma /= _FIRST_STEP_DIVISOR
            return
        # Shorter steps than these would show nothing but the noise.
        is_mostly_noise = self._spread < _KEEP_STEP_BELOW * self._noise
        least = max(gaussian.deviation if is_mostly_noise else 0.0, self._least_step)
        gaussian.update(-values)
        if not gaussian.deviation > _COLLAPSED_STEP:
            self._gaussian = self._new_gaussian(_FIRST_STEP)
            return
        gaussian.sigma *= max(least / gaussian.deviation, 1.0)
        mean = gaussian.mean.copy()
        _reflect(mean, self.lower[group], self.upper[group])
        shared.centre[group] = mean

    def _augmented_lagrangian(self, responses: Floats) -> Floats:
        """Add the constraints to f in a form that is smooth where they bind, and update it."""
        scales, noise = self.context.scales, self.shared.noise
        excess = (responses[:, 1:] + self.shared.margin * noise[1:]) / scales[1:]
        shifted = np.maximum(self._multipliers + self._penalty * excess, 0)
        terms = (shifted**2).sum(axis=1) / (2 * self._penalty)
        is_valid = np.isfinite(terms)
        if is_valid.any():
            slopes = scales[0] * shifted[is_valid].mean(axis=0) / scales[1:]
            self._noise = math.hypot(noise[0], *(slopes * noise[1:]))
            mean = excess[is_valid].mean(axis=0)
            change = _MULTIPLIER_RATE * self._penalty * mean
            self._multipliers = np.maximum(self._multipliers + change, 0)
            if (mean > excess[is_valid].std(axis=0)).any():
                self._penalty = min(_PENALTY_GROWTH * self._penalty, _LARGEST_PENALTY)
        return np.fmin(responses[:, 0] + scales[0] * terms, math.inf)


@kernel
def _reflect(x: Floats, lower: Floats, upper: Floats) -> None:
    for j in range(0, len(x), LANES):
        store(x, j, into_box(load(x, j), load(lower, j), load(upper, j)))
