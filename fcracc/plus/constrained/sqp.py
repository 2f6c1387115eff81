"""One local search by sequential quadratic programming (SQP), on finite differences."""

import math
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.evaluation.objective import FEASIBLE, largest_violation
from fcracc.plus.constrained.curvature import InverseHessian
from fcracc.plus.constrained.differences import differences
from fcracc.plus.constrained.quadratic import QuadraticProgram
from fcracc.plus.constrained.response_arms import SearchGenerator

_DIFFERENCE_STEP = 1e-8  # about the root of the machine precision
_LEAST_ULPS = 64  # A difference step must survive its rounding where x is large.
_PENALTY_FACTOR = 2  # The merit function is exact if its penalty exceeds every multiplier.
# These were found by trial.
_FIRST_STEP = 0.1
_LINE_SEARCH_TRIALS, _CORRECTIONS = 10, 4
_CORRECTED = FEASIBLE / 100  # A violation this small needs no correction.
_GOOD_ENOUGH = 0.7, 1.4  # A line search ends if the best length seems within these factors.

Point = tuple[Floats, Floats]  # x and its response


class _LastStep(NamedTuple):
    """What is kept of a step until the next gradient, for the BFGS update."""

    origin: Floats
    multipliers: Floats
    lagrangian_gradient: Floats
    curvature: float  # that the model expected along the step


class SQP:
    """A search from `start` in the `free` variables. `box` holds the lower and upper bounds.

    SciPy's SLSQP cannot pause between iterations, and its time grows with the cube of the size.
    A trial costs one evaluation and a gradient many, so each step gets a thorough line search.
    """

    def __init__(self, start: Point, free: Indices, box: Floats) -> None:
        self._free = free
        self._lower, self._upper = box[:, free]
        self._width = self._upper - self._lower
        self._inverse: InverseHessian | None = None
        self._multipliers: Floats | None = None
        self.move_to(start)

    def move_to(self, point: Point) -> None:
        """Go on from another point, with the curvature that was learnt so far."""
        self.x, self.response = point
        self._last: _LastStep | None = None

    def step(self) -> SearchGenerator[float]:
        """Make one step, and return how far the merit function fell."""
        if largest_violation(self.response) == math.inf:
            return 0.0
        gradient = yield from self._linearize()
        here, steepest = self.x[self._free], np.abs(gradient).max() or 1.0
        if self._inverse is None:
            self._inverse = InverseHessian(len(here), _FIRST_STEP / steepest)
        if last := self._last:
            now = gradient + self._jacobian.weighted_sum(last.multipliers)
            moved = (here - last.origin) / self._width
            self._inverse.update(moved, now - last.lagrangian_gradient, last.curvature)
        step, self._multipliers = self._model.solve(
            gradient,
            self._inverse,
            self.response[1:],
            *self._step_bounds(self.x),
            self._multipliers,
        )
        if not np.abs(step).max() > 0:
            return 0.0
        of_constraints = self._multipliers[: len(self.response) - 1]
        self._penalty = _PENALTY_FACTOR * of_constraints.max(initial=0.0) or steepest
        merit = self._merit(self.response)
        length = yield from self._line_search(step, float(gradient @ step), merit)
        multipliers = of_constraints * self._model.scales
        lagrangian_gradient = gradient + self._jacobian.weighted_sum(multipliers)
        curvature = float(-(lagrangian_gradient @ step) / (step @ step) / max(length, 1.0))
        self._last = _LastStep(here, multipliers, lagrangian_gradient, curvature)
        return min(merit - self._merit(self.response), 1e300) if length else 0.0

    def restore_feasibility(self) -> SearchGenerator[None]:
        """Move to the nearest feasible point, as far as one linearization leads there."""
        if largest_violation(self.response) < math.inf:
            yield from self._linearize()
            self.move_to((yield from self._corrected((self.x, self.response))))

    def _step_bounds(self, x: Floats) -> tuple[Floats, Floats]:
        here = x[self._free]
        return (self._lower - here) / self._width, (self._upper - here) / self._width

    def _linearize(self) -> SearchGenerator[Floats]:
        """Measure the Jacobian of the constraints, and return the gradient of f."""
        here = self.x[self._free]
        step = np.maximum(_DIFFERENCE_STEP * self._width, _LEAST_ULPS * np.spacing(np.abs(here)))
        forward = here + step
        targets = np.where(forward <= self._upper, forward, np.maximum(here - step, self._lower))
        of_f, changes = yield from differences(self.x, self.response, self._free, targets)
        per_width = _finite(self._width / (targets - here))
        self._jacobian = changes._replace(values=changes.values * per_width[changes.columns])
        self._model = QuadraticProgram(self._jacobian)
        return _finite(of_f * per_width)

    def _merit(self, response: Floats) -> float:
        """f plus an L1 penalty. Outside the domain of f, the penalty alone leads the way in."""
        violation = float(np.maximum(response[1:], 0) @ self._model.scales)
        if not violation < math.inf:
            return math.inf
        return (response[0] if self.response[0] < math.inf else 0.0) + self._penalty * violation

    def _moved(self, x: Floats, step: Floats) -> SearchGenerator[Point]:
        x = x.copy()
        target = x[self._free] + step * self._width
        x[self._free] = np.fmin(np.fmax(target, self._lower), self._upper)
        responses = yield x[None]
        return x, responses[0]

    def _corrected(self, point: Point) -> SearchGenerator[Point]:
        """Make second-order corrections: the shortest steps back to constraints that curve away."""
        for _ in range(_CORRECTIONS):
            x, response = point
            violation = largest_violation(response)
            if not _CORRECTED < violation < math.inf:
                break
            no_gradient = np.zeros(len(self._free))
            step, _ = self._model.solve(no_gradient, np.copy, response[1:], *self._step_bounds(x))
            nearer = yield from self._moved(x, step)
            remaining = largest_violation(nearer[1])
            if remaining < violation:
                point = nearer
            if not remaining < violation / 2:
                break
        return point

    def _line_search(self, step: Floats, slope: float, start: float) -> SearchGenerator[float]:
        """Move along `step` by quadratic interpolation. Return the best length found, or 0."""
        origin, best, best_length, length = self.x, start, 0.0, 1.0
        found = None
        for _ in range(_LINE_SEARCH_TRIALS):
            point = yield from self._moved(origin, length * step)
            point = yield from self._corrected(point)
            merit = self._merit(point[1])
            if merit < best:
                found, best, best_length = point, merit, length
            elif found:
                break
            above_tangent = merit - start - slope * length
            ratio = -slope * length / (2 * above_tangent) if above_tangent > 0 else 2.0
            if found and (_GOOD_ENOUGH[0] < ratio < _GOOD_ENOUGH[1] or slope >= 0):
                break
            length *= min(max(0.1, ratio), 2.0 if found else 0.5)  # the usual safeguards
        if found:
            self.x, self.response = found
        return best_length


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)
