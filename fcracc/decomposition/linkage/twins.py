"""Twins: two settings of one variable, one on either side of a valley, that give f one value."""

import math
from collections.abc import Callable

import numpy as np

from fcracc._types import Floats, Indices

Probe = Callable[[Indices, Floats], Floats]  # f with each of these variables in turn at its setting

LEFT, FLOOR, RIGHT = range(3)
_GROWTH = 4.0
_MOST_STEPS = 12


class Valleys:
    """For each variable, three `settings` whose middle one has the lowest of the `values`.

    A variable along which f only falls to a bound, or is flat, has none, and a `depth` of 0.
    """

    def __init__(self, probe: Probe, x: Floats, value: float, box: Floats, steps: Floats) -> None:
        self._probe, self._box = probe, box
        self.settings = np.clip([x - steps, x, x + steps], *box)
        self.values = np.full((3, len(x)), value)
        side, variables = np.nonzero(self.settings != x)
        self.values[side, variables] = probe(variables, self.settings[side, variables])

    @property
    def depth(self) -> Floats:
        return np.maximum(self.values[::2].min(axis=0) - self.values[FLOOR], 0.0)

    def widen(self, is_shallow: Callable[[Floats, Floats], np.ndarray], rounds: int) -> None:
        """Push out the lower wall of each shallow valley; the floor follows it downhill."""
        settings, values, everyone = self.settings, self.values, np.arange(self.values.shape[1])
        for _ in range(rounds):
            free = settings[::2] != self._box
            wanted = free & is_shallow(values[::2] - values[FLOOR], values[::2])
            wanted &= ~(values[::-2] < values[FLOOR]) | (values[::2] < values[::-2])
            right = wanted[1] & ~(wanted[0] & (values[LEFT] <= values[RIGHT]))
            j = everyone[wanted.any(axis=0)]
            if not len(j):
                return
            wall = np.where(right[j], RIGHT, LEFT)
            further = settings[FLOOR, j] + _GROWTH * (settings[wall, j] - settings[FLOOR, j])
            further = np.clip(further, *self._box[:, j])
            downhill = values[wall, j] < values[FLOOR, j]
            for rows, new in (settings, further), (values, self._probe(j, further)):
                rows[FLOOR, j[downhill]] = rows[wall, j][downhill]
                rows[wall, j] = new

    def twins(self, variables: Indices, tolerance: Floats) -> tuple[Floats, Floats]:
        """Each one's lower wall, and the setting opposite with the same value: (2, m) twice.

        Found by the Illinois method on the root of the rise, which a parabola makes straight.
        """
        settings, values = self.settings[:, variables], self.values[:, variables]
        each, low = np.arange(len(variables)), 2 * values[::2].argmin(axis=0)
        level, floor = values[low, each], values[FLOOR]

        def excess(found: Floats, k: Indices) -> Floats:
            return np.sqrt(np.clip((found - floor[k]) / (level[k] - floor[k]), 0, 1e4)) - 1

        ends = np.array([settings[FLOOR], settings[2 - low, each]])
        excesses = np.array([excess(floor, each), excess(values[2 - low, each], each)])
        twin, at_twin, last = ends[1].copy(), values[2 - low, each], np.full(len(each), -1)
        for _ in range(_MOST_STEPS):
            if not len(k := each[np.abs(at_twin - level) > tolerance]):
                break
            share = excesses[0, k] / (excesses[0, k] - excesses[1, k])
            share[excesses[1, k] > 30] = 0.3  # a wall too steep to interpolate, or invalid
            trial = np.clip(
                ends[0, k] + share * (ends[1, k] - ends[0, k]), *self._box[:, variables[k]]
            )
            found = self._probe(variables[k], trial)
            closer = np.abs(found - level[k]) < np.abs(at_twin[k] - level[k])
            twin[k[closer]], at_twin[k[closer]] = trial[closer], found[closer]
            end = (found > level[k]).astype(int)
            excesses[1 - end, k] *= np.where(end == last[k], 0.5, 1.0)
            ends[end, k], excesses[end, k], last[k] = trial, excess(found, k), end
        at_twin[at_twin == math.inf] = math.nan
        return np.array([settings[low, each], twin]), np.array([level, at_twin])
