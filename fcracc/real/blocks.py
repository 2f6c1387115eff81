"""The arm that moves a few neighbouring variables at once, such as the coordinates of an object."""

import itertools

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.optimizers import Optimizer, Subspace

ANYWHERE = 1.0  # the reach of a move that draws its variables from their whole range
_LENGTHS, _REACHES = np.array(list(itertools.product([1, 2, 3, 4], [ANYWHERE, 0.1, 0.02]))).T
_BATCH = 16
_MEMORY = 5  # evaluations per variable, over which gains are averaged
_OPTIMISM = 3  # A move to a better basin also pays later, when other arms descend in it.


def relocations(
    x: Floats,
    lengths: Indices,
    reaches: Floats,
    box: tuple[Floats, Floats],
    whole: np.ndarray,
    rng: np.random.Generator,
) -> Floats:
    """Make a copy of x for each length, in which a block of so many variables has moved.

    A block starts at a multiple of its length. A reach is a share of each variable's width.
    """
    dim, count = len(x), len(lengths)
    starts = rng.integers(np.ceil(dim / lengths)) * lengths
    is_inside = np.arange(lengths.max()) < np.minimum(lengths, dim - starts)[:, None]
    rows, offsets = np.nonzero(is_inside)
    moved = starts[rows] + offsets
    lower, upper = box[0][moved], box[1][moved]
    steps = reaches[rows] * (upper - lower) * rng.standard_normal(len(moved))
    steps = np.where(whole[moved], np.sign(steps) * np.ceil(np.abs(steps)), steps)
    anywhere = lower + (upper - lower) * rng.random(len(moved))
    targets = np.where(reaches[rows] == ANYWHERE, anywhere, x[moved] + steps)
    points = np.tile(x, (count, 1))
    points[rows, moved] = np.clip(targets, lower, upper)
    return points


class BlockMoves(Optimizer):
    """It learns which lengths and reaches have been paying, and tries those more often."""

    name = "blocks"

    def __init__(self, whole: np.ndarray) -> None:
        self.whole = whole

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._gains, self._tries = np.zeros(len(_LENGTHS)), np.ones(len(_LENGTHS))
        self._pace = 0.0  # the running mean of what a batch gained
        self._rate = min(_BATCH / (_MEMORY * len(space.lower)), 0.2)

    def ask(self) -> Floats:
        chances = self._gains / self._tries
        chances += chances.mean() / 2 + 1e-300
        self._kinds = self._rng.choice(len(chances), _BATCH, p=chances / chances.sum())
        lengths, reaches = _LENGTHS[self._kinds].astype(int), _REACHES[self._kinds]
        lower, upper, incumbent = self._space
        return relocations(incumbent(), lengths, reaches, (lower, upper), self.whole, self._rng)

    def tell(self, improvements: Floats) -> None:
        self.improvements = improvements
        gains, count, kept = np.clip(improvements, 0, 1e290), len(_LENGTHS), 1 - self._rate
        self._gains = kept * self._gains + np.bincount(self._kinds, gains, count)
        self._tries = kept * self._tries + np.bincount(self._kinds, minlength=count) + 1e-3
        self._pace += self._rate * (gains.max() - self._pace)
        self.outlook = max(_OPTIMISM * self._pace - gains.max(), 0.0)
