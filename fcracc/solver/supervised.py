"""The objective for a callable that needs more than its values. `solving.fresh` makes it.

It adds constraints, known points, workers, a journal, and limits that are checked at every value.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import CompiledObjective, Objective, PlainObjective, Stop
from fcracc.evaluation.objective import FEASIBLE, TIME_IS_UP, Answer, batch_size
from fcracc.evaluation.plain import as_numbers
from fcracc.solver.checkpoints.journal import Diverged, Journal
from fcracc.solver.excesses import Excesses, Sample
from fcracc.solver.integers import rounded
from fcracc.solver.workers.agreement import require_same_function
from fcracc.solver.workers.evaluators import Serial, TimedOut
from fcracc.solver.workers.pool import Killed


class SupervisedObjective(PlainObjective):
    def __init__(
        self, plain: PlainObjective, max_evals: int, workers: Serial, journal: Journal | None = None
    ) -> None:
        super().__init__(plain.fun, plain.bounds, max_evals, plain.vectorized)
        self.constraints, self.integrality = plain.constraints, plain.integrality
        self._workers, self._journal = workers, journal
        self._excesses = Excesses(self.constraints)
        self._width = 1  # of a response, which the first evaluations tell

    def value_at(self, x: Floats) -> float:
        return self.evaluate(x[None]).item()

    def evaluate_built(self, total: int, build: Callable[[int, int], Floats]) -> Floats:
        values, size = np.full(total, math.inf), batch_size(self.dim, self._width)
        for start in range(0, total, size):
            if not start or self.left > 0:
                points = build(start, min(start + size, total))
                values[start : start + size] = self.measure(points, slack=False)[:, 0]
        return values

    def measure(self, points: Floats, slack: bool = True, anew: bool = False) -> Floats:
        if self.cache and not anew:
            return self.cache.measure(points, partial(self.measure, anew=True))
        samples = self._replayed(points[: self.grant(len(points))], slack)
        if new := min(len(points) - len(samples), self.left):
            samples += self._evaluated(points[len(samples) :][:new], slack)
        responses = np.full((len(points), self._width), math.inf)
        for index, (value, excess, _) in enumerate(samples):
            responses[index, 0] = value
            if 0 < len(excess) == self._width - 1:  # With fewer, a constraint gave no values.
                responses[index, 1:] = excess
        return responses

    def adopt(self, answer: Answer) -> None:
        super().adopt(answer)
        if self._journal and self.is_averaged:
            self._journal.adopt(answer)

    def _replayed(self, points: Floats, slack: bool) -> list[Sample]:
        samples: list[Sample] = []
        while self._journal and self._journal.replaying and len(samples) < len(points):
            point = points[len(samples)]
            value, excess = self._journal.replay(point)
            sample = self._excesses.with_linear(value, excess, rounded(point, self))
            if sample is None:
                raise Diverged
            samples.append(self._counted(point, sample if slack else sample.without_slack()))
            self._check_limits()
        return samples

    def _evaluated(self, points: Floats, slack: bool) -> list[Sample]:
        """Evaluate points, and take their responses in order, whichever worker finishes first."""
        parts = [points[index : index + 1] for index in range(len(points))]
        if self.vectorized:
            parts = np.array_split(points, min(self._workers.width, len(points)))
        outcomes = self._workers.map(self.fun, list(map(self._argument, parts)), self.deadline)
        if self._workers.needs_check:
            outcomes = self._checking_workers(parts, outcomes)
        samples = []
        try:
            for outcome, part in zip(outcomes, parts, strict=True):
                if isinstance(outcome, Killed):
                    raise self._blame(part, outcome)
                for index, sample in enumerate(self._samples(outcome, len(part))):
                    kept = sample if slack else sample.without_slack()
                    if self._journal:
                        excess = self._excesses.without_linear(kept.excess)
                        self._journal.record(part[index], sample, excess)
                    samples.append(self._counted(part[index], kept))
                self._check_limits()
        except TimedOut as timeout:  # Later values cannot change the path now, but may be the best.
            for index, outcome in timeout.finished.items():
                if not isinstance(outcome, BaseException):
                    late = self._samples(outcome, len(parts[index]))
                    samples += map(self._counted, parts[index], late)
            raise Stop(TIME_IS_UP) from None
        return samples

    def _argument(self, part: Floats) -> Floats:
        return part.copy() if self.vectorized else part[0].copy()

    def _samples(self, outcome: Any, count: int) -> list[Sample]:
        if isinstance(outcome, BaseException):
            raise outcome
        of_f, of_constraints = outcome if self.constraints else (outcome, [()] * count)
        is_plain = isinstance(of_f, float) and count == 1
        values = [of_f] if is_plain else as_numbers(of_f, count).tolist()
        return list(map(self._excesses.sample, values, of_constraints))

    def _counted(self, point: Floats, sample: Sample) -> Sample:
        value, excess, violation = sample
        self.nfev += 1
        self.invalid += int(value == math.inf)
        self._width = max(self._width, 1 + len(excess))
        may_be_best = value < self.best_value or self.best_violation > FEASIBLE
        if may_be_best and not self.is_averaged:
            answer = Answer(point, value, violation)
            if answer.outranks(self.best):
                self.adopt(answer)
        return sample

    def _check_limits(self) -> None:
        if not self.vectorized:  # A vectorized batch is whole, however it was cut.
            self.check_target()
            self.check_clock()

    def _checking_workers(self, parts: list[Floats], outcomes: Iterator[Any]) -> Iterator[Any]:
        """Pass the outcomes on, but only once this process has confirmed the first valid one."""
        held: list[Any] = []

        def first_response(outcome: Any, index: int) -> Floats:
            return np.append(*self._samples(outcome, len(parts[index]))[0][:2])

        def theirs() -> Iterator[tuple[int, Floats]]:
            for index, outcome in enumerate(outcomes):
                held.append(outcome)
                if isinstance(outcome, BaseException) or not self._workers.is_elsewhere:
                    return
                yield index, first_response(outcome, index)

        def ours(index: int) -> Floats:
            return first_response(self.fun(self._argument(parts[index])), index)

        try:
            self._workers.needs_check = not require_same_function(ours, theirs())
        except TimedOut:
            yield from held
            raise
        yield from itertools.chain(held, outcomes)

    def _blame(self, part: Floats, error: Killed) -> Killed:
        which = "x" if len(part) == 1 else f"one of {len(part)} points, the first of which is x"
        message = f"{error} while it evaluated {which} = {rounded(part[0], self).tolist()}"
        if self._journal:
            for point in part:
                self._journal.record_fatal(point)
            message += ". The same call again counts that as invalid, and goes on"
        return Killed(message)


def fresh(
    like: Objective, budget: int, workers: Serial, journal: Journal | None = None
) -> Objective:
    """Make an unused objective for the same function, without a target or a time limit."""
    if isinstance(like, CompiledObjective):
        return CompiledObjective(like.problem, like.bounds, budget)
    assert isinstance(like, PlainObjective)
    is_limited = like.target > -math.inf or like.max_seconds < math.inf
    has_rules = like.constraints or like.integrality.any()
    if journal or is_limited or has_rules or type(workers) is not Serial:
        return SupervisedObjective(like, budget, workers, journal)
    return PlainObjective(like.fun, like.bounds, budget, like.vectorized)
