"""The arm "blocks": random moves of a few neighbouring variables, such as x, y and z."""

import itertools

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.optimizers import Optimizer, Subspace

ANYWHERE = 1.0  # the step of a move that draws its variables from their whole range
# The rest were found by trial.
_LENGTHS, _STEPS = np.array(list(itertools.product([1, 2, 3, 4], [ANYWHERE, 0.1, 0.02]))).T
_BATCH = 16
_MEMORY, _FASTEST_RATE = 5, 0.2  # Gains are averaged over so many evaluations per variable.
_OPTIMISM = 3  # A move to a better basin also pays later, when other arms descend in it.


def block_moves(
    x: Floats,
    lengths: Indices,
    steps: Floats,
    box: Floats,
    integrality: np.ndarray,
    rng: np.random.Generator,
) -> Floats:
    """Make a copy of x for each of `lengths`, in which a block of so many variables has moved.

    A block starts at a multiple of its length. `steps` are the standard deviations of the moves,
    and `box` holds the lower and the upper bounds.
    """
    dim, count = len(x), len(lengths)
    starts = rng.integers(np.ceil(dim / lengths)) * lengths
    is_inside = np.arange(lengths.max()) < np.minimum(lengths, dim - starts)[:, None]
    rows, offsets = np.nonzero(is_inside)
    moved = starts[rows] + offsets
    lower, upper = box[:, moved]
    moves = steps[rows] * (upper - lower) * rng.standard_normal(len(moved))
    moves = np.where(integrality[moved], np.sign(moves) * np.ceil(np.abs(moves)), moves)
    anywhere = lower + (upper - lower) * rng.random(len(moved))
    targets = np.where(steps[rows] == ANYWHERE, anywhere, x[moved] + moves)
    points = x[None].repeat(count, axis=0)
    points[rows, moved] = np.minimum(np.maximum(targets, lower), upper)
    return points


class BlockMoves(Optimizer):
    """It chooses each move's length and step by probability matching on their recent gains."""

    name = "blocks"

    def __init__(self, integrality: np.ndarray) -> None:
        self.integrality = integrality

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self._incumbent, self._box, self._rng = space.incumbent, np.array(space[:2]), rng
        self._gains, self._tries = np.zeros(len(_LENGTHS)), np.ones(len(_LENGTHS))
        self._mean_gain = 0.0  # of a batch
        self._rate = min(_BATCH / (_MEMORY * len(space.lower)), _FASTEST_RATE)

    def ask(self) -> Floats:
        chances = self._gains / self._tries
        chances += chances.mean() / 2 + 1e-300  # No kind of move dies out.
        self._kinds = self._rng.choice(len(chances), _BATCH, p=chances / chances.sum())
        kinds = _LENGTHS[self._kinds].astype(int), _STEPS[self._kinds]
        return block_moves(self._incumbent(), *kinds, self._box, self.integrality, self._rng)

    def tell(self, improvements: Floats) -> None:
        self.improvements = improvements
        gains, count, kept = np.clip(improvements, 0, 1e290), len(_LENGTHS), 1 - self._rate
        self._gains = kept * self._gains + np.bincount(self._kinds, gains, count)
        self._tries = kept * self._tries + np.bincount(self._kinds, minlength=count) + 1e-3
        self._mean_gain += self._rate * (gains.max() - self._mean_gain)
        self.outlook = max(_OPTIMISM * self._mean_gain - gains.max(), 0.0)
