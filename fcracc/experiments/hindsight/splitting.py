"""The best split of a budget among records: the paper's model (3), by dynamic programming.

Recording every subproblem for the whole budget would cost as much as a run for each of them. But no
summand falls below 0. So a record is assumed to drop to 0 right after its end, and it grows only if
the best split then relies on that drop. A split that relies on none is the best for whole records.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import kernel
from fcracc.experiments.hindsight.records import COST, GROWTH, WIDTH, Record

_COARSE_CELLS = 2000  # of a first grid, which finds out cheaply which records must grow
_FINE_CELLS = 60_000  # of the last grid, if iterations differ in cost
_EXACT_UNIT = 20  # If all costs are multiples of this or more, the grid is exact at any budget.
_UNRECORDED = -1


class _Options(NamedTuple):
    """The counts of iterations that are worth giving to one subproblem, cheapest first."""

    counts: Indices
    cells: Indices  # the cost, in cells of the grid
    values: Floats


def _options(record: Record, budget: int, unit: int) -> _Options:
    costs, values = record.costs(), record.values()
    counts = np.arange(len(costs))
    if costs[-1] < budget and values[-1] > 0:
        costs, values = np.append(costs, costs[-1] + 1), np.append(values, 0.0)
        counts = np.append(counts, _UNRECORDED)
    cells = (costs // unit).astype(np.int64)  # Rounding down keeps the result a lower bound.
    is_a_gain = np.append(True, values[1:] < values[:-1])
    kept = np.flatnonzero(is_a_gain & (costs <= budget))
    kept = kept[np.append(np.diff(cells[kept]) > 0, True)]  # the best of each cell
    return _Options(counts[kept], cells[kept], values[kept])


@kernel
def _add_subproblem(before: Floats, cells: Indices, values: Floats, after: Floats) -> None:
    """One step of the dynamic program: the least sum for each cost, with one more subproblem."""
    for k in range(len(cells)):
        target, value = after[cells[k] :], values[k]
        for c in range(len(target)):
            total = before[c] + value
            target[c] = total if total < target[c] else target[c]


def _solve(options: Sequence[_Options], cells: int) -> list[int]:
    least = np.full((len(options) + 1, cells + 1), np.inf)  # by subproblems so far, and by cells
    least[0] = 0.0
    for i, own in enumerate(options):
        _add_subproblem(least[i], own.cells, own.values, least[i + 1])
    counts = [0] * len(options)
    for i, own in reversed(list(enumerate(options))):
        affordable = own.cells.searchsorted(cells, side="right")
        best = (least[i, cells - own.cells[:affordable]] + own.values[:affordable]).argmin()
        counts[i], cells = int(own.counts[best]), cells - int(own.cells[best])
    return counts


def _fine_unit(records: Sequence[Record], budget: int) -> int:
    common = int(np.gcd.reduce(np.concatenate([r.column(COST) for r in records]).astype(np.int64)))
    return common if common >= _EXACT_UNIT else max(common, math.ceil(budget / _FINE_CELLS), 1)


def best_counts(records: Sequence[Record], budget: int, report: Callable[[], None]) -> list[int]:
    """The iterations of each record that leave the least sum, for `budget` evaluations in all."""

    def grow(record: Record, iterations: int) -> None:
        for _ in range(math.ceil(iterations / GROWTH)):
            report()
            record.grow(GROWTH)

    for record in records:
        grow(record, 1 - len(record))
    is_coarse = True
    while True:
        report()
        unit = _fine_unit(records, budget)
        unit *= math.ceil(budget / unit / _COARSE_CELLS) if is_coarse and budget else 1
        counts = _solve([_options(record, budget, unit) for record in records], budget // unit)
        too_short = [r for r, count in zip(records, counts, strict=True) if count == _UNRECORDED]
        if not (too_short or is_coarse):
            return _with_leftovers(records, counts, budget, grow)
        for record in too_short:
            grow(record, len(record) // 4)
        is_coarse = is_coarse and bool(too_short)


def _with_leftovers(
    records: Sequence[Record], counts: list[int], budget: int, grow: Callable[[Record, int], None]
) -> list[int]:
    """Hand out in turn the evaluations that would gain nothing, since a run spends them too."""
    left: float = budget - sum(record.costs()[n] for record, n in zip(records, counts, strict=True))
    takers = list(range(len(records)))
    while takers:
        i = takers.pop(0)
        grow(records[i], counts[i] + 1 - len(records[i]))
        cost = records[i].cells[counts[i] * WIDTH + COST]
        if cost <= left:
            counts[i], left = counts[i] + 1, left - cost
            takers.append(i)
    return counts
