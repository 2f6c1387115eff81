"""Turn the arguments of `minimize` into an objective and its limits, or say what is wrong."""

import inspect
import math
import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fcracc._checks import checked_bounds, whole_number
from fcracc._types import Floats
from fcracc.evaluation import CompiledObjective, Objective, PlainObjective
from fcracc.problems import Problem
from fcracc.solver.constraints import WithConstraints, checked_constraints
from fcracc.solver.integers import Rounding, checked_integrality, widened

EVALUATIONS_PER_VARIABLE = 3000  # the paper's budget: 3e6 for 1000 variables
PAPER_BUDGET = 3_000_000


def open_objective(
    fun: Any,
    bounds: Any = None,
    max_evals: Any = None,
    args: Any = (),
    vectorized: bool = False,
    constraints: Any = (),
    integrality: Any = None,
    noisy: Any = None,
) -> Objective:
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {fun!r}; get_problem(name) gives a benchmark")
    if bounds is None and not isinstance(fun, Problem):
        raise ValueError("bounds are needed: a (lower, upper) pair per variable")
    box = checked_bounds(fun.bounds if bounds is None else bounds)
    if isinstance(fun, Problem) and len(box) != fun.dim:
        raise ValueError(f"{fun.name} has {fun.dim} variables, but the bounds give {len(box)}")
    if max_evals is None:
        benchmark = isinstance(fun, Problem) and fun.name.startswith("cec20")
        max_evals = PAPER_BUDGET if benchmark else EVALUATIONS_PER_VARIABLE * len(box)
    budget = whole_number("max_evals", max_evals)
    if not (noisy is None or isinstance(noisy, bool | np.bool_)):
        raise TypeError(f"noisy must be True, False or None, not {noisy!r}")
    called, is_integer = _with_arguments(fun, args), checked_integrality(integrality, box)
    checked = checked_constraints(constraints, len(box))
    if checked:
        called = WithConstraints(called, checked)
    if is_integer.any():
        called, box = Rounding(called, is_integer), widened(box, is_integer)
    if is_compiled(called) and not noisy:
        return CompiledObjective(fun, box, budget)
    objective = PlainObjective(called, box, budget, vectorized)
    objective.constraints, objective.integrality = checked, is_integer
    return objective


def is_compiled(fun: Any) -> bool:
    """Say whether `fun` is a Problem whose terms give its value."""
    return isinstance(fun, Problem) and type(fun).__call__ is Problem.__call__


def generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a seed of 0 or more or a Generator, not {seed!r}") from None


def checked_start(x0: ArrayLike | None, objective: Objective, bounds: Any) -> Floats | None:
    """Check x0 against the user's `bounds`, which at integers differ from the objective's."""
    if x0 is None:
        return None
    start = np.array(x0, dtype=float)
    if start.shape != (objective.dim,):
        raise ValueError(f"x0 has shape {start.shape}; expected ({objective.dim},)")
    lower, upper = (objective.bounds if bounds is None else checked_bounds(bounds)).T
    outside = np.flatnonzero(~((lower <= start) & (start <= upper)))
    if len(outside):
        raise ValueError(f"x0[{outside[0]}] = {start[outside[0]]} is outside its bounds")
    return np.clip(start, objective.lower, objective.upper)


def checked_limits(target: Any, max_seconds: Any) -> tuple[float, float]:
    if target is not None and not (isinstance(target, Real) and not math.isnan(target)):
        raise ValueError(f"target must be a number, not {target!r}")
    if max_seconds is not None and not (isinstance(max_seconds, Real) and float(max_seconds) > 0):
        raise ValueError(f"max_seconds must be a number above 0, not {max_seconds!r}")
    seconds = math.inf if max_seconds is None else float(max_seconds)
    return -math.inf if target is None else float(target), seconds


def broadcast_bounds(bounds: Any, x0: Any) -> Any:
    """Repeat a single pair in a `Bounds` for all the variables of x0, as SciPy does."""
    if hasattr(bounds, "lb") and np.ndim(x0) == 1:
        box = checked_bounds(bounds)
        if len(box) == 1:
            return np.repeat(box, len(x0), axis=0)
    return bounds


def warn_of_swapped_bounds(bounds: Any, objective: Objective) -> None:
    """Warn if two variables' bounds seem to be (lowers, uppers), which also pass for two pairs."""
    lower, upper, fixed = objective.lower, objective.upper, objective.lower == objective.upper
    as_rows = objective.dim == 2 and lower[0] < lower[1] and upper[0] < upper[1]
    if as_rows and (fixed.all() or (fixed.any() and isinstance(bounds, tuple))):
        warnings.warn(
            f"the bounds fix {'both variables' if fixed.all() else 'a variable'}. They are read as "
            "a (lower, upper) pair per variable; if you meant (lowers, uppers), pass "
            "list(zip(lowers, uppers))",
            stacklevel=3,
        )


def warn_of_many_decades(objective: Objective, x: Floats) -> None:
    """Warn if a variable ended at a magnitude that steps in shares of its range cannot resolve."""
    near, far = np.sort(np.abs([objective.lower, objective.upper]), axis=0)
    may_use_log = ((objective.lower > 0) | (objective.upper < 0)) & ~objective.integrality
    lost = np.flatnonzero(may_use_log & (near < np.abs(x)) & (np.abs(x) < 1e-6 * far))
    if len(lost):
        index = lost[0]
        low, high = np.log10([near[index], far[index]])
        sign = "" if x[index] > 0 else "-"
        warnings.warn(
            f"x[{index}] ended at {x[index]:.3g}, a tiny share of its range, where steps are too "
            f"coarse. Search in log10 instead: give it the bounds ({low:.3g}, {high:.3g}), and use "
            f"{sign}10**x[{index}] in the objective",
            stacklevel=3,
        )


def takes(function: Callable, count: int) -> bool:
    """Say whether `function` accepts so many arguments. One without a signature is trusted to."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return True
    try:
        signature.bind(*[None] * count)
    except TypeError:
        return False
    return True


def _with_arguments(fun: Callable, args: Any) -> Callable:
    """Bind `args` to `fun`. A list is one argument, unless `fun` can only take it as several."""
    several = isinstance(args, tuple) or (isinstance(args, list) and not takes(fun, 2))
    extra = tuple(args) if several else (args,)
    return _WithArguments(fun, extra) if extra else fun


class _WithArguments:
    """Calls `fun(x, *extra)`. It is no lambda, so that any pool's `map` can pickle it."""

    def __init__(self, fun: Callable, extra: tuple) -> None:
        self.fun, self.extra = fun, extra

    def __call__(self, x: Floats) -> Any:
        return self.fun(x, *self.extra)
