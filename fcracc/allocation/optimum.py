"""The allocation model of section III-A, for contributions known in advance."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Floats, Indices
from fcracc.allocation.base import Allocator, Outcome, start_on
from fcracc.allocation.state import SearchState

Contributions = Sequence[Any] | Floats


def _table(contributions: Contributions, iterations: int) -> Floats:
    iterations = whole_number("iterations", iterations, least=0)
    if not len(contributions):
        raise ValueError("contributions must hold at least one subproblem")
    table = np.zeros((len(contributions), iterations))
    for i, row in enumerate(contributions):
        gains = np.asarray(row, dtype=float)
        if gains.ndim != 1 or not (np.isfinite(gains) & (gains >= 0)).all():
            raise ValueError(f"contributions[{i}] must be a list of finite numbers, none negative")
        table[i, : len(gains)] = gains[:iterations]
    return table


def total_gain(contributions: Contributions, allocation: Sequence[int] | Indices) -> float:
    """Equation (5): the gain when subproblem i gets `allocation[i]` iterations.

    `contributions[i][j]` is what subproblem i gains at its (j + 1)th iteration; past the end of its
    list it gains nothing.
    """
    rows = zip(_table(contributions, max(allocation)), allocation, strict=True)
    return float(sum(row[:count].sum() for row, count in rows))


def greedy_allocation(contributions: Contributions, iterations: int) -> Indices:
    """Theorem 1: share out `iterations` by always taking the largest next gain.

    It returns each subproblem's count, which is optimal if no subproblem's gains ever rise.
    `contributions[i][j]` is what subproblem i gains at its (j + 1)th iteration; past the end of its
    list it gains nothing.
    """
    table = _table(contributions, iterations)
    allocation = np.zeros(len(table), dtype=np.int64)
    for _ in range(table.shape[1]):
        allocation[table[np.arange(len(table)), allocation].argmax()] += 1
    return allocation


def best_allocation(contributions: Contributions, iterations: int) -> Indices:
    """The best split of `iterations`: model (3) with no assumption, by dynamic programming.

    `contributions[i][j]` is what subproblem i gains at its (j + 1)th iteration; past the end of its
    list it gains nothing.
    """
    table = _table(contributions, iterations)
    budget = table.shape[1]
    best = np.where(np.arange(budget + 1) == 0, 0.0, -np.inf)  # by iterations spent so far
    choices = np.zeros((len(table), budget + 1), dtype=np.int64)
    for gains, choice in zip(table, choices, strict=True):
        before, best = best, best.copy()
        for count, gain in enumerate(np.cumsum(gains), start=1):
            candidate = before[:-count] + gain
            choice[count:][candidate > best[count:]] = count
            np.maximum(best[count:], candidate, out=best[count:])
    allocation = np.zeros(len(table), dtype=np.int64)
    for i in reversed(range(len(table))):
        allocation[i] = choices[i, budget - allocation.sum()]
    return allocation


class _TabulatedRun:
    """What a `SearchState` reads, if the gains are a table and an iteration is one evaluation."""

    def __init__(self, table: Floats) -> None:
        self._table, self.max_evals = table, table.shape[1]
        self.done = np.zeros(len(table), dtype=np.int64)

    nfev = property(lambda self: int(self.done.sum()))
    fun = property(lambda self: float(self._table.sum(where=~self._is_gained())))
    x = property(lambda self: (self._table > 0).sum(axis=1, where=self._is_gained()))

    def _is_gained(self) -> np.ndarray:
        return np.arange(self.max_evals) < self.done[:, None]


def replay(
    allocator: Allocator,
    contributions: Contributions,
    iterations: int,
    spreads: Contributions | None = None,
    rng: int = 0,
) -> Indices:
    """The subproblems that `allocator` chooses in so many `iterations`, in order.

    `contributions[i][j]` is what subproblem i gains at its (j + 1)th iteration; past the end of its
    list it gains nothing. `spreads` gives each δ in the same form, and is 0 by default. `rng` seeds
    an allocator that draws random numbers. In the allocator's `state`, f is the sum of the gains
    still to come, and each subproblem has one variable, which counts its gains so far.
    """
    table = _table(contributions, iterations)
    deviations = np.zeros_like(table) if spreads is None else _table(spreads, iterations)
    allocator, run = copy.deepcopy(allocator), _TabulatedRun(table)
    start_on(allocator, SearchState(run, np.c_[: len(table)]), np.random.default_rng(rng))
    choices = np.empty(table.shape[1], dtype=np.int64)
    for iteration in range(len(choices)):
        allocator.iteration = iteration
        i = choices[iteration] = allocator.choose()
        cell = i, run.done[i]
        run.done[i] += 1
        allocator.update(Outcome(i, table[cell], deviations[cell]))
    return choices


def regret(
    allocator: Allocator,
    contributions: Contributions,
    iterations: int,
    spreads: Contributions | None = None,
    rng: int = 0,
) -> float:
    """How much less `allocator` gains in so many `iterations` than the best split in hindsight.

    `contributions[i][j]` is what subproblem i gains at its (j + 1)th iteration; past the end of its
    list it gains nothing. `spreads` gives each δ in the same form, and is 0 by default. `rng` seeds
    an allocator that draws random numbers.

    Do not give it the gains of a real run: they end where that run left each subproblem, so the
    regret comes out as 0. `fcracc.experiments.Recording` finds the best split of a real problem.
    """
    choices = replay(allocator, contributions, iterations, spreads, rng)
    gained = total_gain(contributions, np.bincount(choices, minlength=len(contributions)))
    return max(total_gain(contributions, best_allocation(contributions, iterations)) - gained, 0.0)
