"""Run a user's `solver(fun, bounds, max_evals, rng)` in a campaign, and measure it from outside.

Only what passes through `fun` counts. Whatever the solver returns or reports is ignored.
"""

import math
import os
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.evaluation import Stop
from fcracc.experiments.running.identity import objective_of
from fcracc.solver.result import report

_ROUNDING = 1e-12  # of a variable's range; a point that is outside by less is moved onto the bound
_ONE_PROCESS = "a solver must call fun in the process that it runs in, where the calls are counted"


class CountedObjective:
    """The `fun` that a solver gets. It takes a point (dim,), or a batch (m, dim)."""

    def __init__(self, run: Run) -> None:
        self._run, self._process, self._lock = run, os.getpid(), threading.Lock()
        self.fault: BaseException | None = None  # It fails the run even if the solver catches it.
        self.was_refused = False  # whether a call came after the budget was spent

    def __deepcopy__(self, memo: Any) -> "CountedObjective":
        return self

    def __reduce__(self) -> Any:
        self.fault = TypeError(_ONE_PROCESS)
        raise self.fault

    def __call__(self, x: ArrayLike) -> Any:
        with self._lock:
            try:
                return self._evaluate(np.array(x, dtype=float))
            except Stop:
                self.was_refused = True
                raise
            except Exception as error:
                self.fault = error
                raise

    def _evaluate(self, x: np.ndarray) -> Any:
        objective, points = self._run.objective, np.atleast_2d(x)
        if os.getpid() != self._process:
            raise RuntimeError(_ONE_PROCESS)
        if points.ndim != 2 or points.shape[1] != objective.dim or not len(points):
            raise ValueError(
                f"fun takes shape ({objective.dim},) or (m, {objective.dim}), not {x.shape}"
            )
        clipped = points.clip(objective.lower, objective.upper)
        if not (np.abs(points - clipped) <= _ROUNDING * (objective.upper - objective.lower)).all():
            raise ValueError("the solver asked for a point outside the bounds; clip its points")
        before, left = objective.best_value, objective.max_evals - objective.nfev
        values = objective.evaluate(clipped)
        if objective.best_value < before:
            self._run.record(ALL_VARIABLES, "solver", math.nan)
        if len(points) > left:
            raise Stop
        return values if x.ndim == 2 else float(values[0])


def run_solver(solver: Callable[..., Any], given: dict[str, Any], seed: int) -> OptimizeResult:
    """Run a user's solver once, and measure it. `given` holds the problem and `max_evals`."""
    objective = objective_of(given, given["max_evals"])
    run = Run(objective, np.random.default_rng(seed))
    fun = CountedObjective(run)
    try:
        solver(fun, objective.bounds.copy(), objective.max_evals, run.rng)
    except Stop:
        pass
    except Exception:
        if not fun.was_refused:  # A solver may turn the end of its budget into an error of its own.
            raise
    if fun.fault:
        raise fun.fault
    if objective.best_value == math.inf:
        raise ValueError(f"the solver called fun {objective.nfev} times, and got no finite value")
    return report(run, interrupted=False)
