"""The one place that decides what fcracc-plus reports.

The answer is the best response until two evaluations of one point differ. Then it is a mean.
"""

import math

import numpy as np

from fcracc._types import Floats
from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.evaluation.estimates import (
    LEAST_CONFIRMED_BUDGET,
    Estimate,
    final_repeats,
    repeated,
    summarize,
    valid_range,
)
from fcracc.evaluation.objective import FEASIBLE, TARGET_REACHED, Finished
from fcracc.plus.constrained.context import ConstrainedContext
from fcracc.plus.recipe import central_points

# A difference is rounding and not noise below this share of the value or of its range over the box,
# below this size unless that range is under 1, and below so many units in the last place.
_RELATIVE_JITTER, _ABSOLUTE_JITTER, _JITTER_ULPS = 1e-5, 1e-6, 64
_RANGE_BUDGET = 100  # evaluations that must be left for that range to be measured
_REPEATS = 8  # for a first mean; found by trial
_TARGET_REPEATS = 32, 32, 64, 128, 256  # A mean near the target gets these, until it is clear.
_TARGET_ERRORS, FEASIBLE_ERRORS = 3, 2  # standard errors by which a mean must clear its limit


class AnswerCheck:
    """Tests for noise in f and in each constraint, and keeps the objective's answer true under it.

    `noisy` is the user's word. Without it, the last point is repeated too.
    """

    def __init__(self, run: Run, noisy: bool | None) -> None:
        self._run, self._objective = run, run.objective
        self._is_exact, self._confirms = noisy is False, noisy is None
        self.count = 0  # of the tests so far
        self.has_varied = self.is_noisy = False  # whether values differed at all, and by much
        self.deviations = np.zeros(1)  # of the noise in each column, at the latest mean
        self.gain = math.inf  # how far f has truly fallen since the last test
        self._target, self._last_value = run.objective.target, math.nan
        self._noise_range: Floats = np.zeros(1)  # the latest that was seen in each column
        self._box_range: Floats | None = None
        self._published: Estimate | None = None
        self._was_feasible = False
        budget = run.objective.max_evals
        self._repeats = final_repeats(budget)
        if noisy:
            self._switch_to_means()
        elif self._confirms and budget >= LEAST_CONFIRMED_BUDGET:
            run.objective.reserved = self._repeats

    @property
    def noisy_limits(self) -> np.ndarray:
        """Which constraints have shown noise."""
        return self._noise_range[1:] > FEASIBLE

    def _switch_to_means(self) -> None:
        objective, self.is_noisy = self._objective, True
        objective.reserved, objective.cache, objective.target = 0, None, -math.inf

    def test_for_noise(self, context: ConstrainedContext) -> None:
        """Repeat x* between two phases, since noise that was slight may come to matter."""
        self.count += 1
        objective = self._objective
        if self._is_exact:
            return
        if not self.is_noisy:
            repeats = (2 if self.count == 1 or self.has_varied else 1) + (not context.is_feasible)
            outlier = context.take_outlier()
            samples = [
                (context.x, context.response, repeats),
                *([(*outlier, 1)] if outlier else []),
            ]
            for x, response, count in samples:
                if objective.left >= count + 2 and not self.is_noisy:
                    self._compare(response, repeated(objective, x, count))
        if not self.is_noisy:
            self._last_value = context.value
            return
        if math.isnan(self._last_value):
            self._last_value = context.value + self._range_over_box()[0]
        if not objective.is_averaged and not context.is_feasible:
            context.measure(objective.best_x[None])  # It may be feasible, unknown to the context.
        left = objective.left
        estimate = self.estimate(context.x.copy(), _REPEATS if left >= 4 * _REPEATS else left)
        self._was_feasible = context.is_feasible
        self.publish(estimate)
        if estimate.means[0] < math.inf:
            self.gain, self._last_value = self._last_value - estimate.means[0], estimate.means[0]
            if context.is_feasible:
                context.value = float(estimate.means[0])  # A lucky value would block real gains.

    def is_confirmed(self) -> bool:
        """Repeat the best point once the run has finished. False means that the run must go on."""
        objective, had_reserve = self._objective, self._objective.reserved > 0
        objective.reserved = 0
        if objective.best_value == math.inf:
            return not had_reserve
        if self.is_noisy or not self._confirms or not objective.left:
            return True
        best, objective.target = objective.best, -math.inf
        responses = repeated(objective, best.x, self._repeats)
        known = np.full(responses.shape[1], 0.0 if best.violation <= FEASIBLE else math.nan)
        known[0] = best.value
        self._compare(known, responses)
        if self.is_noisy:
            self.publish(self._summarized(best.x, responses))
            self._run.record(ALL_VARIABLES, "mean", 0.0)
        else:
            self._run.extend_last_row()
            if not objective.left:  # A callback sees the run's end.
                self._run.callback()
        return not self.is_noisy

    def _compare(self, earlier: Floats, responses: Floats) -> None:
        """Note any noise in `responses` of one point. The `earlier` response may lack the slack."""
        both = np.vstack([earlier, responses])
        both[:, 1:] = np.maximum(both[:, 1:], FEASIBLE)
        ranges = np.maximum(valid_range(responses), valid_range(both))
        if not ranges.any():
            return
        self.has_varied = True
        sizes, over_box = np.fmin.reduce(np.abs(both)), self._range_over_box()
        with np.errstate(invalid="ignore"):
            relative = _RELATIVE_JITTER * np.minimum(sizes, over_box)
            jitter = np.fmax(relative, _JITTER_ULPS * np.spacing(sizes))
        if (ranges > np.fmax(jitter, _ABSOLUTE_JITTER * np.minimum(over_box, 1.0))).any():
            self._noise_range = ranges
            self._switch_to_means()

    def _range_over_box(self) -> Floats:
        """How far each column typically lies above its least value, or 1 if that is not known."""
        objective = self._objective
        if self._box_range is None and objective.left > _RANGE_BUDGET:
            target, objective.target = objective.target, -math.inf  # Luck must not end the test.
            responses = objective.measure(central_points(self._run), anew=True)
            objective.target = target
            valid = [column[np.isfinite(column)] for column in responses.T]
            self._box_range = np.array([np.median(v) - v.min() if len(v) else 0.0 for v in valid])
        return np.ones(1) if self._box_range is None else self._box_range

    def estimate(self, x: Floats, count: int) -> Estimate:
        """Evaluate x so many times, and return the means."""
        return self._summarized(x, repeated(self._objective, x, count))

    def _summarized(self, x: Floats, responses: Floats) -> Estimate:
        ranges = valid_range(responses)
        self._noise_range = np.where(ranges > 0, ranges, self._noise_range)
        estimate = summarize(x, responses, self._noise_range)
        self.deviations = estimate.deviations
        return estimate

    def publish(self, estimate: Estimate, is_final: bool = False) -> None:
        """Make `estimate` the answer, unless that would give up a point that is more feasible.

        A mean at or below the target is first measured again, and ends the run if it holds.
        """
        is_reached = False
        if not is_final and estimate.means[0] <= self._target and not estimate.violation(0):
            estimate, is_reached = self._tested_against_target(estimate)
        violation = estimate.violation(0 if is_final else FEASIBLE_ERRORS)
        before = self._published.violation(FEASIBLE_ERRORS) if self._published else math.inf
        if estimate.means[0] < math.inf and violation <= before:
            self._published, self._objective.is_averaged = estimate, True
            self._objective.adopt(estimate.answer)
        if is_reached:
            raise Finished(TARGET_REACHED)

    def _tested_against_target(self, estimate: Estimate) -> tuple[Estimate, bool]:
        """Measure a point anew, until its mean is clearly above or below the target."""
        objective, batches = self._objective, []
        for count in _TARGET_REPEATS:
            if count > objective.left // 4:  # The search needs the rest more.
                break
            batches.append(repeated(objective, estimate.x, count))
            estimate = self._summarized(estimate.x, np.vstack(batches))
            if estimate.means[0] > self._target or estimate.violation(0):
                break
            is_below = estimate.means[0] + _TARGET_ERRORS * estimate.errors[0] <= self._target
            if is_below and not estimate.violation(_TARGET_ERRORS):
                return estimate, True
        return estimate, False

    def take_first_feasible(self, context: ConstrainedContext) -> None:
        """Measure x* as soon as it is feasible, so that an early stop has a feasible answer."""
        if self._published and context.is_feasible and not self._was_feasible:
            self._was_feasible = True
            if self._objective.left >= 4 * _REPEATS:
                self.publish(self.estimate(context.x.copy(), _REPEATS))
