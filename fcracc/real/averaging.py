"""The arm for a noisy objective: an evolution strategy whose centre is the answer."""

import math

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import LANES, load, store
from fcracc.compiled.rows import finite_std
from fcracc.compiled.streams import new_stream
from fcracc.optimizers import Subspace
from fcracc.optimizers._operators import into_box
from fcracc.optimizers.gaussian import Gaussian
from fcracc.optimizers.rank_one import RankOneGaussian
from fcracc.real.constrained import ConstrainedContext
from fcracc.real.roaming import Roamer, Search

_LARGEST_FOR_CMAES = 30
_FIRST_STEP = 0.15  # as a share of each variable's width
# Spreads of a generation's values, in deviations of the noise.
_AUDIBLE = 1.3  # Below this, steps stop shrinking.
_CROWDED = 3  # Below this, a larger population pays.
_CLEAR = 100  # Above this, a first step from a good point is too long.


class Averaging(Roamer):
    """Moves `group` of the `centre`, which all such arms share, to the mean of its distribution.

    It keeps no individual, so a lucky value steers one generation and no more.
    """

    name = "averaging"
    centre: Floats
    is_refining = False  # whether the centre starts at a good point, which wide steps would lose
    noise = 0.0  # its deviation at the centre
    size = 16  # that the population may grow to

    def __init__(self, whole: np.ndarray, group: Indices) -> None:
        super().__init__(whole)
        self.group = group

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._stream, self._gaussian = new_stream(rng), self._new_gaussian(_FIRST_STEP)
        self._multipliers: Floats | float = 0.0
        self._stiffness = 1.0
        self._spread = 0.0  # of the last generation's values
        is_whole = self.whole[self.group].all()  # Its steps must go on reaching the next number.
        self._least = 0.3 / max(self.width[self.group].max(), 1.0) if is_whole else 0.0

    def _new_gaussian(self, sigma: float) -> Gaussian | RankOneGaussian:
        group = self.group
        settings = self.lower[group], self.upper[group], self.centre[group], sigma, self.size
        if len(group) <= _LARGEST_FOR_CMAES:
            return Gaussian(*settings)
        long = self.rng.standard_normal(len(group)) / math.sqrt(len(group))
        return RankOneGaussian(*settings, long)

    def iteration(self) -> Search:
        gaussian, group = self._gaussian, self.group
        if len(gaussian.points) < self.size and self._spread < _CROWDED * self.noise:
            self._gaussian = self._new_gaussian(gaussian.sigma)
            self._gaussian.inherit(gaussian)  # type: ignore[arg-type]
            gaussian = self._gaussian
        points = np.tile(self.centre, (len(gaussian.points), 1))
        points[:, group] = gaussian.sample(self._stream)
        values = self._penalized((yield points))
        self.outlook = self._spread = finite_std(values)
        is_too_wide = self._spread > _CLEAR * self.noise > 0 and gaussian.sigma > 1e-12
        if is_too_wide and self.is_refining and not gaussian.generation:
            gaussian.sigma /= 3
            return
        # Shorter steps than these would show nothing but the noise.
        is_drowned = self._spread < _AUDIBLE * self.noise
        least = max(gaussian.deviation if is_drowned else 0.0, self._least)
        gaussian.update(-values)
        if not gaussian.deviation > 1e-16:
            self._gaussian = self._new_gaussian(_FIRST_STEP)
            return
        gaussian.sigma *= max(least / gaussian.deviation, 1.0)
        mean = gaussian.mean.copy()
        _mirror(mean, self.lower[group], self.upper[group])
        self.centre[group] = mean

    def _penalized(self, rows: Floats) -> Floats:
        """Add the constraints as an augmented Lagrangian, which is smooth where they bind."""
        if not isinstance(self.context, ConstrainedContext):
            return rows[:, 0].copy()
        excess = rows[:, 1:] / self.context.spreads[1:]
        pull = np.maximum(self._multipliers + self._stiffness * excess, 0)
        penalty = (pull**2).sum(axis=1) / (2 * self._stiffness)
        valid = excess[np.isfinite(penalty)]
        if len(valid):
            mean = valid.mean(axis=0)
            self._multipliers = np.maximum(self._multipliers + 0.1 * self._stiffness * mean, 0)
            if (mean > valid.std(axis=0)).any():
                self._stiffness = min(1.05 * self._stiffness, 1e8)
        return np.fmin(rows[:, 0] + self.context.spreads[0] * penalty, math.inf)


@kernel
def _mirror(x: Floats, lower: Floats, upper: Floats) -> None:
    for j in range(0, len(x), LANES):
        store(x, j, into_box(load(x, j), load(lower, j), load(upper, j)))
