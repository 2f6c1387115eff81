"""L-BFGS on finite differences: the arm of fcracc-plus for smooth subproblems of any size."""

import math
from collections.abc import Generator

import numpy as np

from fcracc._types import Floats
from fcracc.compiled.jit import kernel
from fcracc.compiled.vectors import dot
from fcracc.evaluation import Steps
from fcracc.optimizers._operators import add_multiple
from fcracc.optimizers.base import Subspace
from fcracc.plus.local.base import Iteration, LocalSearch
from fcracc.plus.noise_level import measure_noise

# All of these were found by trial.
_SHORT_MEMORY, _LONGEST_MEMORY = 15, 300  # pairs of a step and its gradient difference
_FIRST_LENGTH, _RESTART_LENGTHS = 0.1, (-8, -1)  # of a step; the range of its log10 after a failure
_LINE_SEARCH_TRIALS = 8
_GOOD_ENOUGH = 0.8, 1.25  # A line search ends if the best length seems within these factors.
# Difference steps, as shares of the last step: forward, longest forward, and shortest central.
_FORWARD_SHARE, _CENTRAL_FROM, _CENTRAL_SHARE = 1e-5, 5e-5, 0.005
_FINE_STEPS, _LONGEST_DIFFERENCE = (1e-14, 1e-6), 0.1  # its limits without noise, and with it
_WANTED_SIGNAL, _LEAST_SIGNAL = 1e3, 30  # a difference of f, as a multiple of the noise
_NOISE_INTERVALS = 10, 20  # iterations between two estimates of the noise, if it matters and if not


class QuasiNewton(LocalSearch):
    """An iteration is a gradient and a line search. Lengths are shares of each variable's width.

    SciPy's L-BFGS-B cannot pause between iterations or follow an x* that others have moved.
    """

    name = "l-bfgs"

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        dim = len(self.width)
        self._variables = np.arange(dim)
        self._unit = np.where(self.width > 0, self.width, 1.0)
        memory = min(10 + 3 * dim // 2, _LONGEST_MEMORY)
        self._pairs, self._scratch = np.zeros((2, memory, dim)), np.zeros((2, memory))
        self._count = 0
        self._last: tuple[Floats, Floats] | None = None
        self._length = _FIRST_LENGTH  # of the last step that gained
        self._noise, self._noise_age = 0.0, 0
        self._steepness = math.inf  # of the last gradient, per variable

    def iteration(self, x: Floats) -> Iteration:
        fine = min(max(_FORWARD_SHARE * self._length, _FINE_STEPS[0]), _FINE_STEPS[1])
        resolved = self._noise / self._steepness  # a step whose effect is that of the noise
        longest = min(max(self._length, _LEAST_SIGNAL * resolved), _LONGEST_DIFFERENCE)
        difference_step = max(fine, min(_WANTED_SIGNAL * resolved, longest))
        central = difference_step > max(fine, _CENTRAL_FROM * self._length)
        if central:
            difference_step = max(difference_step, _CENTRAL_SHARE * self._length)
        gradient = yield from self._gradient(x, difference_step * self.width, central)
        at_bound = np.where(gradient > 0, x <= self.space.lower, x >= self.space.upper)
        gradient[at_bound | ~np.isfinite(gradient)] = 0.0
        # Where no slope shows, the noise may hide one. Without noise, f is flat.
        self._steepness = (
            float(np.abs(gradient).mean()) or self._noise / (10 * difference_step) or math.inf
        )
        if self._last is not None:
            self._remember((x - self._last[0]) / self._unit, gradient - self._last[1])
        self._last = x, gradient

        self._length = yield from self._line_search(x, self._steps(gradient, at_bound), gradient)
        self._noise_age += 1
        failed = self._length == 0
        if failed:  # The curvature is stale, or the differences were noise.
            self._count, self._last = 0, None
            self._length = 10 ** self.rng.uniform(*_RESTART_LENGTHS)
        if failed or self._noise_age >= _NOISE_INTERVALS[0 if difference_step > fine else 1]:
            lower, upper = self.space.lower, self.space.upper
            self._noise = yield from measure_noise(x, lower, upper, fine, self.rng)
            self._noise_age = 0

    def _gradient(
        self, x: Floats, difference_step: Floats, central: bool
    ) -> Generator[Steps, Floats, Floats]:
        """Take forward differences, or central ones if noise forces long difference steps."""
        if central:
            ends = self.clipped(np.array([x - difference_step, x + difference_step]))
            gains = yield Steps(self._variables.repeat(2), ends.T.ravel())
            return (gains[::2] - gains[1::2]) / (ends[1] - ends[0]) * self._unit
        targets = self.clipped(
            np.where(
                x + difference_step <= self.space.upper, x + difference_step, x - difference_step
            )
        )
        gains = yield Steps(self._variables, targets)
        return -gains / (targets - x) * self._unit

    def _steps(self, gradient: Floats, at_bound: np.ndarray) -> Floats:
        """Propose a step from a long memory, which learns a quadratic, and one from a short one."""
        if not self._count:
            return np.outer([0.3, 1, 3], -gradient * self._length / np.abs(gradient).max())
        stored = min(self._count, self._pairs.shape[1])
        depths = {min(stored, _SHORT_MEMORY), stored}
        steps = np.tile(-gradient, (len(depths), 1))
        for depth, step in zip(sorted(depths), steps, strict=True):
            _apply_inverse_hessian(self._pairs, self._count, depth, self._scratch, step)
        steps[:, at_bound] = 0.0
        return steps

    def _line_search(
        self, x: Floats, steps: Floats, gradient: Floats
    ) -> Generator[Floats, Floats, float]:
        """Search along the best of `steps`. Return the best step's length, or 0 if none gained."""
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True), 1.0)
        slopes = -(steps * gradient).sum(axis=1)
        downhill = (slopes > 0) & (slopes < math.inf)
        if not downhill.any():
            return 0.0
        steps, slopes = steps[downhill], slopes[downhill]
        gains = yield self.clipped(x + steps * self._unit)
        step, slope, gain = (each[gains.argmax()] for each in (steps, slopes, gains))
        scale, best_gain, best_scale = 1.0, 0.0, 0.0
        for trial in range(_LINE_SEARCH_TRIALS):
            if trial:
                [gain] = yield self.clipped(x + scale * step * self._unit)[None]
            if gain > best_gain:
                best_gain, best_scale = gain, scale
            elif best_gain > 0:
                break
            shortfall = slope * scale - gain  # from the tangent; it fixes a parabola
            ratio = slope * scale / (2 * shortfall) if shortfall > 0 else 4.0
            if gain > 0 and (
                _GOOD_ENOUGH[0] < ratio < _GOOD_ENOUGH[1] or (trial > 0 and ratio < 2)
            ):
                break
            scale *= min(max(ratio, 0.1), 4.0)  # the usual safeguards
        return min(best_scale * float(np.abs(step).max()), 1.0)

    def _remember(self, step: Floats, change: Floats) -> None:
        if 1e-150 < (step * change).sum() < 1e150:
            self._pairs[:, self._count % self._pairs.shape[1]] = step, change
            self._count += 1


@kernel
def _apply_inverse_hessian(
    pairs: Floats, count: int, depth: int, scratch: Floats, vector: Floats
) -> None:
    """Multiply `vector` in place, by the two loops of Nocedal's L-BFGS."""
    steps, changes, memory = pairs[0], pairs[1], pairs.shape[1]
    oldest, newest = count - depth, (count - 1) % memory
    for age in range(count - 1, oldest - 1, -1):
        k = age % memory
        scratch[0, k] = dot(steps[k], changes[k])
        scratch[1, k] = dot(steps[k], vector) / scratch[0, k]
        add_multiple(-scratch[1, k], changes[k], vector)
    scale = scratch[0, newest] / dot(changes[newest], changes[newest])
    for j in range(len(vector)):
        vector[j] *= scale
    for age in range(oldest, count):
        k = age % memory
        add_multiple(scratch[1, k] - dot(changes[k], vector) / scratch[0, k], steps[k], vector)
