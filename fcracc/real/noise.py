"""Find out whether f is noisy, and estimate its mean at a point."""

import math

import numpy as np

from fcracc._types import Floats
from fcracc.algorithms.plus import central_points
from fcracc.coevolution.run import Run
from fcracc.evaluation import Context, Objective
from fcracc.evaluation.gate import Answer
from fcracc.real.constrained import ConstrainedContext, largest_violation
from fcracc.real.roaming import rows_at

_JITTER = 1e-5  # A smaller share of f, or of its spread over the box, does not count as noise.
_LEAST = 1e-6  # Nor does a smaller difference, unless the spread is below 1.
_REPEATS = 8  # that measure the noise once it is found


def estimate(objective: Objective, x: Floats, count: int) -> tuple[Answer, float]:
    """Evaluate x so many times. Return the mean of the valid values, and their deviation."""
    count = objective.grant(count)
    sizes = np.diff([*range(0, count, 256), count])
    rows = np.vstack([rows_at(objective, np.tile(x, (size, 1))) for size in sizes])
    rows = rows[np.isfinite(rows[:, 0])]
    if not len(rows):
        return Answer(x, math.inf), math.inf
    with np.errstate(all="ignore"):
        mean = rows.mean(axis=0)
        deviation = float((rows[:, 0] - rows[0, 0]).std(ddof=1)) if len(rows) > 1 else math.inf
    error = deviation / math.sqrt(len(rows))
    return Answer(x, float(mean[0]), float(largest_violation(mean)), error), deviation


class NoiseWatch:
    """Evaluates x* again between phases, since noise that was slight may come to matter."""

    def __init__(self, run: Run, is_noisy: bool) -> None:
        self._run, self.is_noisy = run, is_noisy
        self.has_varied = False  # whether any two values at one point have differed
        self.deviation = 0.0  # of the noise at x*
        self.gain = math.inf  # how far f has truly fallen since the last check
        self._spread: float | None = None
        self._level: float | None = None
        self.checks = 0

    def check(self, context: Context) -> None:
        objective = self._run.objective
        self.checks += 1
        if not (self.is_noisy or self._differs(context)):
            self._level = context.value
            return
        self.is_noisy = True
        left = objective.max_evals - objective.nfev
        count = min(_REPEATS, left // 4) if left >= 4 * _REPEATS else left
        if self._level is None:
            self._level = context.value + self._spread_over_box()
        answer, self.deviation = estimate(objective, context.x.copy(), count)
        objective.is_averaged = True
        if answer.value < math.inf:
            objective.adopt(answer)
            self.gain, self._level = self._level - answer.value, answer.value
            if getattr(context, "is_feasible", True):
                context.value = answer.value  # A lucky value would block every real gain.

    def _differs(self, context: Context) -> bool:
        objective = self._run.objective
        is_known = not isinstance(context, ConstrainedContext) or context.is_feasible
        values = [context.value] if is_known else []
        count = (3 if self.checks == 1 or self.has_varied else 2) - len(values)
        if objective.max_evals - objective.nfev < count + 2:
            return False
        values += objective.evaluate(np.tile(context.x, (count, 1))).tolist()
        values = [value for value in values if math.isfinite(value)]
        difference = max(values, default=0.0) - min(values, default=0.0)
        if not difference:
            return False
        self.has_varied = True
        size, spread = min(map(abs, values)), self._spread_over_box()
        least = max(_JITTER * min(size, spread), _LEAST * min(spread, 1.0), 64 * math.ulp(size))
        return difference > least

    def _spread_over_box(self) -> float:
        objective = self._run.objective
        if self._spread is None and objective.max_evals - objective.nfev > 100:
            values = objective.evaluate(central_points(self._run))
            values = values[np.isfinite(values)]
            self._spread = float(np.median(values) - values.min()) if len(values) else 0.0
        return 1.0 if self._spread is None else self._spread
