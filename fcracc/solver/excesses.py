"""Turn what f and the constraints return into a response."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import kernel
from fcracc.solver.constraints import Constraint, has_failed

_LEAST_EXCESS = -1e300  # So −inf is free to mark an excess that a checkpoint does not store.


class Sample(NamedTuple):
    """The response of one evaluation, with its largest violation."""

    value: float
    excess: Floats = np.empty(0)
    violation: float = 0.0

    def without_slack(self) -> "Sample":
        if not len(self.excess):
            return self
        return Sample(self.value, np.maximum(self.excess, 0.0), self.violation)


class Excesses:
    """There is one excess for each finite limit of a constraint. NaN gives +inf."""

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self._constraints = constraints
        self._sizes: list[int | None] = [None] * len(constraints)  # None until one gives values
        linear = [each for each in constraints if each.is_linear]
        self._linear = self if len(linear) in (0, len(constraints)) else Excesses(linear)

    def sample(self, value: float, found: Sequence[Floats]) -> Sample:
        """`found` holds the values of each constraint."""
        value = value if value < math.inf else math.inf
        if not found:
            return Sample(value)
        if list(map(len, found)) != self._sizes:
            found = self._lay_out(found)
        values = np.concatenate(found) if len(found) > 1 else found[0]
        excess = np.empty(len(self._signs))
        violation = _fill(values, self._entries, self._signs, self._limits, excess)
        return Sample(value, excess, violation)

    def _lay_out(self, found: Sequence[Floats]) -> list[Floats]:
        """Learn the constraints' sizes, and give one that has failed a NaN for each value."""
        filled, pairs, is_linear = [], [], []
        for index, (each, values) in enumerate(zip(self._constraints, found, strict=True)):
            size = self._sizes[index]
            if has_failed(values):
                values = np.full(size or len(each.lower), math.nan)
            elif size not in (None, len(values)):
                raise ValueError(
                    f"constraints[{index}] gave {len(values)} values, after {size} at another point"
                )
            else:
                self._sizes[index] = len(values)
            filled.append(values)
            pairs.append(np.broadcast_to([-each.lower, each.upper], (2, len(values))))
            is_linear += [each.is_linear] * len(values)
        limits = np.hstack(pairs)
        side, entries = np.nonzero(np.isfinite(limits))
        self._entries, self._is_linear = entries.copy(), np.array(is_linear, dtype=bool)[entries]
        self._signs, self._limits = 2.0 * side - 1, limits[side, entries]
        return filled

    def without_linear(self, excess: Floats) -> Floats:
        """Mark the excesses of the latest sample that `with_linear` can compute again."""
        return np.where(self._is_linear, -math.inf, excess) if len(excess) else excess

    def with_linear(self, value: float, excess: Floats, x: Floats) -> Sample | None:
        """Undo `without_linear` at the point x. None means that the constraints have changed."""
        if not len(excess):
            return Sample(value)
        if (is_marked := excess == -math.inf).any():
            found = [each.fun(x) for each in self._constraints if each.is_linear]
            linear, excess = self._linear.sample(value, found).excess, excess.copy()
            if len(linear) != is_marked.sum():
                return None
            excess[is_marked] = linear
        return Sample(value, excess, float(excess.max(initial=0.0)))


@kernel
def _fill(values: Floats, entries: Indices, signs: Floats, limits: Floats, excess: Floats) -> float:
    """Fill in `excess`, and return the largest violation."""
    violation = 0.0
    for k in range(len(excess)):
        found = signs[k] * values[entries[k]] - limits[k]
        excess[k] = max(found, _LEAST_EXCESS) if found < math.inf else math.inf
        violation = max(violation, excess[k])
    return violation
