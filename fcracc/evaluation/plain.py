"""The `Objective` for any Python callable."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import kernel
from fcracc.compiled.vectors import copy
from fcracc.evaluation.objective import Context, Objective, Steps

_CACHED = 2**16  # elements built at once for a one-point objective, so that they stay in the cache
LARGEST_BATCH = 2**22  # elements built at once for a vectorized one, so that memory stays bounded


def _unmasked(value: Any) -> Any:
    """A masked value is invalid, whatever number lies under the mask."""
    masked = isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "fiub"
    return value.astype(float).filled(np.nan) if masked else value


def as_numbers(returned: Any, count: int) -> Floats:
    if isinstance(returned, list | tuple):
        if len({np.shape(item) for item in returned}) > 1:
            raise TypeError(
                "the objective must return the value alone, not several things such as "
                "(value, gradient); pass lambda x: f(x)[0]"
            )
        returned = [_unmasked(item) for item in returned]
    values = np.asarray(_unmasked(returned))
    if values.dtype.kind == "O" and all(hasattr(item, "__float__") for item in values.flat):
        values = values.astype(float)
    if values.dtype.kind not in "fiub":
        raise TypeError(f"the objective must return real numbers, not {returned!r:.80}")
    if values.size != count or max(values.shape, default=1) != count:
        raise ValueError(
            f"the objective must return one number per point, but gave shape {values.shape} "
            f"for {count} point(s); with vectorized=True it maps (m, dim) to (m,)"
        )
    return values.astype(float).ravel()


@kernel
def fill_group(x: Floats, group: Indices, trials: Floats, points: Floats) -> None:
    for row in range(len(points)):
        point = points[row]
        copy(x, point)
        for k in range(len(group)):
            point[np.uint64(group[k])] = trials[row, k]


@kernel
def fill_steps(x: Floats, variables: Indices, targets: Floats, points: Floats) -> None:
    for row in range(len(points)):
        copy(x, points[row])
        points[row, variables[row]] = targets[row]


class PlainObjective(Objective):
    """The callable always gets an array of its own, which it may keep or change."""

    def __init__(
        self, fun: Callable[..., Any], bounds: Floats, max_evals: int, vectorized: bool = False
    ) -> None:
        super().__init__(bounds, max_evals)
        self.fun, self.vectorized = fun, vectorized
        self._chunk = max((LARGEST_BATCH if vectorized else _CACHED) // self.dim, 1)

    def _call(self, points: Floats, found: list[float]) -> None:
        """Append the value of each point to `found`, as soon as it is known."""
        if self.vectorized:
            found.extend(as_numbers(self.fun(points), len(points)).tolist())
            return
        fun, append = self.fun, found.append
        for point in points:
            value = fun(point)
            append(value if isinstance(value, float) else as_numbers(value, 1)[0])

    def evaluate_built(self, total: int, build: Callable[[int, int], Floats]) -> Floats:
        """Values of `total` points, of which `build(start, stop)` makes fresh copies."""
        count = self.grant(total)
        found: list[float] = []
        try:
            for start in range(0, count, self._chunk):
                self._call(build(start, min(start + self._chunk, count)), found)
        finally:  # An interrupt keeps the finished part of the batch.
            self.nfev += len(found)
            values = np.full(total, math.inf)
            values[: len(found)] = found
            np.fmin(values, math.inf, out=values)
            self.invalid += len(found) - int(np.count_nonzero(values < math.inf))
            best = int(values.argmin())
            if values[best] < self.best_value:
                self.offer(build(best, best + 1)[0], values[best])
        return values

    def evaluate(self, points: Floats) -> Floats:
        return self.evaluate_built(len(points), lambda start, stop: points[start:stop].copy())

    def value_at(self, x: Floats) -> float:
        self.grant(1)
        value = self.fun(x[None].copy() if self.vectorized else x.copy())
        value = float(value if isinstance(value, float) else as_numbers(value, 1)[0])
        self.nfev += 1
        if not value < math.inf:
            self.invalid += 1
            return math.inf
        self.offer(x, value)
        return value

    def context(self, x: Floats, value: float) -> Context:
        return PlainContext(self, x, value)

    def search(self, searcher: Any, evaluations: int, *state: Any) -> Any:
        return searcher.py_func(self, self.grant(evaluations), *state)


class PlainContext(Context):
    def __init__(self, objective: PlainObjective, x: Floats, value: float) -> None:
        self._objective, self.x, self.value = objective, x.copy(), float(value)

    def _evaluate_and_move(self, total: int, build: Callable[[int, int], Floats]) -> Floats:
        values = self._objective.evaluate_built(total, build)
        best = int(values.argmin())
        if values[best] < self.value:
            self.x[:], self.value = build(best, best + 1)[0], float(values[best])
        return values

    def evaluate(self, group: Indices, trials: Floats) -> Floats:
        def build(start: int, stop: int) -> Floats:
            points = np.empty((stop - start, len(self.x)))
            fill_group(self.x, group, trials[start:stop], points)
            return points

        return self._evaluate_and_move(len(trials), build)

    def evaluate_steps(self, steps: Steps) -> Floats:
        def build(start: int, stop: int) -> Floats:
            points = np.empty((stop - start, len(self.x)))
            fill_steps(self.x, steps.variables[start:stop], steps.targets[start:stop], points)
            return points

        return self._evaluate_and_move(len(steps.targets), build)

    def try_step(self, variable: int, target: float) -> float:
        previous, self.x[variable] = self.x[variable], target
        value = self._objective.value_at(self.x)
        if value < self.value:
            self.value = value
        else:
            self.x[variable] = previous
        return value

    def search(self, searcher: Any, evaluations: int, *state: Any) -> Any:
        return searcher.py_func(self, self._objective.grant(evaluations), *state)
