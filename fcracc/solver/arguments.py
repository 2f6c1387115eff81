"""Turn the arguments of `minimize` into an objective and its limits, or say what is wrong."""

import inspect
import math
import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from fcracc._checks import checked_bounds, whole_number
from fcracc._types import Floats
from fcracc.evaluation import CompiledObjective, Objective, PlainObjective
from fcracc.problems import Problem
from fcracc.recognition.fingerprint import Depth, Walk, fingerprint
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
    box = checked_bounds(fun.bounds) if bounds is None else unambiguous_bounds(bounds)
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


def code_digest(objective: Any, depth: Depth) -> str:
    """Digest a Problem's terms, or the code and arguments of a callable and of its constraints."""
    if isinstance(objective, CompiledObjective):
        return fingerprint(objective.problem)
    walk, fun, args = Walk(depth), objective.fun, ()
    while isinstance(fun, Rounding | WithConstraints | _WithArguments):
        fun, args = fun.fun, getattr(fun, "extra", ())
    constraints = [
        [each.fun if each.is_linear else walk.counted(each.fun), walk.argument(each[1:])]
        for each in objective.constraints
    ]
    return walk.digest([walk.counted(fun), walk.argument(args), constraints, objective.integrality])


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
            return Bounds(*np.repeat(box, len(x0), axis=0).T)
    return bounds


def unambiguous_bounds(bounds: Any) -> Floats:
    """Check the bounds. Those of two variables are refused if (lowers, uppers) may be meant."""
    box = checked_bounds(bounds)
    if len(box) != 2 or hasattr(bounds, "lb") or not (box[0] < box[1]).all():
        return box
    fixed = box[:, 0] == box[:, 1]
    is_a_pair = isinstance(bounds, tuple) and (fixed.any() or not isinstance(bounds[0], tuple))
    if fixed.all() or is_a_pair:
        raise ValueError(
            f"the bounds {box.tolist()} are ambiguous: they may be a (lower, upper) pair per "
            "variable, or (lowers, uppers). Pass scipy.optimize.Bounds(lowers, uppers)"
        )
    return box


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
