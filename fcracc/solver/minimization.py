"""`minimize`: check the arguments, run a recipe, report."""

import contextlib
import os
import secrets
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from fcracc.solver import arguments, scipy_arguments
from fcracc.solver.progress import Progress
from fcracc.solver.recipes import choose_recipe
from fcracc.solver.resuming import solve_with_checkpoint
from fcracc.solver.solving import Setup, solve
from fcracc.solver.workers.evaluators import open_workers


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
    callback: Callable[..., Any] | None = None,
    progress: Progress = None,
    workers: int | Callable[..., Any] = 1,
    checkpoint: str | os.PathLike[str] | None = None,
    target: float | None = None,
    max_seconds: float | None = None,
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    noisy: bool | None = None,
    **scipy_options: Any,
) -> OptimizeResult:
    """Minimize a black-box function within bounds by cooperative coevolution.

    Parameters
    ----------
    fun : Problem or callable
        `fun(x, *args)` maps shape (dim,) to a number.
    bounds : sequence of (lower, upper) pairs, or scipy.optimize.Bounds
        Finite. A Problem brings its own.
    algorithm : str
        One of `fcracc.ALGORITHMS`. The default is "fcracc-plus" for a callable. It is the paper's
        FCRACC with SHADE for a Problem, and whenever `allocator` or `optimizer` is given.
    allocator, optimizer, decomposition : str or object
        Replace that part of the algorithm. `decomposition` also takes a list of index lists,
        which may overlap. `optimizer` also takes a function that gets a group's variables, and
        returns the optimizer for that group.
    alpha : float
        FCRA's forgetting factor, from 0 to 1.
    max_evals : int
        Points evaluated in all. The default is 3000 per variable, and 3e6 on the benchmarks.
    rng : int or numpy.random.Generator
        Without one, a seed is drawn and returned as `seed`. `seed=` means the same.
    args : tuple
        Further arguments for `fun`.
    x0 : array of shape (dim,)
        A point to start from. It is evaluated first, so the result is never worse.
    vectorized : bool
        Whether `fun` takes a batch of shape (m, dim), and returns shape (m,).
    callback : callable
        Gets `x`, `fun`, `nfev` and `nit` in an OptimizeResult after each iteration, and after each
        batch while groups are sought. Returning True or raising StopIteration ends the run.
    progress : bool
        The default shows a bar for long runs in a terminal or notebook.
    workers : int or callable
        So many processes evaluate `fun`; -1 is one per core. Or a function like `map`, such as a
        thread pool's or a Dask client's. The result does not depend on it.
    checkpoint : file
        A journal of the run. The same call again goes on from where it ends.
    target, max_seconds : float
        End the run at a value this low, or after so many seconds of search.
    constraints : NonlinearConstraint, LinearConstraint, Bounds or dict, or a list of them
        As in SciPy. They get one point at a time, and hold if they are violated by at most 1e-6.
    integrality : array of bool
        True for each variable that must be a whole number.
    noisy : bool
        Whether `fun` gives other values at the same point. The default finds out.

    Returns
    -------
    OptimizeResult
        With `x`, `fun`, `nfev`, `nit`, `success`, `status`, `message`, `groups` (index arrays),
        `trace` (a DataFrame with a row per iteration), `allocator` (the run's copy, with what it
        has learnt), `seed`, `invalid` (how many values were NaN or +inf), `interrupted`, `maxcv`
        (the largest violation of a constraint at `x`) and `fun_error` (the standard error of `fun`,
        which under noise is a mean). An exception from `fun` passes through, with the result so far
        as its `fcracc_result`.

    Raises
    ------
    ValueError, TypeError
        Before any call of `fun`, if a name, the bounds or the budget will not do, or if another
        algorithm than "fcracc-plus" is given constraints or integers. For an option of SciPy's
        that has no meaning here, the error says what to write.

    Examples
    --------
    >>> result = fcracc.minimize(lambda x: (x - 1) @ (x - 1), [(-5, 5)] * 20, max_evals=5000, rng=0)
    >>> result.nfev, result.fun < 1e-6
    (5000, True)

    The paper's algorithm on a benchmark, with a longer memory:

    >>> problem = fcracc.get_problem("cec2013-f8")
    >>> result = fcracc.minimize(problem, alpha=0.9, max_evals=30_000, rng=0)
    >>> len(result.groups)
    20
    """
    rng = scipy_arguments.take_options(scipy_options, rng, minimize)
    bounds = arguments.broadcast_bounds(bounds, x0)
    objective = arguments.open_objective(
        fun, bounds, max_evals, args, vectorized, constraints, integrality, noisy
    )
    recipe = choose_recipe(objective, algorithm, allocator, optimizer, decomposition, alpha, noisy)
    objective.target, objective.max_seconds = arguments.checked_limits(target, max_seconds)
    noisy = None if noisy is None else bool(noisy)
    seed = secrets.randbits(63) if rng is None else rng
    start = arguments.checked_start(x0, objective, bounds)
    report = scipy_arguments.adapt(callback, objective)
    setup = Setup(
        recipe, objective, seed, arguments.generator(seed), start, report, progress, noisy
    )
    with contextlib.closing(open_workers(workers)) as pool:
        if checkpoint is None:
            result = solve(setup, pool)
        else:
            result = solve_with_checkpoint(setup, pool, checkpoint, own_seed=rng is not None)
    arguments.warn_of_many_decades(objective, result.x)
    return result
