"""Carry out one checked call of `minimize`, and report however it ends."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.algorithms.base import Recipe
from fcracc.coevolution.run import Run
from fcracc.evaluation import CompiledObjective, Objective, PlainObjective, Stop
from fcracc.evaluation.objective import FEASIBLE
from fcracc.solver.checkpoints.journal import Journal
from fcracc.solver.progress import Progress, showing
from fcracc.solver.result import report, so_far
from fcracc.solver.supervised import SupervisedObjective
from fcracc.solver.workers.evaluators import Serial

_INTERRUPTED = Stop("interrupted; this is the best point so far", success=False)
_NOTE = "fcracc: the result so far (f = {:.6g}, {:,} evaluations) is this error's .fcracc_result"
_BY_THE_CALLBACK = "stopped by the callback"


class Setup(NamedTuple):
    recipe: Recipe
    objective: Objective  # Each attempt at the run works on a `fresh` one like it.
    seed: Any
    rng: np.random.Generator
    x0: Floats | None
    callback: Callable[[OptimizeResult], Any] | None
    progress: Progress

    @property
    def whole_seed(self) -> int | None:
        return int(self.seed) if isinstance(self.seed, int | np.integer) else None


def fresh(
    like: Objective, budget: int, workers: Serial, journal: Journal | None = None
) -> Objective:
    """Make an unused objective for the same function, without a target or a time limit."""
    if isinstance(like, CompiledObjective):
        return CompiledObjective(like.problem, like.bounds, budget)
    assert isinstance(like, PlainObjective)
    is_limited = like.target > -math.inf or like.max_seconds < math.inf
    has_rules = like.constraints or like.integrality.any()
    if journal or is_limited or has_rules or type(workers) is not Serial:
        return SupervisedObjective(like, budget, workers, journal)
    return PlainObjective(like.fun, like.bounds, budget, like.vectorized)


def carry_out(
    setup: Setup, workers: Serial, journal: Journal | None = None
) -> tuple[Run, BaseException]:
    """Make the run, and return it with what ended it: a `Stop`, or an error."""
    spent_before = journal.spent_before if journal else 0
    budget = max(setup.objective.max_evals - spent_before, 0)
    objective = fresh(setup.objective, budget, workers, journal)
    objective.target, objective.max_seconds = setup.objective.target, setup.objective.max_seconds
    objective.replayed = setup.objective.replayed
    run = Run(objective, setup.rng, setup.x0)
    run.spent_before = spent_before

    if setup.callback:
        run.callback = partial(_ask, setup.callback, run)
    try:
        with showing(setup.progress, run) as show:
            if show or setup.callback:
                objective.before_batch = partial(_before_batch, show, run)
            return run, _run_to_its_end(setup.recipe, run)
    except (Exception, SystemExit) as error:
        return run, error


def result_of(setup: Setup, run: Run, end: BaseException) -> OptimizeResult:
    """Report a run. If an error ended it, raise that, with the result so far attached."""
    stop = end if isinstance(end, Stop) else Stop(f"ended by {type(end).__name__}: {end}", False)
    ending = _ending(stop, run.objective.best_violation)
    result = report(run, **ending, seed=setup.whole_seed, interrupted=stop is _INTERRUPTED)
    if stop is not end:
        with contextlib.suppress(AttributeError):  # say, a frozen dataclass
            end.fcracc_result = result  # type: ignore[attr-defined]
            end.add_note(_NOTE.format(result.fun, result.nfev))
        raise end
    if result.nfev == 0 and result.fun == math.inf:
        raise ValueError(f"the objective gave no value at all before the end: {stop.reason}")
    if result.fun == math.inf:
        raise ValueError(f"the objective gave no finite value: all {result.nfev} were NaN or +inf")
    return result


def _ending(stop: Stop, violation: float) -> dict[str, Any]:
    status, message = 0, stop.reason
    if violation > FEASIBLE:
        status = 2
        message += f"; no feasible point was found, and x violates a constraint by {violation:.3g}"
    if not stop.success:
        status = 99 if stop.reason.startswith(_BY_THE_CALLBACK) else 1  # SciPy's methods use 99.
    return {"success": status == 0, "status": status, "message": message}


def _run_to_its_end(recipe: Recipe, run: Run) -> Stop:
    objective = run.objective
    try:
        if (objective.lower == objective.upper).all():
            objective.evaluate(objective.lower[None])
            return Stop("the bounds fix every variable")
        recipe.solve(run)
    except Stop as stop:
        return stop.with_traceback(None)
    except StopIteration:
        return Stop("stopped by the objective's StopIteration", success=False)
    except KeyboardInterrupt:
        if objective.best_value == math.inf:
            raise
    return _INTERRUPTED


def _ask(callback: Callable[[OptimizeResult], Any], run: Run) -> None:
    try:
        answer = callback(so_far(run))
    except StopIteration:
        raise Stop(f"{_BY_THE_CALLBACK}, which raised StopIteration", success=False) from None
    if answer:
        raise Stop(f"{_BY_THE_CALLBACK}, which returned {answer!r:.40}", success=False)


def _before_batch(show: Callable[[], None] | None, run: Run) -> None:
    if show:
        show()
    if run.is_grouping and run.objective.best_value < math.inf:  # No iteration ends meanwhile.
        run.callback()
