"""A context vector that ranks whole responses, so that any arm can handle constraints."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import kernel
from fcracc.evaluation import Context, Objective, Steps
from fcracc.evaluation.objective import FEASIBLE, batch_size, largest_violation
from fcracc.evaluation.plain import fill_group, fill_steps


class ConstrainedContext(Context):
    """x* lowers its violation until it is feasible. From then on it stays so, and lowers f.

    The `responses` at the first `points` weight each constraint, to turn it into units of f.
    """

    def __init__(self, objective: Objective, points: Floats, responses: Floats) -> None:
        self.objective = objective
        valid = np.where(np.isfinite(responses), responses, np.nan)
        ranges = np.fmax.reduce(valid) - np.fmin.reduce(valid)
        self.scales = np.where((ranges > 0) & (ranges < math.inf), ranges, 1.0)  # of the columns
        self._weights = self.scales[0] / self.scales
        self._offset = float(np.nan_to_num(responses[:, 0].min(), posinf=0.0, neginf=0.0))
        self._per_range = 1 / np.maximum(objective.upper - objective.lower, 1e-300)
        self.x, self.response = points[0].copy(), responses[0]
        self.value, self.is_feasible = math.inf, False
        self._outlier: tuple[Floats, Floats] | None = None
        self._steepest = 0.0
        self._merits(points, responses)

    @property
    def point(self) -> Floats:
        return np.where(self.objective.integrality, np.rint(self.x), self.x)

    @property
    def fun(self) -> float:
        return float(self.response[0])  # Until x* is feasible, `value` holds a penalty.

    def penalty(self, responses: Floats) -> Floats:
        """The weighted Euclidean norm of each response's violations, or 0 if it is feasible."""
        with np.errstate(all="ignore"):
            norms = np.linalg.norm(self._weights[1:] * np.maximum(responses[:, 1:], 0), axis=1)
        return np.where(largest_violation(responses) > FEASIBLE, norms, 0.0)

    def take_outlier(self) -> tuple[Floats, Floats] | None:
        """The point and response that differed most from x*, for their distance, since last asked.

        If rare noise has struck, it most likely struck there.
        """
        outlier, self._outlier, self._steepest = self._outlier, None, 0.0
        return outlier

    def _move_if_feasible(self, points: Floats, responses: Floats) -> bool:
        """Take the best feasible point if it is better. Say whether all points are feasible."""
        metric = self._weights, self._per_range, self.objective.integrality
        best, feasible, outlier, self._steepest = _scan(
            points, responses, self.x, self.response, *metric, self._steepest
        )
        if outlier >= 0:
            self._outlier = points[outlier].copy(), responses[outlier].copy()
        if best >= 0 and (not self.is_feasible or responses[best, 0] < self.value):
            self.x[:], self.response = points[best], responses[best].copy()
            self.value, self.is_feasible = float(self.response[0]), True
        return feasible == len(responses)

    def _merits(self, points: Floats, responses: Floats) -> Floats:
        """Move to the best of `points`, and return values that rank them as x* does."""
        values, before, was_feasible = responses[:, 0], self.value, self.is_feasible
        if self._move_if_feasible(points, responses) and was_feasible:
            return values
        penalty = self.penalty(responses)
        if was_feasible:
            return np.where(penalty > 0, np.maximum(values, before) + penalty, values)
        is_usable = (largest_violation(responses) <= FEASIBLE) & (values < math.inf)
        merits = np.where(is_usable | (penalty > 0), self._offset + penalty, math.inf)
        best = int(merits.argmin())
        if not self.is_feasible and merits[best] < self.value:
            self.x[:], self.response, self.value = (
                points[best],
                responses[best].copy(),
                float(merits[best]),
            )
        return merits

    def measure(self, points: Floats) -> Floats:
        """Return the response of each whole point. x* moves to the best, if that is better."""
        responses = self.objective.measure(points)
        if self.is_feasible:
            self._move_if_feasible(points, responses)
        else:
            self._merits(points, responses)
        return responses

    def _evaluate(self, count: int, fill: Callable[[Floats, slice, Floats], None]) -> Floats:
        origin, size = self.x.copy(), batch_size(len(self.x), len(self.response) - 1)
        merits = np.full(count, math.inf)
        for start in range(0, self.objective.grant(count), size):
            part = slice(start, start + size)
            points = np.empty((len(merits[part]), len(origin)))
            fill(origin, part, points)
            merits[part] = self._merits(points, self.objective.measure(points, slack=False))
        return merits

    def evaluate(self, group: Indices, trials: Floats) -> Floats:
        def fill(origin: Floats, part: slice, points: Floats) -> None:
            fill_group(origin, group, trials[part], points)

        return self._evaluate(len(trials), fill)

    def evaluate_steps(self, steps: Steps) -> Floats:
        def fill(origin: Floats, part: slice, points: Floats) -> None:
            fill_steps(origin, steps.variables[part], steps.targets[part], points)

        return self._evaluate(len(steps.targets), fill)

    def search(self, searcher: Any, evaluations: int, *state: Any) -> Any:
        raise ValueError("fcracc-plus has no search that is compiled together with its objective")


@kernel
def _scan(
    points: Floats,
    responses: Floats,
    x: Floats,
    response: Floats,
    weights: Floats,
    per_range: Floats,
    integrality: np.ndarray,
    steepest: float,
) -> tuple[int, int, int, float]:
    """Find the best feasible point, count the feasible ones, and find the steepest change from x.

    An index is -1 where no point qualifies: none is feasible, or none is steeper than `steepest`.
    """
    best, outlier, feasible = -1, -1, 0
    for i in range(len(responses)):
        violation, change = 0.0, abs(responses[i, 0] - response[0])
        for j in range(1, len(response)):
            violation = max(violation, responses[i, j])
            change += weights[j] * abs(max(responses[i, j], 0.0) - max(response[j], 0.0))
        if violation <= FEASIBLE:
            feasible += 1
            if responses[i, 0] < (math.inf if best < 0 else responses[best, 0]):
                best = i
        if not 0 < change < math.inf:
            continue
        distance = 1e-300
        for j in range(len(x)):
            if points[i, j] != x[j]:
                apart = (
                    np.rint(points[i, j]) - np.rint(x[j]) if integrality[j] else points[i, j] - x[j]
                )
                distance = max(distance, abs(apart) * per_range[j])
                if change <= steepest * distance:
                    break
        if change > steepest * distance:
            outlier, steepest = i, change / distance
    return best, feasible, outlier, steepest
