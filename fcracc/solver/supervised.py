"""Evaluate a callable through workers, with a journal, and within limits checked at every value."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation.plain import PlainObjective, as_numbers
from fcracc.solver.workers.pools import Serial


class Supervisor:
    def __init__(self, objective: PlainObjective, workers: Serial, journal: Any) -> None:
        self._objective, self._workers, self._journal = objective, workers, journal

    def evaluate(self, points: Floats, keep: Callable[[float], Any]) -> None:
        """Hand each point's value to `keep`, in order, whichever worker finishes first."""
        objective, journal, done = self._objective, self._journal, 0
        while journal and journal.replaying and done < len(points):
            keep(value := journal.replay(points[done]))
            done += 1
            if not objective.vectorized:
                objective.check_target(value)
        if not len(points := points[done:]):
            return
        parts = [points[k : k + 1] for k in range(len(points))]
        if objective.vectorized:
            parts = np.array_split(points, min(self._workers.width, len(points)))
        items = (part.copy() if objective.vectorized else part[0].copy() for part in parts)
        results = self._workers.map(objective.fun, items)
        for returned, part in zip(results, parts, strict=True):
            if isinstance(returned, BaseException):
                raise returned
            plain = isinstance(returned, float) and len(part) == 1
            values = [returned] if plain else as_numbers(returned, len(part)).tolist()
            for point, value in zip(part, values, strict=True):
                if journal:
                    journal.record(point, value if value < math.inf else math.inf)
                keep(value)
            if not objective.vectorized:  # a vectorized batch is whole, however it was cut
                objective.check_target(values[0])
                objective.check_clock()
