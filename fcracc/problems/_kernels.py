"""Evaluate points that differ from the workspace's x in a group of variables.

`plan` finds the terms that hold the group and sums up everything else; `evaluate` computes those
terms alone. A whole point is the case where the group is every variable.
"""

import math
from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.lanes import LANES, load, store_padded, zeros
from fcracc.compiled.rows import copy, multiply, row_sum
from fcracc.problems._bases import ACKLEY, SCHWEFEL, ackley, rosenbrock, schwefel, to_cells
from fcracc.problems._workspace import (
    BASE,
    BEST,
    BLOCK,
    CELL,
    CHANGED,
    COLUMN,
    COLUMN_BY_SLOT,
    EVALUATIONS,
    EXTRA_CELL,
    EXTRA_REST,
    IN_ORDER,
    INVALID,
    IRREGULAR,
    PLAN_SCALE,
    PLAN_SHIFT,
    PLAN_SKEW,
    POSITION,
    REST,
    ROTATION,
    SCALE,
    SHIFT,
    SIZE,
    SKEW,
    START,
    TERM,
    UNCHANGED_TERMS,
    USE,
    VALUE,
    WEIGHT,
    Workspace,
)

# Not literals: Numba would compile `evaluate` once more for each.
_FORGET: Any = np.False_
_REMEMBER: Any = np.True_


@inline
def _sum_without(cells: Floats, positions: Indices, saved: Floats) -> float:
    # Never total minus part: one run's values span forty orders of magnitude.
    for k in range(len(positions)):
        saved[k], cells[positions[k]] = cells[positions[k]], 0.0
    rest = row_sum(cells)
    for k in range(len(positions)):
        cells[positions[k]] = saved[k]
    return rest


@inline
def _plan_term(w: Workspace, t: int) -> None:
    start, size, changed = w.terms[t, START], w.terms[t, SIZE], w.terms[t, CHANGED]
    columns = w.slots[COLUMN][start : start + changed]
    positions = w.slots[POSITION][start : start + changed]
    in_order = True
    for k in range(changed):
        if changed == size:  # the term's own order, so that it rounds as in a whole point
            positions[k], columns[k] = k, w.slots[COLUMN_BY_SLOT, start + k]
        in_order &= columns[k] == columns[0] + k
        w.numbers[PLAN_SHIFT, start + k] = w.numbers[SHIFT, start + positions[k]]
        w.numbers[PLAN_SCALE, start + k] = w.numbers[SCALE, start + positions[k]]
        w.numbers[PLAN_SKEW, start + k] = w.numbers[SKEW, start + positions[k]]
    w.terms[t, IN_ORDER] = in_order
    w.sums[t, REST] = w.sums[t, EXTRA_REST] = 0.0
    if changed < size and w.terms[t, ROTATION] < 0 and w.terms[t, BASE] <= ACKLEY:
        for second in range(2 if w.terms[t, BASE] == ACKLEY else 1):
            cells = w.numbers[CELL + second][start : start + size]
            w.sums[t, REST + second] = _sum_without(cells, positions, w.scratch[0])


@kernel
def plan(w: Workspace, group: Indices) -> None:
    """Prepare for batches over `group`. The plan holds for as long as only that group moves."""
    for k in range(w.touched[0]):
        w.terms[w.touched[1 + k], CHANGED] = 0
    for column in range(len(group)):
        for use in range(w.first_use[group[column]], w.first_use[group[column] + 1]):
            slot = w.slots[USE, use]
            t = w.slots[TERM, slot]
            entry = w.terms[t, START] + w.terms[t, CHANGED]
            w.slots[COLUMN, entry] = w.slots[COLUMN_BY_SLOT, slot] = column
            w.slots[POSITION, entry] = slot - w.terms[t, START]
            w.terms[t, CHANGED] += 1
    touched, unchanged = 0, 0.0
    for t in range(len(w.terms)):
        if w.terms[t, CHANGED]:
            touched += 1
            w.touched[touched] = t
            _plan_term(w, t)
        else:
            unchanged += w.sums[t, VALUE]
    w.touched[0], w.tally[UNCHANGED_TERMS] = touched, unchanged


@inline
def _gather(point: Floats, columns: Indices, shift: Floats, in_order: bool, out: Floats) -> None:
    count = len(columns)
    if in_order:
        source = point[columns[0] : columns[0] + count]
        for k in range(0, count, LANES):
            store_padded(out, k, load(source, k) - load(shift, k))
    else:
        store_padded(out, (count - 1) // LANES * LANES, zeros())
        for k in range(count):
            out[k] = point[np.uint64(columns[k])] - shift[k]


@inline
def _scatter(source: Floats, positions: Indices, target: Floats) -> None:
    for k in range(len(positions)):
        target[np.uint64(positions[k])] = source[k]


@inline
def _add_term(w: Workspace, t: int, points: Floats, values: Floats, remember: bool) -> None:
    base, start, size = w.terms[t, BASE], w.terms[t, START], w.terms[t, SIZE]
    changed, rotation = w.terms[t, CHANGED], w.terms[t, ROTATION]
    rotated, partial = rotation >= 0, changed < size
    columns = w.slots[COLUMN][start : start + changed]
    positions = w.slots[POSITION][start : start + changed]
    shift = w.numbers[PLAN_SHIFT][start : start + changed]
    scale = w.numbers[SCALE if rotated else PLAN_SCALE][start:]
    skew = w.numbers[SKEW if rotated else PLAN_SKEW][start:]
    cells = w.numbers[CELL][start : start + size]  # of a rotated term: its shifted variables
    z, extra, shifted, spare = w.scratch[0], w.scratch[1], w.scratch[2], w.scratch[3]
    in_order = w.terms[t, IN_ORDER] != 0

    count = size if rotated else changed  # a rotation spreads a change over the whole term
    width = (count + LANES - 1) // LANES * LANES
    block = max(BLOCK // width // 4 * 4, 4 if rotated else 1)
    if partial and not rotated and base >= SCHWEFEL:
        copy(cells, spare[:size])
    for first in range(0, len(points), block):
        rows = min(block, len(points) - first)
        for row in range(rows):
            target = (shifted if rotated else z)[row * width : (row + 1) * width]
            merge = rotated and partial
            _gather(points[first + row], columns, shift, in_order, spare if merge else target)
            if merge:
                copy(cells, target)
                _scatter(spare, positions, target)
        if rotated:
            multiply(shifted, width, w.rotations[rotation:], z, rows, size, width)
        to_cells(base, w.terms[t, IRREGULAR] != 0, z, extra, rows * width, width, scale, skew)
        for row in range(rows):
            own = z[row * width : row * width + count]
            if base <= ACKLEY:
                value = w.sums[t, REST] + row_sum(own)
                if base == ACKLEY:
                    cosines = row_sum(extra[row * width : row * width + count])
                    value = ackley(value, w.sums[t, EXTRA_REST] + cosines, size)
            else:
                if count < size:
                    _scatter(own, positions, spare)
                    own = spare[:size]
                value = schwefel(own) if base == SCHWEFEL else rosenbrock(own)
            value *= w.sums[t, WEIGHT]
            values[first + row] += value
            if remember:
                w.sums[t, VALUE] = value
    if remember and rotated:
        copy(shifted, cells)
    elif remember:
        _scatter(z, positions, cells)
        _scatter(extra, positions, w.numbers[EXTRA_CELL][start:])


@kernel
def evaluate(w: Workspace, points: Floats, values: Floats, remember: bool) -> None:
    """f for each row of the planned group's values. With `remember`, one row becomes part of x."""
    for row in range(len(points)):
        values[row] = w.tally[UNCHANGED_TERMS]
    for k in range(w.touched[0]):
        _add_term(w, w.touched[1 + k], points, values, remember)


@inline
def _count(w: Workspace, values: Floats) -> int:
    """Count a batch, turn NaN into infinity, and return the row that beats x, or -1."""
    w.tally[EVALUATIONS] += len(values)
    best, best_row = w.tally[BEST], -1
    for row in range(len(values)):
        if not values[row] < math.inf:
            values[row] = math.inf
            w.tally[INVALID] += 1
        elif values[row] < best:
            best, best_row = values[row], row
    w.tally[BEST] = best
    return best_row


@kernel
def evaluate_and_move(
    w: Workspace, group: Indices, replan: bool, points: Floats, values: Floats
) -> float:
    """Evaluate a batch, move x to its best row if that is better, and return f(x)."""
    if replan:
        plan(w, group)
    evaluate(w, points, values, _FORGET)
    row = _count(w, values[: len(points)])
    if row >= 0:
        evaluate(w, points[row : row + 1], values[row : row + 1], _REMEMBER)
        values[row] = w.tally[BEST]
        _scatter(points[row], group, w.x)
    return w.tally[BEST]


@kernel
def evaluate_steps(w: Workspace, variables: Indices, targets: Floats, values: Floats) -> float:
    """As `evaluate_and_move`, for points that each set one variable of x to its target."""
    column = targets.reshape((len(targets), 1))
    for row in range(len(variables)):
        if row == 0 or variables[row] != variables[row - 1]:
            plan(w, variables[row : row + 1])
        evaluate(w, column[row : row + 1], values[row : row + 1], _FORGET)
    row = _count(w, values[: len(variables)])
    if row >= 0:
        plan(w, variables[row : row + 1])
        evaluate(w, column[row : row + 1], values[row : row + 1], _REMEMBER)
        values[row], w.x[variables[row]] = w.tally[BEST], targets[row]
    return w.tally[BEST]


@kernel
def evaluate_whole(w: Workspace, points: Floats, values: Floats) -> None:
    """f at whole points, on a workspace planned for all variables; x keeps the best point."""
    evaluate(w, points, values, _FORGET)
    row = _count(w, values[: len(points)])
    if row >= 0:
        copy(points[row], w.x)


@inline
def value_at(w: Workspace, x: Floats) -> float:
    value = w.scratch[3][-1:]
    evaluate_whole(w, x.reshape((1, len(x))), value)
    return value[0]


@inline
def try_step(w: Workspace, variable: int, target: float) -> float:
    """f with one variable of x set to `target`, where it stays if that is better."""
    spare = w.scratch[3]
    w.touched[-1], spare[-2] = variable, target
    evaluate_steps(w, w.touched[-1:], spare[-2:-1], spare[-1:])
    return spare[-1]
