"""Carry out one checked call of `minimize`, and report however it ends."""

import contextlib
import math
from collections.abc import Callable, Iterator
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
from fcracc.solver.progress import ProgressHook, is_watched, progress_bar
from fcracc.solver.result import report, so_far
from fcracc.solver.supervised import SupervisedObjective
from fcracc.solver.workers.evaluators import Serial

_INTERRUPTED = Stop("interrupted; this is the best point so far", success=False)
_NOTE = "fcracc: the result so far (f = {:.6g}, {:,} evaluations) is this error's .fcracc_result"
_BY_THE_CALLBACK = "stopped by the callback"


class Task(NamedTuple):
    recipe: Recipe
    objective: Objective  # Each attempt at the run works on a `fresh` one like it.
    seed: Any
    rng: np.random.Generator
    x0: Floats | None
    callback: Callable[[OptimizeResult], Any] | None
    progress: bool | ProgressHook | None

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


def solve(
    task: Task,
    workers: Serial,
    journal: Journal | None = None,
    on_end: Callable[[Objective, Stop], None] = lambda objective, stop: None,
) -> OptimizeResult:
    spent_before = journal.spent_before if journal else 0
    budget = max(task.objective.max_evals - spent_before, 0)
    objective = fresh(task.objective, budget, workers, journal)
    objective.target, objective.max_seconds = task.objective.target, task.objective.max_seconds
    objective.replayed = task.objective.replayed
    run = Run(objective, task.rng, task.x0)
    run.spent_before = spent_before

    def finish(stop: Stop) -> OptimizeResult:
        on_end(objective, stop)
        ending = _ending(stop, objective.best_violation)
        return report(run, **ending, seed=task.whole_seed, interrupted=stop is _INTERRUPTED)

    try:
        with _watched(run, task):
            stop = _run_to_its_end(task.recipe, run)
    except (Exception, SystemExit) as error:
        result = finish(Stop(f"ended by {type(error).__name__}: {error}", success=False))
        with contextlib.suppress(AttributeError):  # say, a frozen dataclass
            error.fcracc_result = result  # type: ignore[union-attr]
            error.add_note(_NOTE.format(result.fun, result.nfev))
        raise
    result = finish(stop)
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


@contextlib.contextmanager
def _watched(run: Run, task: Task) -> Iterator[None]:
    objective, callback = run.objective, task.callback

    def ask_callback() -> None:
        try:
            answer = callback(so_far(run)) if callback else None
        except StopIteration:
            raise Stop(f"{_BY_THE_CALLBACK}, which raised StopIteration", success=False) from None
        if answer:
            raise Stop(f"{_BY_THE_CALLBACK}, which returned {answer!r:.40}", success=False)

    run.after_iteration = ask_callback if callback else None
    if isinstance(task.progress, ProgressHook):
        objective.on_progress = partial(task.progress.call, run)
        yield
        return
    if not (task.progress or (task.progress is None and is_watched())):
        yield
        return
    counts = {"initial": run.spent_before, "total": run.spent_before + objective.max_evals}
    with progress_bar(task.progress, **counts, unit="eval", unit_scale=True) as bar:

        def advance() -> None:
            bar.postfix = f"best {objective.best_value:.6g}"
            bar.update(run.spent_before + objective.nfev - bar.n)

        objective.on_progress = advance
        try:
            yield
        finally:
            advance()
