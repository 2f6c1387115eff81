"""The one test of "the same problem" by values.

Today's objective must give the stored responses at the stored points. Each column is judged
on its own scale and by its own noise, and a doubtful point is sampled more before it is refused.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation.objective import FEASIBLE, largest_violation

ERROR_RATE = 0.001  # how often the test under noise may take the same objective for another
ENOUGH_REFERENCES = 6  # With fewer, the permutation test needs many calls to reach that rate.
_TESTS = 5  # The permutation test is repeated as the samples double, so about so many share it.
_MOST_CALLS = 200, 700  # for a short and a long run; 700 calls meet noise of 1% in 999 of 1000
_CALLS_UNDER_NOISE, _LEAST_REPEATS = 40, 4  # in all, and at each point; found by trial
_DEVIATIONS = 4  # standard deviations or errors within which values count as the same
_OUTLIER_WIDTHS = 10  # A single value may lie so many widths outside today's; tails can be heavy.
_OTHER_CONSTRAINTS = "it has other constraints"


class Stored(NamedTuple):
    """What is known of the response at `x`. NaN stands for an entry that is not known."""

    x: Floats
    value: float
    tolerance: float = 0.0  # by which other rounding may change the value
    excess: Floats | None = None  # of each constraint
    violation: float = math.nan  # the largest excess, or 0 if all constraints hold
    error: float = 0.0  # the standard error, if the value is a mean

    @property
    def width(self) -> int | None:
        """The response's length, which may not be known where a constraint gave no value."""
        return (
            None if self.excess is None or np.isposinf(self.excess).any() else 1 + len(self.excess)
        )


class Finding(NamedTuple):
    change: str | None  # how today's objective differs, if it does
    noisy: bool
    values: Floats  # for each result, the value to report today


def computed(x: Floats, response: Floats) -> Stored:
    """Make a `Stored` of a response from another process, with room for another CPU's rounding."""
    return Stored(x, float(response[0]), 1e-12 * abs(response[0]), response[1:])


def tolerance_of(best_values: Sequence[float]) -> float:
    """A millionth of how far a run's successive best values typically lay above its last one."""
    values = np.unique(np.asarray(best_values, dtype=float))
    values = values[np.isfinite(values)]
    return 1e-6 * float(np.median(values - values[0])) if len(values) else 0.0


def compare(
    measure: Callable[[Floats], Floats],
    results: Sequence[Stored],
    references: Sequence[Stored] = (),
    spent: int = 0,
    is_doubted: bool = False,
) -> Finding:
    """Judge `measure`, which maps points to today's responses, by a run of `spent` evaluations.

    `results` were kept for being best, so they may be lucky. `references` were kept whatever
    their value, so a test under noise can rest on them. If the results and the first reference come
    out as stored, nothing more is evaluated, unless the caller has seen a difference: `is_doubted`.
    """
    stored, count = [*results, *references], len(results)
    first = measure(np.array([each.x for each in stored[: count + 1]]))
    widths = [width for each in stored if (width := each.width)]
    if widths and widths[0] != first.shape[1] and np.isfinite(first[:, 1:]).all(axis=1).any():
        return Finding(_OTHER_CONSTRAINTS, False, first[:count, 0])
    points = [_StoredPoint(each, [*widths, first.shape[1]][0]) for each in stored]
    for point, response in zip(points, first, strict=False):
        point.add(response[None])
    if not is_doubted and all(point.agrees().all() for point in points[: len(first)]):
        return Finding(None, False, first[:count, 0])

    doubtful, repeats = points, 2
    most_calls = int(np.clip(spent, *_MOST_CALLS))
    least_repeats = max(_LEAST_REPEATS, _CALLS_UNDER_NOISE // len(points))
    while True:
        for point in doubtful:
            point.add(measure(np.tile(point.stored.x, (max(repeats - len(point.responses), 1), 1))))
        is_noisy = np.any([point.varies() for point in points], axis=0)
        noisy = bool(is_noisy.any())
        if noisy and repeats < least_repeats:
            doubtful, repeats = points, least_repeats
            continue
        may_be_lucky = points[:count] if len(references) >= ENOUGH_REFERENCES else []
        doubtful = [
            point for point in points if point.doubts(is_noisy, point in may_be_lucky).any()
        ]
        column = _differing_column(points[count:])
        if column is None and not doubtful:
            return Finding(
                None, noisy, np.array([point.value(is_noisy[0]) for point in points[:count]])
            )
        calls = sum(len(point.responses) for point in points)
        if column is not None or calls >= most_calls:
            return Finding(_change(doubtful, is_noisy, column), noisy, first[:count, 0])
        repeats += min(repeats, math.ceil((most_calls - calls) / len(doubtful)))


def agrees(stored: Stored, response: Floats) -> bool:
    """Say whether one of today's responses is the stored one, but for rounding."""
    point = _StoredPoint(stored, stored.width or len(response))
    point.add(response[None])
    return bool(point.agrees().all())


class _StoredPoint:
    """A stored response as an interval for each column, and today's responses at its point.

    The columns are f, the `width` − 1 excesses, and the largest violation.
    """

    def __init__(self, stored: Stored, width: int) -> None:
        self.stored, self.responses = stored, np.empty((0, width + 1))
        self.known = np.append(stored.value, np.full(width, math.nan))
        if stored.width == width:
            self.known[1:-1] = stored.excess
        sizes = np.nan_to_num(np.abs(np.append(self.known[:-1], stored.violation)), posinf=0.0)
        # An excess is a difference, so it may carry the rounding of much larger numbers.
        self._rounding = FEASIBLE / 1000 + 1e-9 * np.maximum(sizes, sizes[-1])
        self._rounding[0] = np.nan_to_num(stored.tolerance, posinf=0.0) + 32 * np.spacing(sizes[0])
        low, high = self.known.copy(), self.known.copy()
        if stored.violation < math.inf:  # No excess was larger, and an infeasible point had one.
            high[1:-1] = np.fmin(high[1:-1], max(stored.violation, FEASIBLE))
            low[-1] = stored.violation if stored.violation > FEASIBLE else math.nan
        self._low = np.where(np.isnan(low), -math.inf, low) - self._rounding
        self._high = np.where(np.isnan(high), math.inf, high) + self._rounding

    def add(self, responses: Floats) -> None:
        fitted = np.full((len(responses), len(self.known)), math.inf)
        kept = responses.shape[1] if responses.shape[1] == len(self.known) - 1 else 1
        fitted[:, :kept] = responses[:, :kept]
        fitted[:, -1] = largest_violation(fitted[:, :-1])
        self.responses = np.vstack([self.responses, fitted])

    def _matches(self) -> np.ndarray:
        return (self._low <= self.responses) & (self.responses <= self._high)

    def agrees(self) -> np.ndarray:
        return np.asarray(self._matches().any(axis=0))

    def _valid(self) -> np.ma.MaskedArray:
        return np.ma.masked_invalid(self.responses)

    def varies(self) -> np.ndarray:
        return (self._valid().ptp(axis=0) > self._rounding).filled(False)

    def _distances(self) -> Floats:
        """How far each stored column lies outside today's values, in widths of their spread."""
        valid, error = self._valid(), np.zeros(len(self.known))
        error[0] = _DEVIATIONS * self.stored.error
        with np.errstate(all="ignore"):
            mean, margin = valid.mean(axis=0), _DEVIATIONS * valid.std(axis=0) * self.varies()
            low = np.ma.minimum(valid.min(axis=0), mean - margin).filled(np.nan)
            high = np.ma.maximum(valid.max(axis=0), mean + margin).filled(np.nan)
            gaps = np.maximum(low - self._high, self._low - high) - error
            distances = np.where(gaps <= 0, 0.0, np.fmin(gaps / (high - low), math.inf))
        return np.where(self.agrees(), 0.0, distances)

    def doubts(self, is_noisy: np.ndarray, may_be_lucky: bool = False) -> np.ndarray:
        """Which columns speak against today's objective, given which ones have shown noise."""
        is_single = ~np.isnan(self.known) & (self.stored.error == 0)
        doubts = self._distances() > np.where(is_single & is_noisy, _OUTLIER_WIDTHS, 0)
        doubts[0] &= not (
            may_be_lucky and is_single[0] and is_noisy[0] and self._valid()[:, 0].count()
        )
        return doubts

    def value(self, is_noisy: bool) -> float:
        """Today's exact value. Under noise it is the stored one, unless that was too lucky."""
        if not is_noisy:
            return float(self.responses[:, 0].min())
        return float(self._valid()[:, 0].mean()) if self._distances()[0] else self.stored.value

    def samples(self, column: int) -> Floats:
        """The stored entry, then today's. Rounding is undone, and invalid values are largest."""
        today = np.where(self._matches()[:, column], self.known[column], self.responses[:, column])
        values = np.append(self.known[column], today)
        valid = values[np.isfinite(values)]
        return np.clip(values, valid.min(), valid.max() + (np.ptp(valid) or abs(valid[0]) + 1))


def _differing_column(references: list[_StoredPoint]) -> int | None:
    """Test each column, with Bonferroni's correction for those in which anything differs."""
    differs = [np.isfinite(each.known) & ~each._matches().all(axis=0) for each in references]
    columns = np.flatnonzero(np.any(differs, axis=0)).tolist()
    for column in columns:
        samples = [
            each.samples(column) for each, d in zip(references, differs, strict=True) if d[column]
        ]
        if chance(samples) < ERROR_RATE / _TESTS / len(columns):
            return column
    return None


def _change(doubtful: list[_StoredPoint], is_noisy: np.ndarray, column: int | None) -> str:
    for point in doubtful:
        if point.doubts(is_noisy)[0] and not column:
            then, now = float(point.stored.value), float(point.responses[0, 0])
            return f"where it has f = {then!r}, the objective now gives {now!r}"
    return (
        "its values differ from today's by more than noise" if column == 0 else _OTHER_CONSTRAINTS
    )


def chance(samples: Sequence[Floats]) -> float:
    """The p-value of a permutation test that the first of each point's `samples` is like the rest.

    If it is, any of them could as well have been the first, whatever the noise's distribution. The
    statistic adds up how far the first values stand apart from the others.
    """
    observed, distribution = 0, np.ones(1)
    for values in samples:
        if np.ptp(values) > 0:
            scores = np.rint(50 * np.abs(values - values.mean()) / np.ptp(values)).astype(int)
            observed += scores[0]
            distribution = np.convolve(distribution, np.bincount(scores) / len(scores))
    return float(distribution[observed:].sum())
