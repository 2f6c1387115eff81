"""DG2 (Omidvar et al., 2017): test every pair of variables against the rounding error."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from fcracc._types import Floats
from fcracc.decomposition.base import Decomposition, Structure, gamma, structure_of
from fcracc.evaluation import CompiledObjective, Objective
from fcracc.problems import Problem

_BATCH = 2**16  # elements of the points held at once


class _KnownResult(NamedTuple):
    matrix: NDArray[np.bool_]
    invalid: int
    best_x: Floats
    best_value: float


_found: WeakKeyDictionary[Problem, dict[bytes, _KnownResult]] = WeakKeyDictionary()


class DG2(Decomposition):
    """Differential grouping 2 (Omidvar et al., 2017), which tests every pair of variables.

    It spends n(n + 1)/2 + 1 evaluations. A repeat on the same Problem is looked up, and charged.
    Separable variables are shuffled and cut into subproblems of `separable_size`. With 1, or with
    None for all in one, they stay in the order of their indices.
    """

    def cost(self, dim: int) -> int:
        return dim * (dim + 1) // 2 + 1

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        return connected_groups(self._matrix(objective))

    def _matrix(self, objective: Objective) -> NDArray[np.bool_]:
        known: dict[bytes, _KnownResult] = {}
        if isinstance(objective, CompiledObjective) and objective.nfev == 0:
            known = _found.setdefault(objective.problem, {})
        box = objective.lower.tobytes() + objective.upper.tobytes()
        if box in known:
            objective.nfev, objective.invalid = self.cost(objective.dim), known[box].invalid
            objective.offer(known[box].best_x, known[box].best_value)
        else:
            matrix = interactions(objective)
            best = objective.best_x.copy(), objective.best_value
            known[box] = _KnownResult(matrix, objective.invalid, *best)
        return known[box].matrix


def connected_groups(matrix: NDArray[np.bool_]) -> Structure:
    from scipy.sparse.csgraph import connected_components  # slow to import

    count, labels = connected_components(matrix, directed=False)
    return structure_of([np.flatnonzero(labels == label) for label in range(count)])


def _move_each(objective: Objective, base: Floats, first: int) -> Floats:
    """f with each variable from `first` on moved in turn from `base` to mid-range."""
    middle = (objective.lower + objective.upper) / 2
    rows, values = max(_BATCH // objective.dim, 1), [np.empty(0)]
    for start in range(first, objective.dim, rows):
        moved = np.arange(start, min(start + rows, objective.dim))
        points = np.tile(base, (len(moved), 1))
        points[np.arange(len(moved)), moved] = middle[moved]
        values.append(objective.evaluate(points))  # whole points, so that all round alike
    return np.concatenate(values)


def interactions(objective: Objective, draft: NDArray[np.bool_] | None = None) -> NDArray[np.bool_]:
    """The symmetric matrix of which pairs interact. A pair with an invalid value does.

    `draft`, all false at first, has its upper triangle filled as the work goes on.
    """
    dim, lower = objective.dim, objective.lower
    # As in the paper on DG2, f0 is at the lower bounds; fi, fj and fij have i, j or both moved.
    f0 = objective.evaluate(lower[None])[0]
    singles = _move_each(objective, lower, 0)
    matrix = np.zeros((dim, dim), dtype=bool) if draft is None else draft
    doubtful, independent = [], 0
    for i in range(dim - 1):
        base = lower.copy()
        base[i] = (lower[i] + objective.upper[i]) / 2
        fi, fj, fij = singles[i], singles[i + 1 :], _move_each(objective, base, i + 1)
        with np.errstate(invalid="ignore", over="ignore"):
            difference = np.abs((fi - f0) - (fij - fj))
            low = gamma(2) * np.maximum(abs(f0) + abs(fij), abs(fi) + abs(fj))
        largest = np.maximum(max(abs(f0), abs(fi)), np.maximum(abs(fj), abs(fij)))
        high = gamma(math.sqrt(dim)) * largest
        apart = np.isfinite(difference) & (difference <= low)
        matrix[i, i + 1 :] = ~apart & ~(difference < high)
        independent += int(apart.sum())
        unsure = np.flatnonzero(~apart & (difference < high))
        doubtful.append((i, i + 1 + unsure, difference[unsure], low[unsure], high[unsure]))
    decided = independent + matrix.sum()
    share = matrix.sum() / decided if decided else 0.5
    for i, others, difference, low, high in doubtful:
        matrix[i, others] = difference > (1 - share) * low + share * high
    return matrix | matrix.T
