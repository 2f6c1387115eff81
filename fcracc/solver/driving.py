"""`start`: a search that the user drives, one iteration at a time."""

import secrets
import weakref
from collections.abc import Callable, Iterable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.algorithms.base import Coevolution
from fcracc.allocation import Outcome
from fcracc.coevolution import Search
from fcracc.coevolution.run import Run
from fcracc.evaluation import CompiledObjective, Stop
from fcracc.optimizers import Optimizer
from fcracc.solver import arguments, scipy_arguments
from fcracc.solver.recipes import checked_optimizer, choose_recipe, decomposition_for
from fcracc.solver.solving import Attempt, Setup
from fcracc.solver.workers.evaluators import Serial, open_workers


def start(
    fun: Callable[..., Any],
    bounds: Any = None,
    *,
    optimizer: Any = None,
    decomposition: Any = None,
    max_evals: float | None = None,
    rng: int | np.random.Generator | None = None,
    args: tuple = (),
    x0: ArrayLike | None = None,
    vectorized: bool = False,
    workers: int | Callable[..., Any] = 1,
    noisy: bool | None = None,
    **scipy_options: Any,
) -> Search:
    """Begin a run of cooperative coevolution in which you choose the subproblem of each iteration.

    It finds the groups and evaluates the first context vector. If you then choose as an allocator
    would, you get exactly the numbers of `minimize` with that allocator and these arguments.

    Parameters
    ----------
    fun, bounds, args, vectorized, noisy : as for minimize
        The problem. Only `minimize` takes constraints and integers.
    optimizer : str, Optimizer or callable
        SHADE by default. A function gets a group's variables, and returns that group's optimizer.
    decomposition : str, Decomposition or list of index lists
        By default a Problem's true groups. For a callable it is RDG3, or random groups if RDG3
        could take half the budget.
    max_evals, rng, x0, workers : as for minimize
        Worker processes end when the search finishes or is deleted.

    Returns
    -------
    Search
        With `step`, `regroup`, `result`, `finished`, `state` and `optimizers`.

    Examples
    --------
    >>> search = fcracc.start(fcracc.problems.teaching_problem(groups=4), max_evals=2001, rng=0)
    >>> search.step(0).evaluations
    200
    >>> while not search.finished:
    ...     outcome = search.step(3)
    >>> search.result().nit
    18
    """
    rng = scipy_arguments.take_options(scipy_options, rng, start)
    bounds = arguments.broadcast_bounds(bounds, x0)
    objective = arguments.open_objective(fun, bounds, max_evals, args, vectorized, noisy=noisy)
    if decomposition is None and not isinstance(objective, CompiledObjective):
        decomposition = decomposition_for(objective.dim, objective.max_evals)
    recipe = choose_recipe(objective, "fcracc-id-shade", None, optimizer, decomposition)
    seed = secrets.randbits(63) if rng is None else rng
    first = arguments.checked_start(x0, objective, bounds)
    noisy = None if noisy is None else bool(noisy)
    setup = Setup(recipe, objective, seed, arguments.generator(seed), first, None, False, noisy)
    return LiveSearch(setup, open_workers(workers))


class LiveSearch(Search):
    """The search of `start`. It adds checks, regrouping and a result to the steps of `minimize`."""

    def __init__(self, setup: Setup, workers: Serial) -> None:
        self._close_workers = weakref.finalize(self, workers.close)
        self._recipe, self._attempt = cast(Coevolution, setup.recipe), Attempt(setup, workers)
        self._run = run = self._attempt.run
        self.state, self.rng = run.state, run.rng
        try:
            self._attempt.begin(self._open)
        except BaseException:
            self._close_workers()
            raise
        self._check_end()

    def __reduce__(self) -> Any:
        raise TypeError("a live search cannot be copied or pickled; one on a Recording can")

    def _open(self, run: Run) -> None:
        self._steps = self._recipe.open(run)

    @property
    def finished(self) -> bool:
        return self._attempt.end is not None

    def _check_end(self) -> None:
        self._attempt.check_end()
        if self.finished:
            self._close_workers()

    def step(self, i: int, refresh: bool = False, spread: str = "population") -> Outcome:
        self._check_step(i, refresh, spread)
        before, arm = self.state.nfev, self._steps.arms[i]
        try:
            outcome = self._steps.step(int(i), refresh, spread)
        except Stop:  # The objective returned -inf, or an aborted step has spent the budget.
            outcome = Outcome(int(i), 0.0, 0.0, self.state.nfev - before)
        except BaseException:
            arm.is_stale = True  # x* may have moved without the stored ΔF following it.
            raise
        self._check_end()
        if outcome.population is not None:  # The optimizer goes on changing its own.
            outcome.population = np.array(outcome.population)
        return outcome

    def _note(self, estimates: Floats) -> None:
        self._steps._note(estimates)

    @property
    def optimizers(self) -> tuple[Optimizer, ...]:
        return self._steps.optimizers

    def regroup(self, groups: Iterable[Any], optimizer: Any = None) -> None:
        self._check_unfinished()
        self._steps.regroup(groups, None if optimizer is None else checked_optimizer(optimizer))

    def result(self) -> OptimizeResult:
        mean = self._attempt.mean_so_far()
        self._check_end()
        result = self._attempt.result(None if self.finished else mean)
        result.groups = [group.copy() for group in result.groups]
        if self.finished:
            arguments.warn_of_many_decades(self._run.objective, result.x)
        return result
