"""The gate for a Problem: kernels evaluate only the terms that changed."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.evaluation.gate import Context, Objective, Steps
from fcracc.problems import Problem, _kernels
from fcracc.problems._workspace import BEST, EVALUATIONS, INVALID, Workspace


class CompiledObjective(Objective):
    def __init__(self, problem: Problem, bounds: Floats, max_evals: int) -> None:
        super().__init__(bounds, max_evals)
        self.problem = problem
        self._whole = problem._workspace.fresh()

    def evaluate(self, points: Floats) -> Floats:
        count = self.grant(len(points))
        values = np.full(len(points), math.inf)
        _kernels.evaluate_whole(self._whole, np.ascontiguousarray(points[:count]), values)
        self.settle(self._whole)
        return values

    def context(self, x: Floats, value: float) -> Context:
        return _CompiledContext(self, self._whole.fresh(), x, value)

    def search(self, searcher: Callable[..., Any], evaluations: int, *state: Any) -> Any:
        outcome = searcher(self._whole, self.grant(evaluations), *state)
        self.settle(self._whole)
        return outcome

    def settle(self, workspace: Workspace) -> float:
        """Take over what kernels have counted and found; return f at the workspace's x."""
        best, _, evaluations, invalid = workspace.tally.tolist()
        workspace.tally[EVALUATIONS] = workspace.tally[INVALID] = 0.0
        self.nfev += int(evaluations)
        self.invalid += int(invalid)
        self.offer(workspace.x, best)
        return best


class _CompiledContext(Context):
    def __init__(
        self, objective: CompiledObjective, workspace: Workspace, x: Floats, value: float
    ) -> None:
        self._objective, self._workspace = objective, workspace
        self._planned: Indices | None = None
        self.x, self.value = workspace.x, value
        self.x[:] = x
        _kernels.evaluate(self._workspace, self.x[None], np.empty(1), True)  # remembers its terms
        workspace.tally[BEST] = value

    def evaluate(self, group: Indices, trials: Floats) -> Floats:
        values = np.empty(len(trials))
        count = self._objective.grant(len(trials))
        if count < len(trials):
            trials, values[count:] = trials[:count], math.inf
        replan, self._planned = group is not self._planned, group
        _kernels.evaluate_and_move(self._workspace, group, replan, trials, values)
        self.value = self._objective.settle(self._workspace)
        return values

    def evaluate_steps(self, steps: Steps) -> Floats:
        count = self._objective.grant(len(steps.targets))
        values = np.full(len(steps.targets), math.inf)
        self._planned = None
        _kernels.evaluate_steps(self._workspace, steps.variables[:count], steps.targets, values)
        self.value = self._objective.settle(self._workspace)
        return values

    def search(self, searcher: Callable[..., Any], evaluations: int, *state: Any) -> Any:
        self._planned = None
        outcome = searcher(self._workspace, self._objective.grant(evaluations), *state)
        self.value = self._objective.settle(self._workspace)
        return outcome
