"""Turn the answer on a noisy callable into a mean, for an algorithm that knows nothing of noise.

The repeats are paid from the budget, but a checkpoint does not hold them. So they never alter the
path of a search, and a replay does not depend on where an earlier call ended.
"""

import contextlib
import math
from time import monotonic

import numpy as np

from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.evaluation import Objective, Stop
from fcracc.evaluation.estimates import (
    LEAST_CONFIRMED_BUDGET,
    final_repeats,
    summarize,
    valid_range,
)
from fcracc.evaluation.objective import TARGET_REACHED, Answer, Finished

_OVERTIME = 0.1  # of max_seconds, for the repeats
_LUCKY_TARGET = "one noisy value reached the target, but the mean there does not"


def reserve_for(max_evals: int, least_budget: int, is_noisy: bool) -> int:
    """The evaluations for one early repeat and the final ones, or 0 if the search needs them."""
    wanted = 1 + final_repeats(max_evals)
    is_worthwhile = is_noisy or max_evals >= LEAST_CONFIRMED_BUDGET
    return wanted if is_worthwhile and 2 * wanted <= max_evals - least_budget else 0


class NoiseCheck:
    """Repeats the best point of a `run`, on a `spare` objective for the same function.

    `is_noisy` is the user's word, or what the sample of a checkpoint has shown, or None.
    """

    def __init__(
        self, run: Run, spare: Objective, reserve: int, is_noisy: bool | None, is_resumed: bool
    ) -> None:
        self._run, self._spare, self.is_noisy, self._is_resumed = run, spare, is_noisy, is_resumed
        self._left = run.objective.reserved = reserve
        self._final = final_repeats(run.spent_before + run.objective.max_evals)
        self._latest_mean: tuple[float, Answer] | None = None  # after the single value there

    def test_once(self) -> None:
        """Repeat the first valid point, so that a run which is stopped early knows its noise."""
        objective = self._run.objective
        if self._left > self._final and objective.best_value < math.inf:
            if not self._is_resumed:  # If it is, the first call has made this repeat.
                has_varied = any(math.inf > v != objective.best_value for v in self._values(1))
                self.is_noisy = self.is_noisy or has_varied
            self._left -= 1
            self._run.spent_before += 1

    def finish(self, stop: Stop, stored: tuple[float, float] | None) -> Stop:
        """Repeat the best point if the run has finished or is noisy, and return how it ends.

        A finished checkpoint has `stored` the value and its error. Any other noisy one may have no
        budget left, and then the repeats are outside it, as its sample is.
        """
        run, objective = self._run, self._run.objective
        if not math.isfinite(objective.best_value):
            return stop
        count = min(self._left, self._final) if objective.left > 0 else self._left
        if stored:
            objective.best_value, objective.best_error = stored
            objective.nfev += count
        elif self.is_noisy or isinstance(stop, Finished):
            before, may_exceed = self._spare.nfev, self._is_resumed and self.is_noisy
            try:
                self._average(count or (self._final if may_exceed else 0))
            finally:
                objective.nfev += min(self._spare.nfev - before, count)
        else:
            return stop
        run.callback = lambda: None  # The run is over.
        if objective.best_error:
            run.record(ALL_VARIABLES, "mean", 0.0)
        else:
            run.extend_last_row()
        is_lucky = stop.reason == TARGET_REACHED and objective.best_value > objective.target
        return Stop(_LUCKY_TARGET, success=False) if is_lucky else stop

    def mean_so_far(self) -> Answer | None:
        """Repeat a noisy best point in mid-run. The search pays, and goes on from its own value."""
        objective = self._run.objective
        if not self.is_noisy or not math.isfinite(objective.best_value):
            return None
        if self._latest_mean is None or self._latest_mean[0] != objective.best_value:
            values = np.array(self._values(min(self._final, objective.left)))[:, None]
            objective.nfev += len(values)
            self._run.extend_last_row()
            apart = valid_range(np.vstack([values, [objective.best_value]]))
            answer = summarize(objective.best_x, values, apart).answer
            self._latest_mean = objective.best_value, answer
        return self._latest_mean[1]

    def _average(self, count: int) -> None:
        objective = self._run.objective
        values = np.array(self._values(count))[:, None]
        apart = valid_range(np.vstack([values, [objective.best_value]]))
        if apart[0] or (self.is_noisy and np.isfinite(values).any()):
            self.is_noisy = bool(apart[0])
            answer = summarize(objective.best_x, values, apart).answer
            objective.best_value, objective.best_error = float(answer.value), float(answer.error)

    def _values(self, count: int) -> list[float]:
        objective, spare, values = self._run.objective, self._spare, list[float]()
        size, invalid = max(count, 1), spare.invalid
        if objective.max_seconds < math.inf:  # One at a time, so that the clock loses none.
            size, spare.max_seconds = 1, _OVERTIME * objective.max_seconds
            spare.deadline = max(objective.deadline, monotonic()) + spare.max_seconds
        with contextlib.suppress(Stop):
            while len(values) < count:
                values += spare.evaluate(np.tile(objective.best_x, (size, 1))).tolist()
        objective.invalid += spare.invalid - invalid
        return values
