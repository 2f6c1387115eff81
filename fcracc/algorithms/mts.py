"""MTS-LS1-Reduced: a coordinate search that favours the variables which have been paying."""

import math
from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.compiled.jit import kernel
from fcracc.compiled.vectors import LARGEST
from fcracc.evaluation import Context, Objective
from fcracc.evaluation.probes import try_step


class ReducedMTS:
    def __init__(self, objective: Objective, rng: np.random.Generator) -> None:
        self._objective, self._rng = objective, rng
        self._box = np.array([objective.lower, objective.upper])
        self._widest = float((objective.upper - objective.lower).max())
        self._range = 0.5  # SR, as a share of each variable's width
        self._gains = np.full(objective.dim, np.nan)  # smoothed; NaN until visited
        self._left = np.empty(0, dtype=np.int64)  # of the current pass
        self._fruitful = True

    def improve(self, context: Context, evaluations: int) -> None:
        end = self._objective.nfev + evaluations
        while self._objective.nfev < end:
            if not len(self._left):
                self._start_pass()
            before = context.value
            visited = context.search(
                _visit, end - self._objective.nfev, context.x, before, self._left, self._range,
                self._box, self._gains,
            )  # fmt: skip
            self._left = self._left[visited:]
            self._fruitful |= context.value < before

    def _start_pass(self) -> None:
        if not self._fruitful:
            self._range /= 2
            if self._range * self._widest < 1e-14:
                self._range = 0.4  # as in the original MTS-LS1
        self._fruitful = False
        self._left = np.flatnonzero(np.isnan(self._gains))
        if not len(self._left):
            order = np.argsort(-self._gains, kind="stable")
            held = np.cumsum(self._gains[order])
            leaders = int(np.searchsorted(held, 0.9 * held[-1])) + 1
            extra = self._rng.permutation(order[leaders:])[: math.ceil(0.025 * len(order))]
            self._left = np.concatenate([order[:leaders], extra])


@kernel
def _visit(
    probe: Any,
    evaluations: int,
    x: Floats,
    value: float,
    variables: Indices,
    search_range: float,
    box: Floats,
    gains: Floats,
) -> int:
    """Try each variable down, and up if that was worse; return how many were visited."""
    visited = 0
    while visited < len(variables) and evaluations > 0:
        j = variables[visited]
        reach = search_range * (box[1, j] - box[0, j])
        found = try_step(probe, j, max(x[j] - 0.25 * reach, box[0, j]))
        evaluations -= 1
        if found > value and evaluations > 0:
            found = try_step(probe, j, min(x[j] + 0.5 * reach, box[1, j]))
            evaluations -= 1
        gain = min(value - found, LARGEST) if found < value < math.inf else 0.0
        gains[j] = gain if math.isnan(gains[j]) else 0.7 * gains[j] + 0.3 * gain
        value, visited = min(value, found), visited + 1
    return visited
