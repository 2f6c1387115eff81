"""Twins: two settings of one variable, one on either side of a valley, that give f one value."""

import math
from collections.abc import Callable

import numpy as np

from fcracc._types import Floats, Indices

Probe = Callable[[Indices, Floats], Floats]  # f with each of these variables in turn at its setting

LEFT, FLOOR, RIGHT = range(3)
WALLS = slice(LEFT, None, 2)  # picks the rows LEFT and RIGHT
_OPPOSITE_WALLS = slice(RIGHT, None, -2)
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
        return np.maximum(self.values[WALLS].min(axis=0) - self.values[FLOOR], 0.0)

    def widen(self, is_shallow: Callable[[Floats, Floats], np.ndarray], rounds: int) -> None:
        """Push out the lower wall of each shallow valley; the floor follows it downhill."""
        settings, values, everyone = self.settings, self.values, np.arange(self.values.shape[1])
        for _ in range(rounds):
            walls, opposite = values[WALLS], values[_OPPOSITE_WALLS]
            wanted = (settings[WALLS] != self._box) & is_shallow(walls - values[FLOOR], walls)
            wanted &= ~(opposite < values[FLOOR]) | (walls < opposite)
            wants_left, wants_right = wanted
            goes_right = wants_right & ~(wants_left & (values[LEFT] <= values[RIGHT]))
            moved = everyone[wants_left | wants_right]
            if not len(moved):
                return
            wall = np.where(goes_right[moved], RIGHT, LEFT)
            floor = settings[FLOOR, moved]
            further = floor + _GROWTH * (settings[wall, moved] - floor)
            further = np.clip(further, *self._box[:, moved])
            downhill = values[wall, moved] < values[FLOOR, moved]
            for rows, new in (settings, further), (values, self._probe(moved, further)):
                rows[FLOOR, moved[downhill]] = rows[wall, moved][downhill]
                rows[wall, moved] = new

    def twins(self, variables: Indices, tolerance: Floats) -> tuple[Floats, Floats]:
        """Find each variable's lower wall, and the setting opposite that has the same value.

        It returns these settings and their values, both of shape (2, m). The search is the Illinois
        method on the square root of the rise, which is a straight line if the valley is a parabola.
        """
        settings, values = self.settings[:, variables], self.values[:, variables]
        each = np.arange(len(variables))
        low = np.where(values[WALLS].argmin(axis=0) == 0, LEFT, RIGHT)
        high = LEFT + RIGHT - low
        level, floor = values[low, each], values[FLOOR]

        def excess(found: Floats, which: Indices) -> Floats:
            rise = (found - floor[which]) / (level[which] - floor[which])
            return np.sqrt(np.clip(rise, 0, 1e4)) - 1

        ends = np.array([settings[FLOOR], settings[high, each]])
        excesses = np.array([excess(floor, each), excess(values[high, each], each)])
        twin, at_twin = ends[1].copy(), values[high, each]
        last_end = np.full(len(each), -1)
        for _ in range(_MOST_STEPS):
            open_ = each[np.abs(at_twin - level) > tolerance]
            if not len(open_):
                break
            share = excesses[0, open_] / (excesses[0, open_] - excesses[1, open_])
            share[excesses[1, open_] > 30] = 0.3  # The wall is invalid or too steep to interpolate.
            trial = ends[0, open_] + share * (ends[1, open_] - ends[0, open_])
            trial = np.clip(trial, *self._box[:, variables[open_]])
            found = self._probe(variables[open_], trial)
            closer = np.abs(found - level[open_]) < np.abs(at_twin[open_] - level[open_])
            twin[open_[closer]], at_twin[open_[closer]] = trial[closer], found[closer]
            end = (found > level[open_]).astype(int)  # which end of its bracket a trial replaces
            excesses[1 - end, open_] *= np.where(end == last_end[open_], 0.5, 1.0)
            ends[end, open_], excesses[end, open_] = trial, excess(found, open_)
            last_end[open_] = end
        at_twin[at_twin == math.inf] = math.nan
        return np.array([settings[low, each], twin]), np.array([level, at_twin])
