"""Evaluate a callable through workers, with a journal, and within limits checked at every value."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import PlainObjective
from fcracc.evaluation.plain import LARGEST_BATCH, as_numbers
from fcracc.solver.checkpoints.journal import Journal
from fcracc.solver.workers.agreement import require_same_function
from fcracc.solver.workers.evaluators import Serial, TimedOut
from fcracc.solver.workers.pool import Killed


class SupervisedObjective(PlainObjective):
    def __init__(
        self, plain: PlainObjective, max_evals: int, workers: Serial, journal: Journal | None = None
    ) -> None:
        super().__init__(plain.fun, plain.bounds, max_evals, plain.vectorized)
        self._workers, self._journal = workers, journal
        self._chunk = max(LARGEST_BATCH // self.dim, 1)

    def value_at(self, x: Floats) -> float:
        return self.evaluate(x[None]).item()

    def _call(self, points: Floats, found: list[float]) -> None:
        """Values are taken in the points' order, whichever worker finishes first."""
        while self._journal and self._journal.replaying and len(points):
            found.append(self._journal.replay(points[0]))
            points = points[1:]
            if not self.vectorized:
                self.check_target(found[-1])
        if not len(points):
            return
        count = min(self._workers.width, len(points)) if self.vectorized else len(points)
        parts = np.array_split(points, count)
        arguments = [self._argument(part) for part in parts]
        outcomes = self._workers.map(self.fun, arguments, self.deadline)
        try:
            for outcome, part in zip(outcomes, parts, strict=True):
                self._take(part, outcome, found.append)
        except TimedOut as timeout:
            for index, outcome in timeout.finished.items():
                self._take_out_of_turn(parts[index], outcome)
            self.deadline = -math.inf
            self.check_clock()

    def _argument(self, part: Floats) -> Floats:
        return part.copy() if self.vectorized else part[0].copy()

    def _values(self, outcome: Any, count: int) -> list[float]:
        if isinstance(outcome, BaseException):
            raise outcome
        is_plain = isinstance(outcome, float) and count == 1
        values = [outcome] if is_plain else as_numbers(outcome, count).tolist()
        return [value if value < math.inf else math.inf for value in values]

    def _take(self, part: Floats, outcome: Any, keep: Callable[[float], Any]) -> None:
        if isinstance(outcome, Killed):
            raise self._blame(part, outcome)
        values = self._values(outcome, len(part))
        if self._workers.needs_check and math.isfinite(values[0]):
            self._workers.is_checked = True
            require_same_function(self.fun, lambda: self._value_here(part), values[0])
        for point, value in zip(part, values, strict=True):
            if self._journal:
                self._journal.record(point, value)
            keep(value)
        if not self.vectorized:  # A vectorized batch is whole, however it was cut.
            self.check_target(values[0])
            self.check_clock()

    def _take_out_of_turn(self, part: Floats, outcome: Any) -> None:
        """The run is ending, so these values cannot change its path. They may be its best."""
        if not isinstance(outcome, BaseException):
            for point, value in zip(part, self._values(outcome, len(part)), strict=True):
                self.nfev += 1
                self.invalid += value == math.inf
                self.offer(point, value)

    def _value_here(self, part: Floats) -> float:
        return self._values(self.fun(self._argument(part)), len(part))[0]

    def _blame(self, part: Floats, error: Killed) -> Killed:
        which = "x" if len(part) == 1 else f"one of {len(part)} points, the first of which is x"
        message = f"{error} while it evaluated {which} = {part[0].tolist()}"
        if self._journal:
            for point in part:
                self._journal.record(point, math.inf)
            message += ". The same call again counts that as invalid, and goes on"
        return Killed(message)
