"""Evaluate points that differ from the workspace's x in a planned group of variables.

A whole point is the case where the group is every variable.
"""

import math
from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.threads import PART, ThreadState, claim, enter, finish, leave, shared_kernel
from fcracc.compiled.vectors import copy
from fcracc.problems._planning import plan
from fcracc.problems._terms import add_term, scatter
from fcracc.problems._workspace import Workspace

Tally = tuple[float, int, int]  # as in the workspace

# With the literals False and True, Numba would compile `evaluate` once more for each.
_FORGET: Any = np.False_
_REMEMBER: Any = np.True_


@kernel
def evaluate(workspace: Workspace, points: Floats, values: Floats, remember: bool) -> None:
    """f for each row of the planned group's values. With `remember`, one row becomes part of x."""
    for row in range(len(points)):
        values[row] = workspace.plan.untouched_value
    for k in range(workspace.plan.terms):
        add_term(workspace, workspace.terms[workspace.touched[k]], points, values, remember)


@shared_kernel
def evaluate_shared(
    state: ThreadState, points: Floats, values: Floats, workspace: Workspace
) -> None:
    for attempt in range(enter(state)):
        first = claim(state, attempt)
        if first >= 0:
            evaluate(workspace, points[first : first + PART], values[first:], _FORGET)
            finish(state)
    leave(state)


@inline
def _count(workspace: Workspace, values: Floats) -> int:
    """Count a batch, turn NaN into infinity, and return the row that beats x, or -1."""
    workspace.tally.evaluations += len(values)
    best, best_row = workspace.tally.best, -1
    for row in range(len(values)):
        if not values[row] < math.inf:
            values[row] = math.inf
            workspace.tally.invalid += 1
        elif values[row] < best:
            best, best_row = values[row], row
    workspace.tally.best = best
    return best_row


@kernel
def move(workspace: Workspace, group: Indices, points: Floats, values: Floats) -> Tally:
    """Count an evaluated batch, and move x to its best row if that is better."""
    row = _count(workspace, values[: len(points)])
    if row >= 0:
        evaluate(workspace, points[row : row + 1], workspace.one_value, _REMEMBER)
        scatter(points[row], group, workspace.x)
    return workspace.tally.best, workspace.tally.evaluations, workspace.tally.invalid


@kernel
def evaluate_and_move(
    workspace: Workspace, group: Indices, points: Floats, values: Floats
) -> Tally:
    evaluate(workspace, points, values, _FORGET)
    return move(workspace, group, points, values)


@kernel
def evaluate_steps(
    workspace: Workspace, variables: Indices, targets: Floats, values: Floats
) -> None:
    """As `evaluate_and_move`, for points that each set one variable of x to its target."""
    column = targets.reshape((len(targets), 1))
    for row in range(len(variables)):
        if row == 0 or variables[row] != variables[row - 1]:
            plan(workspace, variables[row : row + 1])
        evaluate(workspace, column[row : row + 1], values[row : row + 1], _FORGET)
    row = _count(workspace, values[: len(variables)])
    if row >= 0:
        plan(workspace, variables[row : row + 1])
        evaluate(workspace, column[row : row + 1], values[row : row + 1], _REMEMBER)
        values[row], workspace.x[variables[row]] = workspace.tally.best, targets[row]


@kernel
def keep_best(workspace: Workspace, points: Floats, values: Floats) -> None:
    """Count an evaluated batch of whole points; x keeps the best point."""
    row = _count(workspace, values[: len(points)])
    if row >= 0:
        copy(points[row], workspace.x)


@inline
def value_at(workspace: Workspace, x: Floats) -> float:
    """f(x), on a workspace that is planned for all variables."""
    point = x.reshape((1, len(x)))
    evaluate(workspace, point, workspace.one_value, _FORGET)
    keep_best(workspace, point, workspace.one_value)
    return workspace.one_value[0]


@inline
def try_step(workspace: Workspace, variable: int, target: float) -> float:
    """f with one variable of x set to `target`, where it stays if that is better."""
    workspace.one_variable[0], workspace.one_target[0] = variable, target
    evaluate_steps(workspace, workspace.one_variable, workspace.one_target, workspace.one_value)
    return workspace.one_value[0]
