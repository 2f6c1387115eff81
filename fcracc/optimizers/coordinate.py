"""A search along each variable, for variables that hardly interact."""

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import Steps
from fcracc.optimizers.base import Subspace
from fcracc.optimizers.local import Iteration, LocalSearch

_GOLDEN = (5**0.5 - 1) / 2  # steps of this size cover an interval most evenly
_DAMPING = np.array([[1.0], [0.3], [0.1]])


class CoordinateSearch(LocalSearch):
    """Each variable tries a step down, a step up and a far jump; then the best moves are combined.

    The two steps give a parabola, which converges fast. The jumps fill the range ever more finely,
    which finds the best basin.
    """

    name = "coordinate"

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._step = 0.2 * self.width
        self._phase = rng.random(len(self.width))
        self._variables = np.repeat(np.arange(len(self.width)), 3)
        self._jump_gain = 0.0

    def iteration(self, x: Floats) -> Iteration:
        self._phase = (self._phase + _GOLDEN) % 1
        jump = self.space.lower + self._phase * self.width
        targets = self.inside(np.array([x - self._step, x + self._step, jump]))
        gains = (yield Steps(self._variables, targets.T.ravel())).reshape(-1, 3).T

        choice, columns = gains.argmax(axis=0), np.arange(len(x))
        gain = np.maximum(gains[choice, columns], 0.0)
        tried = np.where(gain > 0, targets[choice, columns], x)
        move, expected = _parabola_peak(targets[:2] - x, gains[:2])
        trusted = expected > gain
        fitted = np.where(trusted, x + move, tried)
        combined = self.inside(np.vstack([tried, x + _DAMPING * (fitted - x)]))
        found = yield combined

        jumped = (choice == 2) & (gain > 0) & ~trusted
        paid = min(gain[jumped].sum(), max(found.max(), gain.max()))
        self._jump_gain += 0.1 * (paid - self._jump_gain)
        self.outlook = self._jump_gain  # jumps pay rarely, so they need a longer memory
        stepped = (gain > 0) & ~trusted
        closer = np.clip(np.abs(move), 0.05 * self._step, 0.5 * self._step)
        if found[1] <= found[0]:  # the parabolas did not help
            closer = 0.5 * self._step
        step = np.where(stepped, 2 * self._step, np.where(trusted, closer, 0.5 * self._step))
        step = np.where(jumped, 0.003 * self.width, np.minimum(step, 0.4 * self.width))
        lost = (gains[:2] == 0).all(axis=0) | (step < 1e-17 * self.width)  # in rounding
        self._step = np.where(lost, self.width * 0.4 ** self.rng.uniform(1, 12, len(x)), step)


def _parabola_peak(offsets: Floats, gains: Floats) -> tuple[Floats, Floats]:
    """Where the parabola through (0, 0) and two more points peaks, and how high; or 0 and 0."""
    down, up = gains / offsets
    curvature = (up - down) / (offsets[1] - offsets[0])
    slope = up - curvature * offsets[1]
    move = -slope / (2 * curvature)
    valid = (curvature < 0) & (np.abs(move) <= 4 * (offsets[1] - offsets[0]))
    return np.where(valid, move, 0.0), np.where(valid, slope * move / 2, 0.0)
