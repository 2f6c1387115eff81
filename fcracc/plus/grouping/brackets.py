"""Bracket a minimum along each variable, and find two settings around it with equal f."""

import math
from collections.abc import Callable

import numpy as np

from fcracc._types import Floats, Indices

Probe = Callable[[Indices, Floats], Floats]  # f with each of these variables in turn at its setting

LEFT, MIDDLE, RIGHT = range(3)
ENDS = slice(LEFT, None, 2)  # picks the rows LEFT and RIGHT
_OPPOSITE_ENDS = slice(RIGHT, None, -2)
# These were found by trial.
_EXPANSION = 4.0  # the factor by which the distance to an end grows
_MOST_STEPS = 12  # of the search for an equal value
_STEEP = 30  # Beyond this root of the rise, f is invalid or too steep to interpolate,
_SHARE_IF_STEEP = 0.3  # and this share of the way is tried.


class Brackets:
    """A bracketing triple for each variable: `settings` whose middle has the lowest of `values`.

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
        return np.maximum(self.values[ENDS].min(axis=0) - self.values[MIDDLE], 0.0)

    def widen(self, is_shallow: Callable[[Floats, Floats], np.ndarray], rounds: int) -> None:
        """Move out the lower end of each shallow bracket. Its middle follows a falling f."""
        settings, values, everyone = self.settings, self.values, np.arange(self.values.shape[1])
        for _ in range(rounds):
            ends, opposite = values[ENDS], values[_OPPOSITE_ENDS]
            wanted = (settings[ENDS] != self._box) & is_shallow(ends - values[MIDDLE], ends)
            wanted &= ~(opposite < values[MIDDLE]) | (ends < opposite)
            wants_left, wants_right = wanted
            goes_right = wants_right & ~(wants_left & (values[LEFT] <= values[RIGHT]))
            moved = everyone[wants_left | wants_right]
            if not len(moved):
                return
            side = np.where(goes_right[moved], RIGHT, LEFT)
            middle = settings[MIDDLE, moved]
            further = middle + _EXPANSION * (settings[side, moved] - middle)
            further = np.clip(further, *self._box[:, moved])
            downhill = values[side, moved] < values[MIDDLE, moved]
            for rows, new in (settings, further), (values, self._probe(moved, further)):
                rows[MIDDLE, moved[downhill]] = rows[side, moved][downhill]
                rows[side, moved] = new

    def equal_pairs(self, variables: Indices, tolerance: Floats) -> tuple[Floats, Floats]:
        """Find each variable's lower end, and the setting opposite that has the same value.

        It returns these settings and their values, both of shape (2, m). The search is the Illinois
        method on the square root of the rise, which is a straight line if f is a parabola.
        """
        settings, values = self.settings[:, variables], self.values[:, variables]
        each = np.arange(len(variables))
        low = np.where(values[ENDS].argmin(axis=0) == 0, LEFT, RIGHT)
        high = LEFT + RIGHT - low
        level, middle = values[low, each], values[MIDDLE]

        def excess(found: Floats, which: Indices) -> Floats:
            rise = (found - middle[which]) / (level[which] - middle[which])
            return np.sqrt(np.clip(rise, 0, 1e4)) - 1

        limits = np.array([settings[MIDDLE], settings[high, each]])
        excesses = np.array([excess(middle, each), excess(values[high, each], each)])
        match, at_match = limits[1].copy(), values[high, each]
        last_end = np.full(len(each), -1)
        for _ in range(_MOST_STEPS):
            unmatched = each[np.abs(at_match - level) > tolerance]
            if not len(unmatched):
                break
            share = excesses[0, unmatched] / (excesses[0, unmatched] - excesses[1, unmatched])
            share[excesses[1, unmatched] > _STEEP] = _SHARE_IF_STEEP
            trial = limits[0, unmatched] + share * (limits[1, unmatched] - limits[0, unmatched])
            trial = np.clip(trial, *self._box[:, variables[unmatched]])
            found = self._probe(variables[unmatched], trial)
            closer = np.abs(found - level[unmatched]) < np.abs(
                at_match[unmatched] - level[unmatched]
            )
            match[unmatched[closer]], at_match[unmatched[closer]] = trial[closer], found[closer]
            end = (found > level[unmatched]).astype(int)  # the limit that a trial replaces
            excesses[1 - end, unmatched] *= np.where(end == last_end[unmatched], 0.5, 1.0)
            limits[end, unmatched], excesses[end, unmatched] = trial, excess(found, unmatched)
            last_end[unmatched] = end
        at_match[at_match == math.inf] = math.nan
        return np.array([settings[low, each], match]), np.array([level, at_match])
