"""Solis and Wets' random local search, as a chain that can be put aside and resumed."""

from typing import Any, NamedTuple

import numpy as np

from fcracc._types import Floats, Stream
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import LANES, load, store
from fcracc.compiled.streams import fill_normal
from fcracc.compiled.vectors import clip, copy
from fcracc.evaluation import Objective
from fcracc.evaluation.probes import value_at

BIAS, NOISE, TRIAL = range(3)


class StepRule(NamedTuple):
    successes: int  # this many in a row multiply the step by `grow`
    grow: float
    failures: int  # and this many by `shrink`
    shrink: float


class Chain:
    def __init__(self, dim: int, step: float, rule: StepRule) -> None:
        self.step, self.rule = step, rule
        self._streak = 0  # successes in a row, or minus the failures
        self._rows = np.zeros((3, dim))

    def improve(
        self, objective: Objective, stream: Stream, x: Floats, value: float, evaluations: int
    ) -> float:
        """Improve `x` in place and return its new value."""
        box = np.array([objective.lower, objective.upper])
        value, self.step, self._streak = objective.search(
            _search, evaluations, stream, x, value, self.step, self._streak, self.rule, box,
            self._rows,
        )  # fmt: skip
        return value


@kernel
def _propose(x: Floats, sign: float, step: float, box: Floats, rows: Floats) -> None:
    for j in range(0, len(x), LANES):
        trial = load(x, j) + sign * (load(rows[BIAS], j) + step * load(rows[NOISE], j))
        store(rows[TRIAL], j, clip(trial, load(box[0], j), load(box[1], j)))


@kernel
def _update_bias(keep: float, pull: float, step: float, rows: Floats) -> None:
    for j in range(0, rows.shape[1], LANES):
        bias = load(rows[BIAS], j)
        bias = keep * bias + pull * (step * load(rows[NOISE], j) + bias)
        store(rows[BIAS], j, bias + 1e-280 - 1e-280)  # a long halving must not end in denormals


@kernel
def _search(
    probe: Any,
    evaluations: int,
    stream: Stream,
    x: Floats,
    value: float,
    step: float,
    streak: int,
    rule: StepRule,
    box: Floats,
    rows: Floats,
) -> tuple[float, float, int]:
    sign = 1.0
    for _ in range(evaluations):
        if sign > 0:
            fill_normal(stream, rows[NOISE])
        _propose(x, sign, step, box, rows)
        found = value_at(probe, rows[TRIAL])
        if found < value:
            copy(rows[TRIAL], x)
            _update_bias(0.2 if sign > 0 else 1.0, 0.4 * sign, step, rows)
            value, streak, sign = found, max(streak, 0) + 1, 1.0
        elif sign > 0:
            sign = -1.0
        else:
            _update_bias(0.5, 0.0, step, rows)
            streak, sign = min(streak, 0) - 1, 1.0
        if streak == rule.successes:
            step, streak = min(step * rule.grow, 1e300), 0
        elif streak == -rule.failures:
            step, streak = max(step * rule.shrink, 1e-250), 0
    return value, step, streak
