"""Carry out one checked call of `minimize`, and report however it ends."""

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.algorithms.base import Recipe
from fcracc.coevolution.run import Run
from fcracc.evaluation import Objective, PlainObjective, Stop
from fcracc.solver.progress import is_watched, progress_bar
from fcracc.solver.result import report, so_far
from fcracc.solver.supervised import Supervisor
from fcracc.solver.workers.pools import Serial

_INTERRUPTED = Stop("interrupted; this is the best point so far", success=False)
_NOTE = "fcracc: the result so far (f = {:.6g}, {:,} evaluations) is this error's .fcracc_result"


class Task(NamedTuple):
    recipe: Recipe
    objective: Objective
    seed: Any
    rng: np.random.Generator
    x0: Floats | None
    callback: Callable[[OptimizeResult], Any] | None
    progress: bool | None


def solve(task: Task, workers: Serial, journal: Any = None) -> OptimizeResult:
    objective, run = task.objective, Run(task.objective, task.rng, task.x0)
    limited = objective.target > -math.inf or objective.deadline < math.inf
    if isinstance(objective, PlainObjective) and (
        journal or limited or type(workers) is not Serial
    ):
        objective.supervisor = Supervisor(objective, workers, journal)
    run.spent_before = journal.spent_before if journal else 0

    def finish(stop: Stop) -> OptimizeResult:
        if journal:
            journal.complete(objective)
        seed = int(task.seed) if isinstance(task.seed, int | np.integer) else None
        ending = {"success": stop.success, "message": stop.reason, "seed": seed}
        return report(run, **ending, interrupted=stop is _INTERRUPTED)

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
    if result.fun == math.inf:
        raise ValueError(f"the objective gave no finite value: all {result.nfev} were NaN or +inf")
    return result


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
            done = callback and callback(so_far(run))
        except StopIteration:
            done = True
        if done:
            raise Stop("stopped by the callback", success=False)

    run.after_iteration = ask_callback if callback else None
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
