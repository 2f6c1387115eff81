"""The `Objective` for a Problem: kernels evaluate only the terms that changed."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.threads import WORTH_SHARING, share, thread_count
from fcracc.evaluation.objective import Context, Objective, Steps
from fcracc.problems import Problem, _kernels
from fcracc.problems._planning import plan


class _Evaluator:
    """A workspace for kernels. Its counts and its best point are passed on to the objective."""

    def __init__(self, objective: "CompiledObjective") -> None:
        self.objective, self.workspace = objective, objective.problem._workspace.fresh()
        self._evaluations = self._invalid = 0

    @cached_property
    def _per_thread(self) -> list[Any]:
        others = (self.workspace.for_another_thread() for _ in range(1, thread_count()))
        return [self.workspace, *others]

    def evaluate_shared(self, points: Floats, values: Floats) -> None:
        share(_kernels.evaluate_shared, len(points), points, values, own=self._per_thread)

    def settle(self, tally: _kernels.Tally | None = None) -> float:
        """Hand over what kernels have counted and found; return f at the workspace's x."""
        best, evaluations, invalid = tally or self.workspace.tally.item()
        objective = self.objective
        objective.nfev += evaluations - self._evaluations
        objective.invalid += invalid - self._invalid
        self._evaluations, self._invalid = evaluations, invalid
        if best < objective.best_value:
            objective.best_x, objective.best_value = self._best_point(), best
        return best

    def _best_point(self) -> Floats:
        return self.workspace.x.copy()


class CompiledObjective(Objective):
    def __init__(self, problem: Problem, bounds: Floats, max_evals: int) -> None:
        super().__init__(bounds, max_evals)
        self.problem = problem
        self._whole = _Evaluator(self)

    def evaluate(self, points: Floats) -> Floats:
        values, whole = np.full(len(points), math.inf), self._whole
        points = np.ascontiguousarray(points[: self.grant(len(points))])
        if points.size >= WORTH_SHARING and thread_count() > 1:
            whole.evaluate_shared(points, values)
        else:
            _kernels.evaluate(whole.workspace, points, values, False)
        _kernels.keep_best(whole.workspace, points, values)
        whole.settle()
        return values

    def context(self, x: Floats, value: float) -> Context:
        return _CompiledContext(self, x, value)

    def search(self, searcher: Callable[..., Any], evaluations: int, *state: Any) -> Any:
        outcome = searcher(self._whole.workspace, self.grant(evaluations), *state)
        self._whole.settle()
        return outcome


class _CompiledContext(_Evaluator, Context):
    def __init__(self, objective: CompiledObjective, x: Floats, value: float) -> None:
        super().__init__(objective)
        self._planned: Indices | None = None
        self.x, self.value = self.workspace.x, value
        self.x[:] = x
        _kernels.evaluate(self.workspace, self.x[None], np.empty(1), True)  # remembers its terms
        self.workspace.tally["best"] = value

    def _best_point(self) -> Floats:
        return self.x  # This needs no copy, since x only ever moves to a better point still.

    def evaluate(self, group: Indices, trials: Floats) -> Floats:
        workspace, values = self.workspace, np.empty(len(trials))
        count = self.objective.grant(len(trials))
        if count < len(trials):
            trials, values[count:] = trials[:count], math.inf
        if group is not self._planned:
            self._planned, self._slots = group, plan(workspace, group)
        if count * self._slots >= WORTH_SHARING and len(self._per_thread) > 1:
            self.evaluate_shared(trials, values)
            self.value = self.settle(_kernels.move(workspace, group, trials, values))
        else:
            self.value = self.settle(_kernels.evaluate_and_move(workspace, group, trials, values))
        return values

    def evaluate_steps(self, steps: Steps) -> Floats:
        count = self.objective.grant(len(steps.targets))
        values = np.full(len(steps.targets), math.inf)
        self._planned = None
        _kernels.evaluate_steps(self.workspace, steps.variables[:count], steps.targets, values)
        self.value = self.settle()
        return values

    def search(self, searcher: Callable[..., Any], evaluations: int, *state: Any) -> Any:
        self._planned = None
        outcome = searcher(self.workspace, self.objective.grant(evaluations), *state)
        self.value = self.settle()
        return outcome
