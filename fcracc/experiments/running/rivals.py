"""Run a user's `solver(fun, bounds, max_evals, rng)` in a campaign, and measure it from outside.

Only what passes through `fun` counts. Whatever the solver returns or reports is ignored. It runs on
a thread of its own, since a solver that catches everything can only be left behind.
"""

import contextvars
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
_TIME_TO_RETURN = 1.0  # seconds, for a solver to tidy up once its run has ended
_ONE_PROCESS = "a solver must call fun in the process that it runs in, where the calls are counted"


class CountedObjective:
    """The `fun` that a solver gets. It takes a point (dim,), or a batch (m, dim)."""

    def __init__(self, run: Run) -> None:
        self._run, self._process, self._lock = run, os.getpid(), threading.RLock()
        self.end: BaseException | None = None  # the first: a Stop, or an error that fails the run
        self.has_ended = threading.Event()
        self.left_behind: threading.Thread | None = None

    def __deepcopy__(self, memo: Any) -> "CountedObjective":
        return self

    def __reduce__(self) -> Any:
        self.end_with(error := TypeError(_ONE_PROCESS))
        raise error

    def end_with(self, end: BaseException) -> None:
        self.end = end if self.end is None else self.end
        self.has_ended.set()

    def __call__(self, x: ArrayLike) -> Any:
        if threading.current_thread() is self.left_behind:
            threading.Event().wait()  # for ever
        with self._lock:
            if self.end is not None:
                raise Stop
            try:
                return self._evaluate(x)
            except BaseException as end:
                self.end_with(end)
                raise

    def _evaluate(self, given: ArrayLike) -> Any:
        objective = self._run.objective
        if os.getpid() != self._process:
            raise RuntimeError(_ONE_PROCESS)
        objective.grant(1)  # What is asked after the budget is no fault of the run.
        x = np.array(given, dtype=float)
        if x.ndim not in (1, 2) or x.shape[-1] != objective.dim or not x.size:
            raise ValueError(
                f"fun takes shape ({objective.dim},) or (m, {objective.dim}), not {x.shape}"
            )
        points = np.atleast_2d(x)[: objective.left]
        clipped = points.clip(objective.lower, objective.upper)
        if not (np.abs(points - clipped) <= _ROUNDING * (objective.upper - objective.lower)).all():
            raise ValueError("the solver asked for a point outside the bounds; clip its points")
        before = objective.best_value
        values = objective.evaluate(clipped)
        if objective.best_value < before:
            self._run.record(ALL_VARIABLES, "solver", math.nan)
        if points.size < x.size:
            raise Stop
        return values if x.ndim == 2 else float(values[0])


def run_solver(solver: Callable[..., Any], given: dict[str, Any], seed: int) -> OptimizeResult:
    """Run a user's solver once, and measure it. `given` holds the problem and `max_evals`."""
    objective = objective_of(given, given["max_evals"])
    run = Run(objective, np.random.default_rng(seed))
    fun = CountedObjective(run)

    def solve() -> None:
        try:
            solver(fun, objective.bounds.copy(), objective.max_evals, run.rng)
        except BaseException as error:
            fun.end_with(error)
        fun.end_with(Stop())

    thread = threading.Thread(target=contextvars.copy_context().run, args=[solve], daemon=True)
    thread.start()
    try:
        while not fun.has_ended.wait(0.2):  # On Windows, only a timed wait can be interrupted.
            pass
    finally:
        fun.end_with(Stop())
        thread.join(_TIME_TO_RETURN)
        fun.left_behind = thread
    if fun.end is not None and not isinstance(fun.end, Stop):
        raise fun.end
    if objective.best_value == math.inf:
        raise ValueError(f"the solver called fun {objective.nfev} times, and got no finite value")
    return report(run, interrupted=False)
