"""One local search by sequential quadratic programming, on finite differences."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.evaluation.gate import FEASIBLE
from fcracc.real.constrained import largest_violation
from fcracc.real.curvature import InverseHessian
from fcracc.real.quadratic import Linearized, bounds_alone
from fcracc.real.roaming import changes

_DIFFERENCE, _FIRST_STEP = 1e-8, 0.1  # as shares of a variable's width
_LINE_TRIALS, _CORRECTIONS = 10, 4

Point = tuple[Floats, Floats]  # x and its row


class _Departure(NamedTuple):
    """Where the last step began. With the next gradient, it tells the curvature."""

    here: Floats
    weights: Floats  # of the constraints in the Lagrangian
    pull: Floats  # the Lagrangian's gradient
    curvature: float  # that the model expected along the step


class Descent:
    """A path downhill from `start`, in the `free` variables. Lengths are shares of their widths.

    SciPy's SLSQP cannot pause between iterations, and its time grows with the cube of the size.
    A trial costs one evaluation and a gradient many, so each step is searched and corrected.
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
        self.x, self.row = point
        self._departure: _Departure | None = None

    def step(self) -> Generator[Floats, Floats, float]:
        """Make one step, and return what it gained in f and in weighted violation."""
        if not np.isfinite(self.row[1:]).all():
            return 0.0
        gradient = yield from self._linearize()
        here, steepest = self.x[self._free], np.abs(gradient).max() or 1.0
        if self._inverse is None:
            self._inverse = InverseHessian(len(here), _FIRST_STEP / steepest)
        if self._departure:
            before, weights, pull, expected = self._departure
            turn = gradient + weights @ self._slopes - pull
            self._inverse.remember((here - before) / self._width, turn, expected)
        step, self._multipliers = self._model.step(
            gradient, self._inverse, self.row[1:], *self._room(self.x), self._multipliers
        )
        if not np.abs(step).max() > 0:
            return 0.0
        of_constraints = self._multipliers[: self._model.count]
        self._penalty = 2 * of_constraints.max(initial=0.0) or steepest
        merit = self._merit(self.row)
        length = yield from self._search_line(step, float(gradient @ step))
        weights = of_constraints * self._model.scales
        pull = gradient + weights @ self._slopes
        curvature = -(pull @ step) / (step @ step) / max(length, 1.0)
        self._departure = _Departure(here, weights, pull, curvature)
        return min(merit - self._merit(self.row), 1e300) if length else 0.0

    def restore(self) -> Generator[Floats, Floats, None]:
        """Move to the nearest feasible point, as far as one linearization leads there."""
        if np.isfinite(self.row[1:]).all():
            yield from self._linearize()
            self.move_to((yield from self._corrected((self.x, self.row))))

    def _room(self, x: Floats) -> tuple[Floats, Floats]:
        """The least and the largest step that the bounds allow."""
        here = x[self._free]
        return (self._lower - here) / self._width, (self._upper - here) / self._width

    def _linearize(self) -> Generator[Floats, Floats, Floats]:
        """Measure the slopes of the constraints, and return the gradient of f."""
        here = self.x[self._free]
        reach = np.maximum(_DIFFERENCE * self._width, 64 * np.spacing(np.abs(here)))
        targets = np.where(here + reach <= self._upper, here + reach, here - reach)
        targets = np.clip(targets, self._lower, self._upper)
        of_f, of_constraints = yield from changes(self.x, self.row, self._free, targets)
        per_width = np.nan_to_num(self._width / (targets - here), posinf=0.0)
        if len(self.row) > 1:
            self._slopes = of_constraints.multiply(per_width).tocsr()
            self._model = Linearized(self._slopes)
        else:
            self._slopes, self._model = of_constraints, bounds_alone(len(here))
        return np.nan_to_num(of_f * per_width, posinf=0.0, neginf=0.0)

    def _merit(self, row: Floats) -> float:
        if not np.isfinite(row[1:]).all():
            return math.inf
        value = row[0] if self.row[0] < math.inf else 0.0  # Outside f's domain, seek the inside.
        return value + self._penalty * (np.maximum(row[1:], 0) @ self._model.scales)

    def _moved(self, x: Floats, step: Floats) -> Generator[Floats, Floats, Point]:
        x = x.copy()
        target = x[self._free] + step * self._width
        x[self._free] = np.fmin(np.fmax(target, self._lower), self._upper)
        [row] = yield x[None]
        return x, row

    def _corrected(self, point: Point) -> Generator[Floats, Floats, Point]:
        """Return to constraints that have curved away, by the shortest steps."""
        for _ in range(_CORRECTIONS):
            x, row = point
            violation = largest_violation(row)
            if not FEASIBLE / 100 < violation < math.inf:
                break
            step, _ = self._model.step(np.zeros(len(self._free)), np.copy, row[1:], *self._room(x))
            nearer = yield from self._moved(x, step)
            if largest_violation(nearer[1]) < violation:
                point = nearer
            if not largest_violation(nearer[1]) < violation / 2:
                break
        return point

    def _search_line(self, step: Floats, slope: float) -> Generator[Floats, Floats, float]:
        """Move to the best point that is found along `step`. Return its length, or 0."""
        origin, start = self.x, self._merit(self.row)
        best, best_length, length = start, 0.0, 1.0
        found = None
        for _ in range(_LINE_TRIALS):
            point = yield from self._moved(origin, length * step)
            point = yield from self._corrected(point)
            merit = self._merit(point[1])
            if merit < best:
                found, best, best_length = point, merit, length
            elif found:
                break
            shortfall = merit - start - slope * length  # from the tangent; it fixes a parabola
            ratio = -slope * length / (2 * shortfall) if shortfall > 0 else 2.0
            if found and (0.7 < ratio < 1.4 or slope >= 0):
                break
            length *= min(max(0.1, ratio), 2.0 if found else 0.5)
        if found:
            self.x, self.row = found
        return best_length
