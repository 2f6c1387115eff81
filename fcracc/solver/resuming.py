"""Go on with a run from its journal. Its seed and the values that it saw determine its path."""

import contextlib
import dataclasses
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc.decomposition import Random
from fcracc.evaluation import CompiledObjective, Objective
from fcracc.evaluation.objective import Answer, Finished
from fcracc.plus.callable_recipe import CallablePlus
from fcracc.solver.checkpoints.journal import Diverged, Journal
from fcracc.solver.solving import Attempt, Setup
from fcracc.solver.validation import Validity, described, is_another_run, validity
from fcracc.solver.workers.evaluators import Serial

_FINISHED = (
    "{} holds a finished run with another seed or algorithm, and is left alone. "
    "Use another file for each run"
)
_GOING_ON = (
    "the run in {} cannot be replayed: its seed, settings, budget, versions or CPU differ. "
    "Going on from {}"
)
_WITHOUT_VALUES = (
    "the objective is noisy, and its code, args or constraints have changed since {} was written. "
    "Going on from its best point after {:,} evaluations, without their values"
)
_WITHOUT_A_TRACE = (
    "the run in {} cannot be replayed: its settings, budget, versions or CPU differ. "
    "The budget is spent, so the result has no trace and is {}"
)


def solve_with_checkpoint(
    setup: Setup, workers: Serial, path: str | os.PathLike[str], own_seed: bool
) -> OptimizeResult:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be the name of a file, not {path!r}")
    with contextlib.closing(Journal(Path(path).expanduser())) as journal:
        seed = (journal.ending or journal.header).get("seed")
        if not own_seed and seed is not None:
            setup = setup._replace(seed=seed, rng=np.random.default_rng(seed))
        call = described(setup)
        valid = validity(journal, call, setup, workers)
        is_complete = call["max_evals"] <= journal.ending.get("max_evals", 0)
        if is_complete and is_another_run(journal, call):
            raise ValueError(_FINISHED.format(path))
        if is_complete and "python" not in journal.ending and not valid.is_noisy:
            setup = setup._replace(noisy=False)  # Its release spent nothing on looking for noise.
        journal.begin(call)
        if not valid.keeps_values:
            warnings.warn(_WITHOUT_VALUES.format(path, journal.spent), stacklevel=3)
            journal.restart(keeps_values=False)
        has_spent = journal.spent + setup.reserve
        try:
            return _solve_last_segment(setup, workers, journal, call, valid)
        except Diverged:
            # Old files state neither their budget nor their ending.
            looks_finished = has_spent >= max(call["max_evals"], journal.header.get("max_evals", 0))
            if looks_finished and is_another_run(journal, call, journal.has_replayed):
                raise ValueError(_FINISHED.format(path)) from None
        best = f"its best point, f = {journal.best.value:.6g} after {journal.spent:,} evaluations"
        if has_spent >= call["max_evals"]:
            warnings.warn(_WITHOUT_A_TRACE.format(path, best), stacklevel=3)
            journal.start_segment()  # The file stays as it is, and replays where it did before.
        else:
            warnings.warn(_GOING_ON.format(path, best), stacklevel=3)
            journal.restart()
        return _solve_last_segment(setup, workers, journal, call, valid)


def _solve_last_segment(
    setup: Setup, workers: Serial, journal: Journal, call: dict[str, Any], valid: Validity
) -> OptimizeResult:
    attempt = Attempt(_last_segment(setup, journal), workers, journal, valid.is_noisy)
    attempt.solve()
    objective = attempt.run.objective
    _exchange_best_points(journal, objective, valid.best)
    if isinstance(objective, CompiledObjective) and not journal.ending:
        journal.reach(objective.nfev)
    is_as_stored = journal.ending and np.array_equal(objective.best_x, journal.best.x)
    exact = None if valid.is_noisy else (objective.best_value, 0.0)
    attempt.confirm(journal.ending.get("mean", exact) if is_as_stored else None)
    if isinstance(attempt.end, Finished) and _has_just_finished(journal, objective, call):
        mean = {"mean": [objective.best_value, objective.best_error]}
        journal.finish(call | mean if objective.best_error else call)
    return attempt.result()


def _has_just_finished(journal: Journal, objective: Objective, call: dict[str, Any]) -> bool:
    # A Problem's evaluations and the final repeats are not stored, so they write nothing.
    has_worked = journal.file.has_grown or journal.spent < call["max_evals"]
    return objective.nfev > 0 and has_worked and not journal.replaying and not journal.ending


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


def _last_segment(setup: Setup, journal: Journal) -> Setup:
    """The setup for the journal's last segment, which after a restart begins at the best point."""
    setup.objective.replayed = journal.reached
    if not journal.spent_before:
        return setup
    recipe: Any = setup.recipe
    left = max(setup.objective.max_evals - journal.spent_before, 0)
    if 2 * recipe.least_budget(setup.objective.dim) > left:  # It is too late to seek groups again.
        recipe = dataclasses.replace(recipe, decomposition=Random(50))
    if journal.restarts_noisy and isinstance(recipe, CallablePlus):
        recipe = dataclasses.replace(recipe, noisy=True)
    rng = np.random.default_rng([journal.header["seed"] or 0, journal.spent_before])
    return setup._replace(recipe=recipe, rng=rng, x0=journal.restart_x)
