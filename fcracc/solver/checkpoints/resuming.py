"""Go on with a run from its journal. Its seed and the values that it saw determine its path."""

import contextlib
import copy
import dataclasses
import math
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.decomposition import Random
from fcracc.evaluation import CompiledObjective, Objective, PlainObjective
from fcracc.solver.checkpoints.journal import Diverged, Journal
from fcracc.solver.portable.fingerprint import fingerprint
from fcracc.solver.solving import Task, solve
from fcracc.solver.supervised import Supervisor
from fcracc.solver.workers.pools import Serial


def solve_with_checkpoint(
    task: Task, workers: Serial, path: str | os.PathLike[str], own_seed: bool
) -> OptimizeResult:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be the name of a file, not {path!r}")
    header = _header(task)
    with contextlib.closing(Journal(Path(path).expanduser())) as journal:
        if journal.header:
            _require_same_problem(journal, header, task.objective, workers)
            if not own_seed and (seed := journal.header["seed"]) is not None:
                task = task._replace(seed=seed, rng=np.random.default_rng(seed))
        journal.begin(header)
        try:
            return solve(_last_leg(task, journal), workers, journal)
        except Diverged:
            warnings.warn(
                f"the run in {path} cannot be replayed: its seed, settings, budget, versions "
                f"or CPU differ. Going on from its best point, f = {journal.best_value:.6g} after "
                f"{journal.spent:,} evaluations",
                stacklevel=3,
            )
        journal.restart()
        return solve(_last_leg(task, journal), workers, journal)


def _header(task: Task) -> dict[str, Any]:
    objective: Any = task.objective
    function = objective.problem if isinstance(objective, CompiledObjective) else objective.fun
    return {
        "dim": objective.dim,
        "bounds": fingerprint([objective.lower, objective.upper]),
        "code": fingerprint(function, cautious=False),
        "seed": int(task.seed) if isinstance(task.seed, int | np.integer) else None,
    }


def _require_same_problem(
    journal: Journal, header: dict[str, Any], objective: Objective, workers: Serial
) -> None:
    """By its values: mended code may be the same problem, and the same code may read other data."""

    def refuse(cause: str) -> None:
        raise ValueError(f"{journal.path} is from another problem, and is left alone: {cause}")

    if any(journal.header[name] != header[name] for name in ("dim", "bounds")):
        refuse(f"its {journal.header['dim']} variables have other bounds")
    same_code = journal.header["code"] == header["code"]
    if journal.first is None or (same_code and journal.spent >= objective.max_evals):
        return
    for x, stored in [journal.first, (journal.best_x, journal.best_value)][: 2 - same_code]:
        if not math.isclose(
            found := _value(objective, workers, x), stored, rel_tol=1e-6, abs_tol=1e-12
        ):
            again = [found, *(_value(objective, workers, x) for _ in range(3))]
            if not abs(found - stored) < 10 * (max(again) - min(again)):  # more than its noise
                refuse(f"where it has f = {stored:.9g}, the objective now gives {found:.9g}")


def _value(objective: Any, workers: Serial, x: Floats) -> float:
    spare = _unused(objective, 1)
    spare.target, spare.deadline = -math.inf, math.inf
    if isinstance(spare, PlainObjective):
        spare.supervisor = Supervisor(spare, workers, None)
    return float(spare.evaluate(x[None])[0])


def _unused(objective: Any, budget: int) -> Any:
    if isinstance(objective, CompiledObjective):
        box = np.column_stack([objective.lower, objective.upper])
        fresh = CompiledObjective(objective.problem, box, budget)
        fresh.target, fresh.deadline = objective.target, objective.deadline
    else:
        fresh = copy.copy(objective)
        fresh.max_evals = budget
    return fresh


def _last_leg(task: Task, journal: Journal) -> Task:
    """The task as given, or after a restart: from the best point, with the budget that is left."""
    left = max(task.objective.max_evals - journal.spent_before, 0)
    task = task._replace(objective=_unused(task.objective, left))
    if not journal.spent_before:
        return task
    recipe: Any = task.recipe
    if 2 * recipe.least_budget(task.objective.dim) > left:  # too late to seek the groups again
        recipe = dataclasses.replace(recipe, decomposition=Random(50))
    rng = np.random.default_rng([journal.header["seed"] or 0, journal.spent_before])
    return task._replace(recipe=recipe, rng=rng, x0=journal.restart_x)
