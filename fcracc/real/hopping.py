"""The arm that follows gradients: local searches from x*, and then from points near it."""

import math
from collections.abc import Generator

import numpy as np

from fcracc._types import Floats
from fcracc.optimizers import Subspace
from fcracc.real.blocks import ANYWHERE, relocations
from fcracc.real.constrained import ConstrainedContext
from fcracc.real.descent import Descent
from fcracc.real.roaming import Roamer, Search

_RECENT = 3  # steps, over which a search's progress is judged
_HOPE = 5  # A hop is given up if it lies further behind x* than so many times its recent gain.
_SETTLED, _WORTH_POLISHING = 0.01, 0.1  # as shares of what a step of a hop is worth
_WHOLE_STEPS = 0.7  # the share of hops that change a few integers by 1, if there are integers
_SHAKES = 0.3  # the share of the others that shake all variables; the rest relocate one block


class Hopping(Roamer):
    """An iteration is one step of a search. With `polishes`, it searches from x* itself too."""

    name = "sqp"

    def __init__(self, whole: np.ndarray, polishes: bool) -> None:
        super().__init__(whole)
        self.polishes = polishes

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._free = np.flatnonzero(~self.whole & (self.width > 0))
        self._path: Descent | None = None
        self._gains: list[float] = []  # of the path's steps
        self._is_hop = self._has_hopped = False
        self._polished = math.inf  # x*'s value when a search last ended there
        self._left_at = math.inf  # x*'s value after this arm's last step
        self._worth = 0.0  # how far apart searches end, per step

    def iteration(self) -> Search:
        context = self.context
        if self._path is None:
            self._path = yield from self._new_path()
        elif not self._is_hop and context.value < self._left_at:  # Another arm has moved x*.
            x = context.x.copy()
            [row] = yield x[None]
            self._path.move_to((x, row))
        gain = yield from self._path.step()
        self._gains.append(gain)
        self._left_at = context.value
        behind = self._path.row[0] - context.value
        if not gain > 0 or self._is_spent(behind):
            self._end_path(behind)
        # A path may gain at points that are not yet feasible, which x* cannot take.
        is_pending = behind != 0 and not self._is_hop
        self.outlook = max(self._worth, gain if is_pending else 0.0)

    def _new_path(self) -> Generator[Floats, Floats, Descent]:
        has_moved = self.context.value < self._polished - _WORTH_POLISHING * self._worth
        self._is_hop, self._gains = not (self.polishes and has_moved), []
        x = self.context.x.copy()
        if self._is_hop:
            x = yield from self._kicked(x)
        [row] = yield x[None]
        return Descent((x, row), self._free, np.array([self.lower, self.upper]))

    def _is_spent(self, behind: float) -> bool:
        if len(self._gains) <= _RECENT:
            return False
        recent = sum(self._gains[-_RECENT:])
        is_hopeless = self._is_hop and _HOPE * recent < behind
        return is_hopeless or recent < _SETTLED * (self._worth or float(np.median(self._gains)))

    def _end_path(self, behind: float) -> None:
        if not self._has_hopped:
            self._worth = float(np.median(self._gains))
        if self._is_hop and math.isfinite(behind):
            self._has_hopped = True
            self._worth += 0.2 * (abs(behind) / len(self._gains) - self._worth)
        if behind <= 0 or not self._is_hop:
            self._polished = self.context.value
        self._path = None

    def _kicked(self, x: Floats) -> Generator[Floats, Floats, Floats]:
        """Find a start outside x's basin. Of many far relocations, the least harmful is taken."""
        dim, rng = len(x), self.rng
        if self.whole.any() and rng.random() < _WHOLE_STEPS:
            moved = rng.permutation(np.flatnonzero(self.whole))[: rng.integers(1, 4)]
            x[moved] += rng.choice([-1, 1], len(moved))
            return self.inside(x)
        if rng.random() < _SHAKES:
            reach = 10 ** rng.uniform(-1.7, -1)
            return self.inside(x + reach * self.width * rng.standard_normal(dim))
        count = min(max(dim // 2, 1), 200)
        length = rng.choice([each for each in (2, 3, 4) if dim % each == 0] or [2])
        kinds = np.full(count, length), np.full(count, ANYWHERE)
        points = relocations(x, *kinds, (self.lower, self.upper), self.whole, rng)
        rows = yield points
        harm = rows[:, 0]
        if isinstance(self.context, ConstrainedContext):
            harm = harm + self.context.violation(rows)
        distance = np.linalg.norm((points - x) / np.where(self.width > 0, self.width, 1), axis=1)
        return points[np.where(distance >= np.median(distance), harm, np.inf).argmin()]
