"""Go on with a run from its journal. Its seed and the values that it saw determine its path."""

import contextlib
import dataclasses
import math
import os
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.decomposition import Random
from fcracc.evaluation import CompiledObjective, Objective
from fcracc.solver.checkpoints.journal import Diverged, Journal
from fcracc.solver.recognition.fingerprint import Walk, fingerprint
from fcracc.solver.recognition.rechecking import ENOUGH_WITNESSES, Stored, recheck, scale_of
from fcracc.solver.solving import Task, fresh, solve
from fcracc.solver.workers.evaluators import Serial

_EARLY_WITNESSES = 4
_FINISHED = (
    "{} holds a finished run with another seed or algorithm, and is left alone. "
    "Use another file for each run"
)


def solve_with_checkpoint(
    task: Task, workers: Serial, path: str | os.PathLike[str], own_seed: bool
) -> OptimizeResult:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be the name of a file, not {path!r}")
    with contextlib.closing(Journal(Path(path).expanduser())) as journal:
        seed = (journal.ending or journal.header).get("seed")
        if not own_seed and seed is not None:
            task = task._replace(seed=seed, rng=np.random.default_rng(seed))
        call = _describe(task)
        stored_best = _checked_best(journal, call, task.objective, workers)
        is_another_run = journal.ending.get("run", call["run"]) != call["run"]
        if is_another_run and call["max_evals"] <= journal.ending["max_evals"]:
            raise ValueError(_FINISHED.format(path))
        journal.begin(call)

        def on_end(objective: Objective) -> None:
            _exchange_best_points(journal, objective, stored_best)
            if _has_just_finished(journal, objective):
                journal.finish(call)

        try:
            return solve(_last_leg(task, journal), workers, journal, on_end)
        except Diverged:
            if not journal.ending and _looks_finished(journal, call):
                raise ValueError(_FINISHED.format(path)) from None
            warnings.warn(
                f"the run in {path} cannot be replayed: its seed, settings, budget, versions "
                f"or CPU differ. Going on from its best point, f = {journal.best_value:.6g} after "
                f"{journal.spent:,} evaluations",
                stacklevel=3,
            )
        ending = journal.ending
        journal.restart()
        if ending and journal.spent >= call["max_evals"]:
            journal.finish(ending)
        return solve(_last_leg(task, journal), workers, journal, on_end)


def _describe(task: Task) -> dict[str, Any]:
    objective: Any = task.objective
    function = objective.problem if isinstance(objective, CompiledObjective) else objective.fun
    # Revisions are left out, so that a finished run still opens after an upgrade.
    run = Walk(cautious=False, revisions={}).digest(
        [task.recipe, task.x0, task.rng.bit_generator.state]
    )
    return {
        "dim": objective.dim,
        "bounds": fingerprint([objective.lower, objective.upper]),
        "code": fingerprint(function, cautious=False),
        "seed": task.whole_seed,
        "run": run,
        "max_evals": objective.max_evals,
    }


def _has_just_finished(journal: Journal, objective: Objective) -> bool:
    is_over = 0 < objective.max_evals <= objective.nfev or objective.best_value <= objective.target
    # A Problem's run is computed again in full, so it may finish without writing anything.
    has_worked = journal.file.has_grown or isinstance(objective, CompiledObjective)
    return is_over and has_worked and not journal.replaying and not journal.ending


def _looks_finished(journal: Journal, call: dict[str, Any]) -> bool:
    """Judge a file that has no ending. Those of the first release do not state their budget."""
    return journal.spent >= max(call["max_evals"], journal.header.get("max_evals", 0))


def _checked_best(
    journal: Journal, call: dict[str, Any], objective: Objective, workers: Serial
) -> Stored | None:
    """Return the journal's best point with today's value there, or refuse the file.

    Values decide, because mended code may be the same problem and the same code may read new data.
    """
    refusal = f"{journal.path} is from another problem, and is left alone"
    header = journal.header
    if header and any(header[name] != call[name] for name in ("dim", "bounds")):
        raise ValueError(f"{refusal}: its {header['dim']} variables have other bounds")
    if journal.first is None:
        return None
    best = Stored(journal.best_x.copy(), journal.best_value)
    is_same_code = header["code"] == call["code"]
    if is_same_code and isinstance(objective, CompiledObjective):  # Its terms are all there is.
        return best if "run" in header else None  # An older file does not say which run it holds.

    def evaluate(points: Floats) -> Floats:
        return fresh(objective, sys.maxsize, workers).evaluate(points)

    witnesses = journal.witnesses or [journal.first]
    witnesses = witnesses[:_EARLY_WITNESSES] + witnesses[_EARLY_WITNESSES:][-ENOUGH_WITNESSES:]
    scales = [scale_of(journal.best_values), journal.first.value - best.value]
    finding = recheck(evaluate, [best, journal.first], scales, witnesses)
    if finding.change:
        raise ValueError(f"{refusal}: {finding.change}")
    if finding.noisy and not (is_same_code and len(witnesses) >= ENOUGH_WITNESSES):
        warnings.warn(
            f"the objective is noisy, and could not be told apart from the one in {journal.path}. "
            "If it is another, use another file",
            stacklevel=4,
        )
    return Stored(best.x, float(finding.values[0]))


def _exchange_best_points(journal: Journal, objective: Objective, stored: Stored | None) -> None:
    """The journal gets the run's best point, and the run gets what came before this call."""
    journal.offer(objective.best_x, objective.best_value)
    objective.invalid += journal.invalid_before
    if stored is not None:
        if np.array_equal(objective.best_x, stored.x):
            objective.best_value = math.inf  # Today's value replaces the replayed one.
        objective.offer(*stored)


def _last_leg(task: Task, journal: Journal) -> Task:
    """After a restart, the run starts from the best point. Otherwise the task is as given."""
    if not journal.spent_before:
        return task
    recipe: Any = task.recipe
    left = max(task.objective.max_evals - journal.spent_before, 0)
    if 2 * recipe.least_budget(task.objective.dim) > left:  # It is too late to seek groups again.
        recipe = dataclasses.replace(recipe, decomposition=Random(50))
    rng = np.random.default_rng([journal.header["seed"] or 0, journal.spent_before])
    return task._replace(recipe=recipe, rng=rng, x0=journal.restart_x)
