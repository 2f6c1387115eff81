"""The context vector of a problem with constraints, so that ordinary arms can work on it."""

import math
from typing import Any, Protocol, runtime_checkable

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.evaluation import Context, Steps
from fcracc.evaluation.gate import FEASIBLE

_MOST = 2**21  # numbers in one batch


@runtime_checkable
class Constrained(Protocol):
    """An objective with constraints. Its `evaluate` still gives f alone."""

    def measure(self, points: Floats, slack: bool = True) -> Floats:
        """Give a row per point: f, and then by how much each constraint is exceeded.

        Without `slack`, a constraint that holds gives 0, which keeps a checkpoint small.
        """


def largest_violation(rows: Floats) -> Floats:
    return rows[..., 1:].max(axis=-1, initial=0.0)


def batch_size(dim: int, row_length: int) -> int:
    return max(_MOST // (dim + row_length), 8)


def _spreads(rows: Floats) -> Floats:
    """How much each column varies, or 1 if that cannot be told."""
    valid = np.where(np.isfinite(rows), rows, np.nan)
    spreads = np.fmax.reduce(valid) - np.fmin.reduce(valid)
    return np.where((spreads > 0) & (spreads < math.inf), spreads, 1.0)


class ConstrainedContext(Context):
    """x* lowers its violation until it is feasible. From then on it stays so, and lowers f.

    The `rows` of the first `points` give each constraint a weight that turns it into units of f.
    """

    def __init__(self, objective: Constrained, points: Floats, rows: Floats) -> None:
        self._objective = objective
        self.spreads = _spreads(rows)
        self._weights = self.spreads[0] / self.spreads[1:]
        self._level = float(np.nan_to_num(rows[:, 0].min(), posinf=0.0, neginf=0.0))
        self.x, self.value, self.is_feasible = points[0].copy(), math.inf, False
        self._move(points, rows)

    def violation(self, rows: Floats) -> Floats:
        """The weighted length of all excesses, or 0 for a feasible point."""
        with np.errstate(all="ignore"):
            length = np.linalg.norm(self._weights * np.maximum(rows[:, 1:], 0), axis=1)
        return np.where(largest_violation(rows) > FEASIBLE, length, 0.0)

    def _move(self, points: Floats, rows: Floats) -> Floats:
        """Take the best of `points` if it is better. Return values that rank them as x* would."""
        values, violation = rows[:, 0], self.violation(rows)
        allowed = np.where(largest_violation(rows) <= FEASIBLE, values, math.inf)
        if self.is_feasible:
            standing = np.where(violation > 0, np.maximum(values, self.value) + violation, values)
        else:
            standing = np.where(violation > 0, self._level + violation, allowed)
            standing[allowed < math.inf] = self._level
        becomes_feasible = not self.is_feasible and allowed.min() < math.inf
        self.is_feasible |= becomes_feasible
        deciding = allowed if self.is_feasible else standing
        best = int(deciding.argmin())
        if becomes_feasible or deciding[best] < self.value:
            self.x[:], self.value = points[best], float(deciding[best])
        return standing

    def measure(self, points: Floats, slack: bool = True) -> Floats:
        rows = self._objective.measure(points, slack)
        self._move(points, rows)
        return rows

    def _evaluate(self, variables: Indices, settings: Floats) -> Floats:
        """Row k of `settings` goes to the variables in row k of `variables`."""
        origin, size = self.x.copy(), batch_size(len(self.x), len(self._weights))
        values = np.full(len(settings), math.inf)
        for start in range(0, len(settings), size):
            part = slice(start, start + size)
            points = np.tile(origin, (len(settings[part]), 1))
            np.put_along_axis(points, variables[part], settings[part], axis=1)
            values[part] = self._move(points, self._objective.measure(points, slack=False))
        return values

    def evaluate(self, group: Indices, trials: Floats) -> Floats:
        return self._evaluate(np.broadcast_to(group, trials.shape), trials)

    def evaluate_steps(self, steps: Steps) -> Floats:
        return self._evaluate(steps.variables[:, None], steps.targets[:, None])

    def search(self, searcher: Any, evaluations: int, *state: Any) -> Any:
        raise ValueError("a search that is compiled with its objective cannot have constraints")
