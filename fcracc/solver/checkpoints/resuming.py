"""Go on with a run from its journal. Its seed and the values that it saw determine its path."""

import contextlib
import dataclasses
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc.algorithms.plus import Plus
from fcracc.decomposition import Random
from fcracc.evaluation import CompiledObjective, Objective, Stop
from fcracc.evaluation.objective import Answer, Finished
from fcracc.real.recipe import RealPlus
from fcracc.recognition.fingerprint import Walk, fingerprint
from fcracc.solver.checkpoints.belonging import checked_best, is_same_run
from fcracc.solver.checkpoints.journal import Diverged, Journal
from fcracc.solver.solving import Task, solve
from fcracc.solver.workers.evaluators import Serial

_FINISHED = (
    "{} holds a finished run with another seed or algorithm, and is left alone. "
    "Use another file for each run"
)
_GOING_ON = (
    "the run in {} cannot be replayed: its seed, settings, budget, versions or CPU differ. "
    "Going on from {}"
)
_WITHOUT_A_TRACE = (
    "the run in {} cannot be replayed: its settings, budget, versions or CPU differ. "
    "The budget is spent, so the result has no trace and is {}"
)


class _RealPlusOfFormat1(RealPlus):
    """fcracc-plus as it was when checkpoints had format 1, so that their runs can be replayed."""

    is_current = False


def solve_with_checkpoint(
    task: Task, workers: Serial, path: str | os.PathLike[str], own_seed: bool
) -> OptimizeResult:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be the name of a file, not {path!r}")
    with contextlib.closing(Journal(Path(path).expanduser())) as journal:
        seed = (journal.ending or journal.header).get("seed")
        if not own_seed and seed is not None:
            task = task._replace(seed=seed, rng=np.random.default_rng(seed))
        if journal.header and "run" not in journal.header:
            task = _as_first_released(task)
        call = _describe(task)
        stored_best = checked_best(journal, call, task.objective, workers)
        is_another_run = journal.ending.get("run", call["run"]) != call["run"]
        if is_another_run and call["max_evals"] <= journal.ending["max_evals"]:
            raise ValueError(_FINISHED.format(path))
        journal.begin(call)
        if journal.file.format == 1 and type(task.recipe) is RealPlus:
            task = task._replace(recipe=_RealPlusOfFormat1(**vars(task.recipe)))

        def on_end(objective: Objective, stop: Stop) -> None:
            _exchange_best_points(journal, objective, stored_best)
            if isinstance(objective, CompiledObjective) and not journal.ending:
                journal.reach(objective.nfev)
            if isinstance(stop, Finished) and _has_just_finished(journal, objective):
                journal.finish(call)

        try:
            return solve(_last_segment(task, journal), workers, journal, on_end)
        except Diverged as diverged:
            if _looks_finished(journal, call) and not (
                journal.ending or is_same_run(journal, call, diverged, task.objective, workers)
            ):
                raise ValueError(_FINISHED.format(path)) from None
        best = f"its best point, f = {journal.best.value:.6g} after {journal.spent:,} evaluations"
        if journal.spent >= call["max_evals"]:
            warnings.warn(_WITHOUT_A_TRACE.format(path, best), stacklevel=3)
            journal.start_segment()  # The file stays as it is, and replays where it did before.
        else:
            warnings.warn(_GOING_ON.format(path, best), stacklevel=3)
            journal.restart()
        return solve(_last_segment(task, journal), workers, journal, on_end)


def _as_first_released(task: Task) -> Task:
    """Use fcracc-plus without the arms of `real`, which wrote the files that name no run."""
    recipe = task.recipe
    if not isinstance(recipe, RealPlus) or recipe.noisy or task.objective.constraints:
        return task
    parts = {name: part for name, part in vars(recipe).items() if name != "noisy"}
    return task._replace(recipe=Plus(**parts))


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
    # A Problem's run is computed again in full, so it may finish without writing anything.
    has_worked = journal.file.has_grown or isinstance(objective, CompiledObjective)
    return objective.nfev > 0 and has_worked and not journal.replaying and not journal.ending


def _looks_finished(journal: Journal, call: dict[str, Any]) -> bool:
    """Say whether a file has spent its budget. Old files state neither that nor their ending."""
    return journal.spent >= max(call["max_evals"], journal.header.get("max_evals", 0))


def _exchange_best_points(journal: Journal, objective: Objective, stored: Answer | None) -> None:
    """Give the journal the run's best point, and the run any better one from an earlier call."""
    objective.invalid += journal.invalid_before
    if objective.is_averaged and not journal.replaying:
        return  # The latest mean is the answer, and the journal has it.
    if not objective.is_averaged:
        journal.offer(objective.best)
    if stored is None:
        return
    is_replayed = np.array_equal(objective.best_x, stored.x)  # Then today's value replaces it.
    if is_replayed or journal.is_averaged or stored.outranks(objective.best):
        objective.adopt(stored)


def _last_segment(task: Task, journal: Journal) -> Task:
    """The task for the journal's last segment, which after a restart begins at the best point."""
    task.objective.replayed = journal.reached
    if not journal.spent_before:
        return task
    recipe: Any = task.recipe
    left = max(task.objective.max_evals - journal.spent_before, 0)
    if 2 * recipe.least_budget(task.objective.dim) > left:  # It is too late to seek groups again.
        recipe = dataclasses.replace(recipe, decomposition=Random(50))
    if journal.restarts_noisy and isinstance(recipe, RealPlus):
        recipe = dataclasses.replace(recipe, noisy=True)
    rng = np.random.default_rng([journal.header["seed"] or 0, journal.spent_before])
    return task._replace(recipe=recipe, rng=rng, x0=journal.restart_x)
