"""L-BFGS on forward differences, for smooth subproblems of any size."""

import math

import numpy as np

from fcracc._types import Floats
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import LANES, load, store
from fcracc.compiled.rows import dot
from fcracc.evaluation import Steps
from fcracc.optimizers.base import Subspace
from fcracc.optimizers.local import Iteration, LocalSearch

_MEMORY = 50
_LINE_TRIALS = 8


class QuasiNewton(LocalSearch):
    """An iteration is a gradient and a line search. Lengths are shares of each variable's width.

    SciPy's L-BFGS-B cannot pause between iterations or follow an x* that others have moved.
    """

    name = "l-bfgs"

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._variables = np.arange(len(self.width))
        self._unit = np.where(self.width > 0, self.width, 1.0)
        self._pairs = np.zeros((2, _MEMORY, len(self.width)))
        self._scratch = np.zeros((2, _MEMORY))
        self._count = 0
        self._last: tuple[Floats, Floats] | None = None
        self._length = 0.1  # of the last step that paid

    def iteration(self, x: Floats) -> Iteration:
        lower, upper = self.space.lower, self.space.upper
        reach = min(max(1e-5 * self._length, 1e-14), 1e-6) * self.width
        targets = self.inside(np.where(x + reach <= upper, x + reach, x - reach))
        gains = yield Steps(self._variables, targets)
        gradient = -gains / (targets - x) * self._unit
        blocked = np.where(gradient > 0, x <= lower, x >= upper)
        gradient[blocked | ~np.isfinite(gradient)] = 0.0
        if self._last is not None:
            self._remember((x - self._last[0]) / self._unit, gradient - self._last[1])
        self._last = x, gradient

        direction = -gradient
        if self._count:
            _apply_inverse_hessian(self._pairs, self._count, self._scratch, direction)
            direction[blocked] = 0.0
        else:
            direction *= self._length / np.abs(gradient).max()
        slope, longest = -float((gradient * direction).sum()), float(np.abs(direction).max())
        best_gain = best_scale = 0.0
        scale = min(1.0, 1 / longest) if longest > 0 else 0.0
        for trial in range(_LINE_TRIALS if 0 < slope < math.inf else 0):
            gain = float((yield self.inside(x + scale * direction * self._unit)[None])[0])
            if gain > best_gain:
                best_gain, best_scale = gain, scale
            elif best_gain > 0:
                break
            shortfall = slope * scale - gain  # from the tangent; it fixes a parabola
            ratio = slope * scale / (2 * shortfall) if shortfall > 0 else 4.0
            if gain > 0 and (0.8 < ratio < 1.25 or trial and ratio < 2):
                break
            scale *= min(max(ratio, 0.1), 4.0)
        if best_gain > 0:
            self._length = min(best_scale * longest, 1.0)
        else:  # the curvature is stale, or the differences are noise: start afresh at another scale
            self._count, self._last, self._length = 0, None, 10 ** self.rng.uniform(-8, -1)

    def _remember(self, step: Floats, change: Floats) -> None:
        if 1e-150 < (step * change).sum() < 1e150:
            self._pairs[:, self._count % _MEMORY] = step, change
            self._count += 1


@kernel
def _add_multiple(factor: float, source: Floats, target: Floats) -> None:
    for j in range(0, len(target), LANES):
        store(target, j, load(target, j) + factor * load(source, j))


@kernel
def _apply_inverse_hessian(pairs: Floats, count: int, scratch: Floats, vector: Floats) -> None:
    """Nocedal's two loops, in place."""
    steps, changes, memory = pairs[0], pairs[1], pairs.shape[1]
    oldest, newest = max(count - memory, 0), (count - 1) % memory
    for age in range(count - 1, oldest - 1, -1):
        k = age % memory
        scratch[0, k] = dot(steps[k], changes[k])
        scratch[1, k] = dot(steps[k], vector) / scratch[0, k]
        _add_multiple(-scratch[1, k], changes[k], vector)
    scale = scratch[0, newest] / dot(changes[newest], changes[newest])
    for j in range(len(vector)):
        vector[j] *= scale
    for age in range(oldest, count):
        k = age % memory
        _add_multiple(scratch[1, k] - dot(changes[k], vector) / scratch[0, k], steps[k], vector)
