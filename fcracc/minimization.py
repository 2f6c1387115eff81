"""`minimize`: check the arguments, run a recipe, report."""

import math
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from fcracc._checks import checked_bounds, whole_number
from fcracc._types import Floats
from fcracc.algorithms.base import Recipe
from fcracc.algorithms.recipes import build
from fcracc.decomposition import RDG3
from fcracc.evaluation import CompiledObjective, Objective, PlainObjective, Stop
from fcracc.problems import Problem
from fcracc.progress import is_watched, progress_bar
from fcracc.result import report, so_far
from fcracc.run import Run

EVALUATIONS_PER_VARIABLE = 3000  # the paper's budget: 3e6 for 1000 variables
PAPER_BUDGET = 3_000_000


def minimize(
    fun: Callable[..., Any],
    bounds: Any = None,
    *,
    algorithm: str | None = None,
    allocator: Any = None,
    optimizer: Any = None,
    decomposition: Any = None,
    alpha: float | None = None,
    max_evals: float | None = None,
    rng: int | np.random.Generator | None = None,
    args: tuple = (),
    x0: ArrayLike | None = None,
    vectorized: bool = False,
    callback: Callable[[OptimizeResult], Any] | None = None,
    progress: bool | None = None,
) -> OptimizeResult:
    """Minimize a black-box function within bounds by cooperative coevolution.

    Parameters
    ----------
    fun : Problem or callable
        `fun(x, *args)` maps shape (dim,) to a number, or with `vectorized` (m, dim) to (m,).
    bounds : sequence of (lower, upper) pairs, or scipy.optimize.Bounds
        Finite. A Problem brings its own.
    algorithm : str
        One of `fcracc.ALGORITHMS`. The default is "fcracc-plus" for a callable. It is the paper's
        FCRACC with SHADE for a Problem, and whenever `allocator` or `optimizer` is given.
    allocator, optimizer, decomposition : str or object
        Replace that part of the algorithm. `decomposition` also takes a list of index lists.
    alpha : float
        FCRA's forgetting factor, from 0 to 1.
    max_evals : int
        Points evaluated in all. The default is 3000 per variable, and 3e6 on the benchmarks.
    rng : int or numpy.random.Generator
        Without one, a seed is drawn and returned as `seed`.
    x0 : array of shape (dim,)
        A point to start from.
    callback : callable
        Gets `x`, `fun`, `nfev` and `nit` in an OptimizeResult after each iteration. Returning True
        or raising StopIteration ends the run.
    progress : bool
        The default shows a bar for long runs in a terminal or notebook.

    Returns
    -------
    OptimizeResult
        With `x`, `fun`, `nfev`, `nit`, `success`, `message`, `groups` (index arrays), `trace` (a
        DataFrame with a row per iteration), `seed`, `invalid` (how many values were NaN or +inf)
        and `interrupted`.
    """
    objective = open_objective(fun, bounds, max_evals, args, vectorized)
    recipe = choose_recipe(objective, algorithm, allocator, optimizer, decomposition, alpha)
    seed = secrets.randbits(63) if rng is None else rng
    run = Run(objective, _generator(seed), _checked_start(x0, objective))
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r}")
    stop = _solve(recipe, run, callback, progress)
    if objective.best_value == math.inf:
        raise ValueError(
            f"the objective gave no finite value: all {objective.nfev} were NaN or +inf"
        )
    return report(
        run,
        success=stop.success,
        message=stop.reason,
        interrupted=stop is _INTERRUPTED,
        seed=int(seed) if isinstance(seed, int | np.integer) else None,
    )


def open_objective(
    fun: Any, bounds: Any = None, max_evals: Any = None, args: Any = (), vectorized: bool = False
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
    extra = args if isinstance(args, tuple) else (args,)
    if isinstance(fun, Problem) and type(fun).__call__ is Problem.__call__ and not extra:
        return CompiledObjective(fun, box, budget)
    return PlainObjective((lambda x: fun(x, *extra)) if extra else fun, box, budget, vectorized)


def choose_recipe(
    objective: Objective,
    algorithm: str | None = None,
    allocator: Any = None,
    optimizer: Any = None,
    decomposition: Any = None,
    alpha: float | None = None,
) -> Recipe:
    if algorithm is None:
        known = isinstance(objective, CompiledObjective)
        plus = not known and allocator is None and optimizer is None
        algorithm = "fcracc-plus" if plus else "fcracc-id-shade"
        if not (plus or known) and decomposition is None:
            affordable = 2 * RDG3().cost(objective.dim) <= objective.max_evals
            decomposition = "rdg3" if affordable else "random"
    recipe = build(algorithm, allocator, optimizer, decomposition, alpha)
    if (needed := recipe.least_budget(objective.dim)) > objective.max_evals:
        raise ValueError(
            f"max_evals={objective.max_evals} is too small: on {objective.dim} variables the "
            f"decomposition alone needs up to {needed} evaluations"
        )
    return recipe


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a seed of 0 or more or a Generator, not {seed!r}") from None


def _checked_start(x0: ArrayLike | None, objective: Objective) -> Floats | None:
    if x0 is None:
        return None
    start = np.array(x0, dtype=float)
    if start.shape != (objective.dim,):
        raise ValueError(f"x0 has shape {start.shape}; expected ({objective.dim},)")
    outside = np.flatnonzero(~((objective.lower <= start) & (start <= objective.upper)))
    if len(outside):
        raise ValueError(f"x0[{outside[0]}] = {start[outside[0]]} is outside its bounds")
    return start


_INTERRUPTED = Stop("interrupted; this is the best point so far", success=False)


def _solve(recipe: Recipe, run: Run, callback: Any, progress: bool | None) -> Stop:
    objective, bar = run.objective, None
    if progress or (progress is None and is_watched()):
        bar = progress_bar(progress, total=objective.max_evals, unit="eval", unit_scale=True)
        objective.on_progress = lambda: bar.update(objective.nfev - bar.n)

    def ask_callback() -> None:
        try:
            done = callback(so_far(run))
        except StopIteration:
            done = True
        if done:
            raise Stop("stopped by the callback", success=False)

    run.after_iteration = ask_callback if callback else None
    try:
        recipe.solve(run)
    except Stop as stop:
        return stop.with_traceback(None)
    except KeyboardInterrupt:
        if objective.best_value == math.inf:
            raise
    finally:
        if bar is not None:
            bar.update(objective.nfev - bar.n)
            bar.close()
    return _INTERRUPTED
