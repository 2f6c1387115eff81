"""Constraints in SciPy's forms, as one vector of excesses that hold where they are at most 0."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

from fcracc._types import Floats
from fcracc.evaluation import Objective


class Sample(NamedTuple):
    """What one evaluation found."""

    value: float
    excess: Floats = np.empty(0)

    @property
    def violation(self) -> float:
        return float(self.excess.max(initial=0.0)) if len(self.excess) else 0.0

    def __str__(self) -> str:
        excess = np.array2string(self.excess, threshold=6)
        return f"f = {self.value!r}" + (f" and the excesses {excess}" if len(self.excess) else "")


class Constraint(NamedTuple):
    """lower <= fun(x, *args) <= upper"""

    fun: Callable
    lower: Floats
    upper: Floats
    args: tuple = ()


class _Product:
    def __init__(self, matrix: Any) -> None:
        rows = sparse.csr_array(matrix, dtype=float)
        self.matrix = rows if 4 * rows.nnz < math.prod(rows.shape) else rows.toarray()

    def __call__(self, x: Floats) -> Floats:
        return self.matrix @ x


def checked_constraints(given: Any, dim: int) -> list[Constraint]:
    if given is None:
        return []
    is_several = np.iterable(given) and not isinstance(given, Mapping | str)
    listed = list(given) if is_several else [given]
    return [_checked(f"constraints[{index}]", each, dim) for index, each in enumerate(listed)]


def _checked(name: str, given: Any, dim: int) -> Constraint:
    size, args = None, ()
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq"):
            raise ValueError(f"{name} needs the 'type' 'eq' or 'ineq', not {given.get('type')!r}")
        fun, args = given.get("fun"), tuple(given.get("args", ()))
        limits = 0.0, 0.0 if kind == "eq" else math.inf
    elif isinstance(given, NonlinearConstraint):
        fun, limits = given.fun, (given.lb, given.ub)
    elif isinstance(given, LinearConstraint):
        if given.A.shape[1] != dim:
            raise ValueError(f"{name} has A of shape {given.A.shape}; expected {dim} columns")
        fun, limits, size = _Product(given.A), (given.lb, given.ub), given.A.shape[0]
    elif isinstance(given, Bounds):
        fun, limits, size = np.copy, (given.lb, given.ub), dim
    else:
        raise TypeError(
            f"{name} must be a NonlinearConstraint, a LinearConstraint, Bounds or a dict with "
            f"'type' and 'fun', not {given!r:.60}"
        )
    if not callable(fun):
        raise TypeError(f"{name} needs a callable 'fun', not {fun!r:.60}")
    if np.any(getattr(given, "keep_feasible", False)):
        message = f"{name} has keep_feasible, but fcracc also evaluates points that violate it"
        warnings.warn(message, OptimizeWarning, stacklevel=5)
    return Constraint(fun, *_checked_limits(name, limits, size), args)


def _checked_limits(name: str, limits: tuple[Any, Any], size: int | None) -> tuple[Floats, Floats]:
    try:
        lower, upper = np.array(np.broadcast_arrays(*limits), dtype=float).reshape(2, -1)
    except (TypeError, ValueError):
        raise ValueError(f"{name} needs lb and ub that are numbers, of the same shape") from None
    if size is not None and len(lower) not in (1, size):
        raise ValueError(f"{name} has {size} values, but lb and ub have {len(lower)}")
    wrong = np.flatnonzero(~((lower <= upper) & (lower < math.inf) & (upper > -math.inf)))
    if len(wrong):
        index = wrong[0]
        raise ValueError(
            f"{name} can never hold: its entry {index} has lb = {lower[index]} and "
            f"ub = {upper[index]}"
        )
    return lower, upper


class WithConstraints:
    """Evaluates f and the constraints together, so that one worker does both for a point."""

    def __init__(self, fun: Callable, constraints: list[Constraint]) -> None:
        self.fun, self.constraints = fun, constraints

    def __call__(self, x: Floats) -> tuple[Any, list[list[Floats]]]:
        """Return what f gives, and for each point the values of each constraint.

        The constraints come first, so that one of the wrong shape costs no call of f.
        """
        found = [self._values(point) for point in np.atleast_2d(x)]
        return self.fun(x), found

    def _values(self, x: Floats) -> list[Floats]:
        found = []
        for index, (fun, lower, _, args) in enumerate(self.constraints):
            returned = fun(x.copy(), *args)
            values = _as_vector(returned)
            if values is None:
                raise ValueError(
                    f"constraints[{index}] must return a real number or a vector of them, "
                    f"not {returned!r:.80}"
                )
            if len(lower) not in (1, len(values)):
                raise ValueError(
                    f"constraints[{index}] gave {len(values)} values, "
                    f"but its lb and ub have {len(lower)}"
                )
            found.append(values)
        return found


def _as_vector(returned: Any) -> Floats | None:
    try:
        values = np.asanyarray(returned)
    except ValueError:
        return None
    if values.dtype.kind not in "fiu" or values.size != max(values.shape, default=1):
        return None
    return np.ma.filled(values.astype(float), np.nan).ravel()


class Excesses:
    """Turns the constraints' values into excesses: one for each finite limit. NaN gives +inf."""

    def __init__(self, constraints: list[Constraint], first: list[Floats]) -> None:
        self._sizes = [len(values) for values in first]
        pairs = [
            np.broadcast_to([-each.lower, each.upper], (2, size))
            for each, size in zip(constraints, self._sizes, strict=True)
        ]
        limits = np.hstack(pairs)
        side, self._entries = np.nonzero(np.isfinite(limits))
        self._signs, self._limits = 2.0 * side - 1, limits[side, self._entries]

    def of(self, found: list[Floats]) -> Floats:
        for index, (values, size) in enumerate(zip(found, self._sizes, strict=True)):
            if len(values) != size:
                raise ValueError(
                    f"constraints[{index}] gave {len(values)} values, after {size} at another point"
                )
        excess = self._signs * np.concatenate(found)[self._entries] - self._limits
        return np.fmin(np.maximum(excess, -1e300), math.inf)


def constraints_of(objective: Objective) -> list[Constraint] | None:
    fun: Any = getattr(objective, "fun", None)
    if objective.whole.any():
        fun = fun.fun
    return fun.constraints if isinstance(fun, WithConstraints) else None
