"""Evaluate a callable through workers, with a journal, and within limits checked at every value."""

import math
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import PlainObjective
from fcracc.evaluation.gate import Answer
from fcracc.evaluation.plain import LARGEST_BATCH, as_numbers
from fcracc.solver.checkpoints.journal import Journal
from fcracc.solver.constraints import Sample
from fcracc.solver.integers import rounded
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

    def adopt(self, answer: Answer) -> None:
        super().adopt(answer)
        if self._journal and self.is_averaged:
            self._journal.adopt(answer)

    def _call(self, points: Floats, found: list[Any]) -> None:
        """Values are taken in the points' order, whichever worker finishes first."""
        while self._journal and self._journal.replaying and len(points):
            self._keep(points[0], self._journal.replay(points[0]), found)
            points = points[1:]
            self._check_latest(found)
        if not len(points):
            return
        count = min(self._workers.width, len(points)) if self.vectorized else len(points)
        parts = np.array_split(points, count)
        arguments = [self._argument(part) for part in parts]
        outcomes = self._workers.map(self.fun, arguments, self.deadline)
        try:
            for outcome, part in zip(outcomes, parts, strict=True):
                self._take(part, outcome, found)
        except TimedOut as timeout:
            for index, outcome in timeout.finished.items():
                self._take_out_of_turn(parts[index], outcome)
            self.deadline = -math.inf
            self.check_clock()

    def _argument(self, part: Floats) -> Floats:
        return part.copy() if self.vectorized else part[0].copy()

    def _samples(self, outcome: Any, count: int) -> list[Sample]:
        if isinstance(outcome, BaseException):
            raise outcome
        is_plain = isinstance(outcome, float) and count == 1
        values = [outcome] if is_plain else as_numbers(outcome, count).tolist()
        return [Sample(value if value < math.inf else math.inf) for value in values]

    def _keep(self, point: Floats, sample: Sample, found: list[Any]) -> None:
        found.append(sample.value)

    def _check_latest(self, found: list[Any]) -> None:
        # A vectorized batch is whole, however it was cut. Under noise one value proves nothing.
        if not self.vectorized and not self.is_averaged:
            self.check_target(found[-1])

    def _take(self, part: Floats, outcome: Any, found: list[Any]) -> None:
        if isinstance(outcome, Killed):
            raise self._blame(part, outcome)
        samples = self._samples(outcome, len(part))
        if self._workers.needs_check and math.isfinite(samples[0].value):
            self._workers.is_checked = True
            require_same_function(self.fun, lambda: self._sample_here(part), samples[0])
        for point, sample in zip(part, samples, strict=True):
            if self._journal:
                self._journal.record(point, sample)
            self._keep(point, sample, found)
        self._check_latest(found)
        if not self.vectorized:
            self.check_clock()

    def _take_out_of_turn(self, part: Floats, outcome: Any) -> None:
        """The run is ending, so these values cannot change its path. They may be its best."""
        if not isinstance(outcome, BaseException):
            for point, sample in zip(part, self._samples(outcome, len(part)), strict=True):
                self.nfev += 1
                self.invalid += sample.value == math.inf
                self._consider(point, sample)

    def _consider(self, point: Floats, sample: Sample) -> None:
        answer = Answer(point, sample.value, sample.violation)
        if not self.is_averaged and answer.outranks(self.best):
            self.adopt(answer)

    def _sample_here(self, part: Floats) -> Sample:
        return self._samples(self.fun(self._argument(part)), len(part))[0]

    def _blame(self, part: Floats, error: Killed) -> Killed:
        which = "x" if len(part) == 1 else f"one of {len(part)} points, the first of which is x"
        message = f"{error} while it evaluated {which} = {rounded(part[0], self).tolist()}"
        if self._journal:
            for point in part:
                self._journal.record(point, Sample(math.inf))
            message += ". The same call again counts that as invalid, and goes on"
        return Killed(message)
