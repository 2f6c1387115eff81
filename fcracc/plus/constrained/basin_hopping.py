"""The arm "sqp": monotonic basin hopping, with `SQP` as its local search.

A hop perturbs x* and searches from there. x* moves only if the search finds a better point.
"""

import math

import numpy as np

from fcracc._types import Floats
from fcracc.optimizers import Subspace
from fcracc.plus.constrained.blocks import ANYWHERE, block_moves
from fcracc.plus.constrained.response_arms import ResponseOptimizer, SearchGenerator
from fcracc.plus.constrained.sqp import SQP

# All of these were found by trial.
_RECENT_STEPS = 3  # over which a search's progress is judged
_CATCH_UP = 5  # A hop ends if it lies further behind x* than so many times its recent gain.
_CONVERGED, _WORTH_A_SEARCH = 0.01, 0.1  # gains, as shares of the expected gain of a hop's step
_LEARNING_RATE = 0.2  # of that expected gain
_INTEGER_SHARE, _MOST_INTEGERS = 0.7, 3  # of the hops that change integers by 1, if there are any
_FEW_CONTINUOUS = 4  # With so few, all hops change integers, and a series is one iteration.
_GAUSSIAN_SHARE = 0.3  # of the other hops, which move all variables; the rest move one block
_GAUSSIAN_STEPS = -1.7, -1  # the range of log10 of their length
_BLOCK_LENGTHS, _MOST_BLOCK_TRIALS = (2, 3, 4), 200


class BasinHopping(ResponseOptimizer):
    """An iteration is one step of a search. With `refines_best`, it searches from x* itself too."""

    name = "sqp"

    def __init__(self, refines_best: bool) -> None:
        self.refines_best = refines_best

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._free = np.flatnonzero(~self.integrality & (self.width > 0))
        self._is_cheap = len(self._free) <= _FEW_CONTINUOUS
        self._box = np.array([self.lower, self.upper])
        self._search: SQP | None = None
        self._gains: list[float] = []  # of the search's steps
        self._is_hop = self._has_hopped = False
        self._origin, self._origin_value = self.lower, math.inf  # x* when the last hop began
        self._move: Floats | None = None  # of a hop that changes integers
        self._has_reversed = False
        self._refined_value = math.inf  # of x*, when a search last ended there
        self._last_value = math.inf  # of x*, after this arm's last step
        self._expected_gain = 0.0  # how far apart searches end, per step

    def iteration(self) -> SearchGenerator[None]:
        yield from self._step()
        while self._move is not None and self._is_cheap:
            yield from self._step()

    def _step(self) -> SearchGenerator[None]:
        context = self.context
        if self._search is None:
            self._search = yield from self._new_search()
        elif not self._is_hop and context.value < self._last_value:  # Another arm has moved x*.
            x = context.x.copy()
            [response] = yield x[None]
            self._search.move_to((x, response))
        gain = yield from self._search.step()
        self._gains.append(gain)
        self._last_value = context.value
        behind = self._search.response[0] - context.value
        if not gain > 0 or self._has_stalled(behind):
            self._end_search(behind)
        # A search may gain at points that are not yet feasible, which x* cannot take.
        is_pending = behind != 0 and not self._is_hop
        self.outlook = max(self._expected_gain, gain if is_pending else 0.0)

    def _new_search(self) -> SearchGenerator[SQP]:
        has_moved = self.context.value < self._refined_value - _WORTH_A_SEARCH * self._expected_gain
        self._is_hop, self._gains = not (self.refines_best and has_moved), []
        x = self.context.x.copy()
        if self._is_hop:
            x = yield from self._perturbed(x)
        [response] = yield x[None]
        return SQP((x, response), self._free, self._box)

    def _has_stalled(self, behind: float) -> bool:
        if len(self._gains) <= _RECENT_STEPS:
            return False
        recent = sum(self._gains[-_RECENT_STEPS:])
        is_hopeless = self._is_hop and _CATCH_UP * recent < behind
        return is_hopeless or recent < _CONVERGED * (self._expected_gain or np.median(self._gains))

    def _end_search(self, behind: float) -> None:
        if not self._has_hopped:
            self._expected_gain = float(np.median(self._gains))
        if self._is_hop and math.isfinite(behind):
            self._has_hopped = True
            apart = abs(behind) / len(self._gains)
            self._expected_gain += _LEARNING_RATE * (apart - self._expected_gain)
        if behind <= 0 or not self._is_hop:
            self._refined_value = self.context.value
        if self._is_hop and self._move is not None:
            self._move = self._next_pattern_move(self._move)
        self._search = None

    def _next_pattern_move(self, move: Floats) -> Floats | None:
        """Double a move of integers that gained. Shorten one that did not, and then reverse it."""
        made = self.context.x - self._origin
        made[self.integrality] = (np.rint(self.context.x) - np.rint(self._origin))[self.integrality]
        if self.context.value < self._origin_value and made[self.integrality].any():
            self._has_reversed = False
            return 2 * made
        longest = np.abs(np.rint(move[self.integrality])).max()
        if longest > 1:
            return move / min(longest, 4)
        has_reversed, self._has_reversed = self._has_reversed, True
        return None if has_reversed else -move

    def _perturbed(self, x: Floats) -> SearchGenerator[Floats]:
        """Find a start outside x's basin. Of many far block moves, the best is taken."""
        dim, rng = len(x), self.rng
        self._origin, self._origin_value = x.copy(), self.context.value
        if self._move is not None:
            return self.clipped(np.where(self.integrality, np.rint(x), x) + self._move)
        if self.integrality.any() and (self._is_cheap or rng.random() < _INTEGER_SHARE):
            shuffled = rng.permutation(np.flatnonzero(self.integrality))
            moved = shuffled[: rng.integers(1, _MOST_INTEGERS + 1)]
            x[moved] += rng.choice([-1, 1], len(moved))
            self._move = x - self._origin
            self._has_reversed = False
            return self.clipped(x)
        if rng.random() < _GAUSSIAN_SHARE:
            step = 10 ** rng.uniform(*_GAUSSIAN_STEPS)
            return self.clipped(x + step * self.width * rng.standard_normal(dim))
        count = min(max(dim // 2, 1), _MOST_BLOCK_TRIALS)
        length = rng.choice([each for each in _BLOCK_LENGTHS if dim % each == 0] or [2])
        kinds = np.full(count, length), np.full(count, ANYWHERE)
        points = block_moves(x, *kinds, self._box, self.integrality, rng)
        responses = yield points
        if count == 1:
            return points[0]
        merits = responses[:, 0] + self.context.penalty(responses)
        distance = np.linalg.norm((points - x) / np.where(self.width > 0, self.width, 1), axis=1)
        return points[np.where(distance >= np.median(distance), merits, np.inf).argmin()]
