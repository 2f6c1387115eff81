"""Coordinate search: the arm of fcracc-plus for variables that hardly interact."""

import numpy as np

from fcracc._types import Floats
from fcracc.compiled.jit import inline, kernel
from fcracc.evaluation import Steps
from fcracc.optimizers.base import Subspace
from fcracc.plus.local.base import Iteration, LocalSearch

_GOLDEN = (5**0.5 - 1) / 2  # steps of this size cover an interval most evenly
# The rest were found by trial. A step is a share of the variable's range.
_DAMPING = 1.0, 0.3, 0.1  # the lengths at which the parabolas' combined move is tried
_FIRST_STEP, _STEP_AFTER_JUMP, _LONGEST_STEP, _SHORTEST_STEP = 0.2, 0.003, 0.4, 1e-17
_FASTEST_SHRINKING = 0.05  # of a step, after a parabola has gained
_JUMP_LEARNING_RATE = 0.1  # of the mean gain of jumps
_HOPPING_TIME = 30  # iterations after a jump that gained, during which most iterations hop
_SETTLED = 1e-3  # a step this small, as a share of the width, has found the bottom of its basin
_LONGEST_HOP, _HOP_RANGE = 0.3, 30  # a share of the width; the longest hop ÷ the shortest
DOWN, UP, JUMP, PARABOLA, NONE = range(5)  # the moves of a variable
WINNER, GAIN, MOVE = range(3)  # rows of `notes`


class CoordinateSearch(LocalSearch):
    """Each variable tries a step down, a step up and a far jump; then the best moves are combined.

    The two steps give a parabola, which converges fast. The jumps fill the range ever more finely,
    which finds the best basin. Now and then a settled variable hops: its two steps are long, to
    try the basins next to its own.
    """

    name = "coordinate"

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._step = _FIRST_STEP * self.width
        self._phase = rng.random(len(self.width))
        self._variables = np.repeat(np.arange(len(self.width)), 3)
        self._jump_gain, self._age, self._since_jump = 0.0, 0, _HOPPING_TIME
        self._hop = rng.random(len(self.width))
        self._box = np.array([space.lower, space.upper])
        self._targets = np.empty((len(self.width), 3))
        self._combined = np.empty((1 + len(_DAMPING), len(self.width)))
        self._notes = np.empty((3, len(self.width)))

    def iteration(self, x: Floats) -> Iteration:
        self._age += 1
        self._since_jump += 1
        often = self._since_jump < _HOPPING_TIME
        settled = self._step < _SETTLED * self.width
        hopping = settled & ((self._age % 4 == 0) != often)  # one iteration in four, or three
        self._hop = (self._hop + _GOLDEN * hopping) % 1
        steps = np.where(hopping, _LONGEST_HOP * self.width / _HOP_RANGE**self._hop, self._step)
        _fill_targets(x, steps, self._phase, self._box, self._targets)
        gains = (yield Steps(self._variables, self._targets.ravel())).reshape(-1, 3)
        _combine(x, self._targets, gains, self._box, self._combined, self._notes, hopping)
        found = yield self._combined

        jumps = self._notes[GAIN][(self._notes[WINNER] == JUMP) & settled]
        if len(jumps):
            self._since_jump = 0
        gained = min(jumps.sum(), max(found.max(), self._notes[GAIN].max()))
        self._jump_gain += _JUMP_LEARNING_RATE * (gained - self._jump_gain)
        self.outlook = self._jump_gain  # Jumps gain rarely, so they need a longer memory
        fresh = self.width * _LONGEST_STEP ** self.rng.uniform(1, 12, len(x))
        _adapt(self._step, gains, self._notes, found[1] > found[0], self.width, fresh, hopping)


@kernel
def _fill_targets(x: Floats, step: Floats, phase: Floats, box: Floats, targets: Floats) -> None:
    for j in range(len(x)):
        lower, upper = box[0, j], box[1, j]
        phase[j] = (phase[j] + _GOLDEN) % 1
        targets[j, DOWN], targets[j, UP] = max(x[j] - step[j], lower), min(x[j] + step[j], upper)
        targets[j, JUMP] = min(lower + phase[j] * (upper - lower), upper)


@inline
def _parabola_peak(left: float, right: float, gains: Floats) -> tuple[float, float]:
    """Where the parabola through (0, 0) and the two steps peaks, and how high; or 0 and 0."""
    curvature = (gains[UP] / right - gains[DOWN] / left) / (right - left)
    slope = gains[UP] / right - curvature * right
    move = -slope / (2 * curvature)
    if curvature < 0 and abs(move) <= 4 * (right - left):
        return move, slope * move / 2
    return 0.0, 0.0


@kernel
def _combine(
    x: Floats,
    targets: Floats,
    gains: Floats,
    box: Floats,
    combined: Floats,
    notes: Floats,
    hopping: np.ndarray,
) -> None:
    """Fill `combined`. Its first row makes each variable's best tried move, all at once.

    The other rows take a parabola's peak where that promises more, each at another length.
    """
    for j in range(len(x)):
        winner, gain, tried = NONE, 0.0, x[j]
        for k in range(3):
            if gains[j, k] > gain:
                winner, gain, tried = k, gains[j, k], targets[j, k]
        move, expected = _parabola_peak(targets[j, DOWN] - x[j], targets[j, UP] - x[j], gains[j])
        if hopping[j]:
            expected = 0.0
            if winner != NONE:
                winner = JUMP
        fitted = tried
        if expected > gain:
            winner, fitted = PARABOLA, x[j] + move
        notes[WINNER, j], notes[GAIN, j], notes[MOVE, j] = winner, gain, move
        combined[0, j] = tried
        for row, length in enumerate(_DAMPING):
            combined[1 + row, j] = min(max(x[j] + length * (fitted - x[j]), box[0, j]), box[1, j])


@kernel
def _adapt(
    step: Floats,
    gains: Floats,
    notes: Floats,
    parabolas_gained: bool,
    width: Floats,
    fresh: Floats,
    hopping: np.ndarray,
) -> None:
    for j in range(len(step)):
        winner = notes[WINNER, j]
        if winner == JUMP:
            step[j] = _STEP_AFTER_JUMP * width[j]
        elif hopping[j]:
            continue
        elif winner in (DOWN, UP):
            step[j] = min(2 * step[j], _LONGEST_STEP * width[j])
        elif winner == PARABOLA and parabolas_gained:
            step[j] = min(max(abs(notes[MOVE, j]), _FASTEST_SHRINKING * step[j]), 0.5 * step[j])
        else:
            step[j] *= 0.5
        if (
            gains[j, DOWN] == gains[j, UP] == 0 or step[j] < _SHORTEST_STEP * width[j]
        ):  # lost in rounding
            step[j] = fresh[j]
