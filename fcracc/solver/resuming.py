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
from fcracc.recognition.fingerprint import Walk, fingerprint
from fcracc.solver.checkpoints.journal import Diverged, Journal
from fcracc.solver.solving import Setup, carry_out, result_of
from fcracc.solver.validation import checked_best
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


def solve_with_checkpoint(
    setup: Setup, workers: Serial, path: str | os.PathLike[str], own_seed: bool
) -> OptimizeResult:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be the name of a file, not {path!r}")
    with contextlib.closing(Journal(Path(path).expanduser())) as journal:
        seed = (journal.ending or journal.header).get("seed")
        if not own_seed and seed is not None:
            setup = setup._replace(seed=seed, rng=np.random.default_rng(seed))
        call = _describe(setup)
        stored_best = checked_best(journal, call, setup.objective, workers)
        is_complete = call["max_evals"] <= journal.ending.get("max_evals", 0)
        if is_complete and _is_another_run(journal, call):
            raise ValueError(_FINISHED.format(path))
        journal.begin(call)

        def solve_last_segment() -> OptimizeResult:
            run, end = carry_out(_last_segment(setup, journal), workers, journal)
            _exchange_best_points(journal, run.objective, stored_best)
            if isinstance(run.objective, CompiledObjective) and not journal.ending:
                journal.reach(run.objective.nfev)
            if isinstance(end, Finished) and _has_just_finished(journal, run.objective):
                journal.finish(call)
            return result_of(setup, run, end)

        try:
            return solve_last_segment()
        except Diverged:
            starts_elsewhere = "run" not in journal.header and not journal.has_replayed
            if _looks_finished(journal, call) and (
                starts_elsewhere or _is_another_run(journal, call)
            ):
                raise ValueError(_FINISHED.format(path)) from None
        best = f"its best point, f = {journal.best.value:.6g} after {journal.spent:,} evaluations"
        if journal.spent >= call["max_evals"]:
            warnings.warn(_WITHOUT_A_TRACE.format(path, best), stacklevel=3)
            journal.start_segment()  # The file stays as it is, and replays where it did before.
        else:
            warnings.warn(_GOING_ON.format(path, best), stacklevel=3)
            journal.restart()
        return solve_last_segment()


def _describe(setup: Setup) -> dict[str, Any]:
    objective: Any = setup.objective
    function = objective.problem if isinstance(objective, CompiledObjective) else objective.fun
    # Revisions are left out, so that a finished run still opens after an upgrade.
    run = Walk(cautious=False, revisions={}).digest(
        [setup.recipe, setup.x0, setup.rng.bit_generator.state]
    )
    return {
        "dim": objective.dim,
        "bounds": fingerprint([objective.lower, objective.upper]),
        "code": fingerprint(function, cautious=False),
        "seed": setup.whole_seed,
        "run": run,
        "max_evals": objective.max_evals,
    }


def _is_another_run(journal: Journal, call: dict[str, Any]) -> bool:
    known_by = "run" if "run" in journal.header else "seed"  # The oldest files name no run.
    return bool((journal.ending or journal.header)[known_by] != call[known_by])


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
