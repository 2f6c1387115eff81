"""One planned term on a batch of points: shift and rotate, transform, sum up."""

from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import inline
from fcracc.compiled.lanes import LANES, load, load_padded, store, store_padded, zeros
from fcracc.compiled.vectors import copy, multiply, row_sum
from fcracc.problems._bases import ACKLEY, SCHWEFEL, ackley, rosenbrock, schwefel, to_cells
from fcracc.problems._workspace import BLOCK, Workspace


@inline
def add_term(
    workspace: Workspace, term: Any, points: Floats, values: Floats, remember: bool
) -> None:
    """Add the term to each row's value. With `remember`, the one row becomes part of x."""
    rotated = term.rotation >= 0
    count = term.size if rotated else term.changed  # a rotation spreads a change over the term
    width = (count + LANES - 1) // LANES * LANES
    block = min(max(BLOCK // width // 4 * 4, 4 if rotated else 1), len(points))
    scale = (workspace.scale if rotated else workspace.plan_scale)[term.start :]
    skew = (workspace.skew if rotated else workspace.plan_skew)[term.start :]
    if block > 1 and term.base <= SCHWEFEL:
        scale = _repeated(scale, count, block, workspace.scales)
        skew = _repeated(skew, count, block, workspace.skews) if term.irregular else skew
    if count < term.size and term.base >= SCHWEFEL:
        copy(workspace.cells[term.start :], workspace.whole[: term.size])
    for first in range(0, len(points), max(block, 1)):
        rows = min(block, len(points) - first)
        # Rows follow without a gap: padding 25 variables to 32 would waste a fifth of the work.
        z, shifted = workspace.z, workspace.shifted
        _shift_rows(workspace, term, points[first : first + rows], shifted if rotated else z, count)
        if rotated:
            rotation = workspace.rotations[term.rotation :]
            multiply(shifted, count, rotation, z, count, rows, count, width)
        to_cells(term.base, term.irregular, z, workspace.extra, rows * count, scale, skew)
        for row in range(rows):
            value = _sum_up(workspace, term, row * count, count) * term.weight
            values[first + row] += value
            if remember:
                _remember(workspace, term, value)


@inline
def _repeated(row: Floats, count: int, times: int, out: Floats) -> Floats:
    for at in range(0, times * count, count):
        for j in range(0, count, LANES):
            store_padded(out, at + j, load_padded(row, j))
    return out


@inline
def _shift_rows(workspace: Workspace, term: Any, points: Floats, out: Floats, count: int) -> None:
    """The term's variables less their shifts: `count` elements of `out` for each point."""
    start, end = term.start, term.start + term.changed
    columns, stretches = workspace.columns[start:end], workspace.stretches[start:end]
    shift = workspace.plan_shift[start:]
    merge = term.rotation >= 0 and term.changed < term.size
    for row in range(len(points)):
        target = out[row * count :]
        _gather(points[row], columns, stretches, shift, workspace.changes if merge else target)
        if merge:
            copy(workspace.cells[start:], target[:count])
            scatter(workspace.changes, workspace.positions[start:end], target)


@inline
def _gather(
    point: Floats, columns: Indices, stretches: Indices, shift: Floats, out: Floats
) -> None:
    """out = point[columns] - shift, padded with zeros; by whole vectors where columns follow on."""
    count = len(columns)
    whole = count - count % LANES
    for k in range(0, whole, LANES):
        if stretches[k] >= LANES:
            store_padded(out, k, load_padded(point, columns[k]) - load_padded(shift, k))
        else:
            for j in range(k, k + LANES):
                out[j] = point[np.uint64(columns[j])] - shift[j]
    if whole < count and stretches[whole] == count - whole:
        last = point[columns[whole] : columns[whole] + count - whole]
        store_padded(out, whole, load(last, 0) - load(shift[:count], whole))
    elif whole < count:
        store(out, whole, zeros())
        for j in range(whole, count):
            out[j] = point[np.uint64(columns[j])] - shift[j]


@inline
def scatter(source: Floats, positions: Indices, target: Floats) -> None:
    for k in range(len(positions)):
        target[np.uint64(positions[k])] = source[k]


@inline
def _sum_up(workspace: Workspace, term: Any, at: int, count: int) -> float:
    """The base function of the row whose `count` cells start at `at`."""
    own = workspace.z[at : at + count]
    if term.base <= ACKLEY:
        total = term.rest + row_sum(own)
        if term.base == ACKLEY:
            cosines = term.extra_rest + row_sum(workspace.extra[at : at + count])
            return ackley(total, cosines, term.size)
        return total
    if count < term.size:  # these two link neighbours, so they need the unchanged cells as well
        scatter(own, workspace.positions[term.start : term.start + count], workspace.whole)
        own = workspace.whole[: term.size]
    return schwefel(own) if term.base == SCHWEFEL else rosenbrock(own)


@inline
def _remember(workspace: Workspace, term: Any, value: float) -> None:
    term.value = value
    cells = workspace.cells[term.start : term.start + term.size]
    if term.rotation >= 0:
        copy(workspace.shifted, cells)
    else:
        positions = workspace.positions[term.start : term.start + term.changed]
        scatter(workspace.z, positions, cells)
        scatter(workspace.extra, positions, workspace.extra_cells[term.start :])
