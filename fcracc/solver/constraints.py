"""Constraints in SciPy's forms, as one vector of excesses that hold where they are at most 0."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

from fcracc._types import Floats


class Constraint(NamedTuple):
    """lower <= fun(x, *args) <= upper"""

    fun: Callable
    lower: Floats
    upper: Floats
    args: tuple = ()

    @property
    def is_linear(self) -> bool:
        return self.fun is np.copy or isinstance(self.fun, _Product)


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
        found = [self._values(point) for point in (x if x.ndim > 1 else [x])]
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
            if len(lower) not in (1, len(values)) and not has_failed(values):
                raise ValueError(
                    f"constraints[{index}] gave {len(values)} values, "
                    f"but its lb and ub have {len(lower)}"
                )
            found.append(values)
        return found


def has_failed(values: Floats) -> bool:
    """A single NaN may stand for all the values of a constraint, as when a simulation fails."""
    return len(values) == 1 and math.isnan(values[0])


def _as_vector(returned: Any) -> Floats | None:
    if isinstance(returned, float):
        return np.array([returned])
    if type(returned) is np.ndarray and returned.ndim == 1 and returned.dtype == float:
        return returned.copy()
    try:
        values = np.asanyarray(returned)
    except ValueError:
        return None
    if values.dtype.kind not in "fiu" or values.size != max(values.shape, default=1):
        return None
    return np.ma.filled(values.astype(float), np.nan).ravel()
