"""The gate for a callable with constraints. One evaluation is f and all of them at one point."""

import math
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.real.constrained import batch_size
from fcracc.solver.constraints import Excesses, Sample, constraints_of
from fcracc.solver.supervised import SupervisedObjective


class ConstrainedObjective(SupervisedObjective):
    _excesses: Excesses | None = None
    _count = 0  # of the excesses, which the first evaluation tells

    def measure(self, points: Floats, slack: bool = True) -> Floats:
        """Give a row per point: f, and then by how much each constraint is exceeded."""
        self._keeps_slack = slack
        count = self.grant(len(points))
        found: list[Sample] = []
        try:
            self._call(points[:count], found)
        finally:
            self.nfev += len(found)
            self.invalid += sum(sample.value == math.inf for sample in found)
        rows = np.full((len(points), 1 + self._count), math.inf)
        for row, (value, excess) in zip(rows, found, strict=False):
            row[0], row[1 : 1 + len(excess)] = value, excess
        return rows

    def evaluate(self, points: Floats) -> Floats:
        size = batch_size(self.dim, self._count)
        parts = [points[start : start + size] for start in range(0, len(points), size)]
        return np.concatenate([self.measure(part, slack=False)[:, 0] for part in parts])

    def _samples(self, outcome: Any, count: int) -> list[Sample]:
        if isinstance(outcome, BaseException):
            raise outcome
        of_f, of_constraints = outcome
        if self._excesses is None:
            self._excesses = Excesses(constraints_of(self) or [], of_constraints[0])
        excesses = [self._excesses.of(found) for found in of_constraints]
        if not self._keeps_slack:
            excesses = [np.maximum(excess, 0.0) for excess in excesses]
        values = [sample.value for sample in super()._samples(of_f, count)]
        return list(map(Sample, values, excesses))

    def _keep(self, point: Floats, sample: Sample, found: list[Any]) -> None:
        self._count = max(self._count, len(sample.excess))
        found.append(sample)
        self._consider(point, sample)

    def _check_latest(self, found: list[Any]) -> None:
        if not self.vectorized:
            self.check_target(self.best_value)
