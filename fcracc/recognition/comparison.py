"""Evaluate a sample of a run's points again, and say whether the objective is still the same."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation.objective import FEASIBLE, Answer, largest_violation, stacked

MOST_POINTS, SPACING = 100, 20  # A sample holds one evaluation in so many, up to so many.
_ERROR_RATE = 0.001  # how often the same noisy objective may be taken for another
_REPEATS = math.ceil(-math.log(_ERROR_RATE))  # times 1/q calls miss noise of rate q so seldom
_MEASURED_TWICE = 20  # points, under noise
_OTHER_CONSTRAINTS = "it has other constraints"

T = TypeVar("T")


class Reference(NamedTuple):
    """An evaluation that was kept whatever its value. NaN stands for an excess that is unknown."""

    x: Floats
    response: Floats


class Finding(NamedTuple):
    change: str | None  # how today's objective differs, if it does
    is_noisy: bool
    value: float  # at the best point: today's, or under noise the stored one


def next_reference(evaluations: int) -> int:
    """When to keep a reference after the one just kept. A long run keeps a few hundred."""
    return evaluations + max(SPACING, evaluations // MOST_POINTS)


def thinned(items: Sequence[T], most: int = MOST_POINTS) -> list[T]:
    return [items[round(at)] for at in np.linspace(0, len(items) - 1, min(len(items), most))]


def compare(
    measure: Callable[[Floats], Floats],
    best: Answer,
    references: Sequence[Reference] = (),
    best_values: Sequence[float] = (),
    is_noisy: bool = False,
) -> Finding:
    """Judge `measure`, which gives today's responses, by a run's `best` point and `references`.

    The run's successive `best_values` set the scale of rounding. It may have found that it
    `is_noisy`, and else repeats tell. A best point may be lucky, so under noise it does not count.
    """
    references = thinned(references)
    points = np.array([best.x, *(each.x for each in references)])
    responses = measure(points)
    width, known = responses.shape[1], [each.response for each in references]
    widths = {len(each) for each in known if not np.isposinf(each[1:]).any()}
    if widths - {width} and np.isfinite(responses[:, 1:]).all(axis=1).any():
        return Finding(_OTHER_CONSTRAINTS, False, best.value)

    # The columns are f, each excess, and the violation, which is all that `best` tells of those.
    def columns(found: Floats) -> Floats:
        found = stacked([*found, np.zeros(width)])[:-1, :width]
        return np.column_stack([found, np.maximum(largest_violation(found), FEASIBLE)])

    today, stored = columns(responses), np.full((len(points), width + 1), math.nan)
    stored[0, [0, -1]] = best.value, max(best.violation, FEASIBLE)
    for row, response in zip(stored[1:], known, strict=True):
        kept = width if len(response) == width else 1
        row[:kept] = response[:kept]
    rounding = _rounding(stored, best_values)
    differs = _differ(today, stored, rounding)
    if not is_noisy and not differs.any():
        return Finding(None, False, float(today[0, 0]))

    exact = np.array(differs.any(axis=0) & (not is_noisy))  # columns that are yet to show noise
    calls = 0
    while exact.any():
        rows = np.flatnonzero(differs[:, exact].any(axis=1))
        if calls * len(rows) >= _REPEATS * len(points):
            then, now = float(stored[rows[0], 0]), float(today[rows[0], 0])
            of_f = f"where it has f = {then!r}, the objective now gives {now!r}"
            is_of_f = exact[0] and differs[rows[0], 0]
            return Finding(of_f if is_of_f else _OTHER_CONSTRAINTS, False, best.value)
        rows = rows.take(range(calls, calls + _REPEATS), mode="wrap")
        exact &= ~_differ(columns(measure(points[rows])), today[rows], rounding[rows]).any(axis=0)
        calls += _REPEATS

    # A change shifts the values, or leaves the stored ones farther from today's than a repeat is.
    twice = thinned(range(1, len(points)), _MEASURED_TWICE)
    again = columns(measure(points[twice])) if twice else today[twice]
    today, stored, again = (np.clip(each, -1e300, 1e300) for each in (today, stored, again))
    farther = np.abs(stored - today)[twice] - np.abs(again - today[twice])
    tested = np.flatnonzero(differs[1:].any(axis=0))
    for column in tested:
        shifts = (today - stored)[1:, column][differs[1:, column]]
        gaps = farther[:, column][np.abs(farther[:, column]) > rounding[twice, column]]
        p_value = min(_signed_rank(shifts, "two-sided"), _signed_rank(gaps, "greater"))
        if p_value < _ERROR_RATE / (2 * len(tested)):  # Bonferroni's correction
            change = _OTHER_CONSTRAINTS if column else "its values differ by more than noise"
            return Finding(change, True, best.value)
    return Finding(None, True, best.value)


def _rounding(stored: Floats, best_values: Sequence[float]) -> Floats:
    """How far another CPU's rounding may move each entry."""
    sizes = np.nan_to_num(np.abs(stored), posinf=0.0)
    rounding = FEASIBLE / 1000 + 1e-9 * sizes  # An excess may carry that of much larger numbers.
    values = np.unique([value for value in best_values if math.isfinite(value)])
    scale = np.median(values - values[0]) if len(values) else 0.0
    with np.errstate(all="ignore"):
        above_best = np.nan_to_num(np.abs(stored[:, 0] - stored[0, 0]), posinf=0.0)
        in_single_precision = 1e-6 * (np.minimum(scale, sizes[:, 0]) + above_best)
        rounding[:, 0] = in_single_precision + 1e-9 * scale + 32 * np.spacing(sizes[:, 0])
    return rounding


def _differ(now: Floats, before: Floats, rounding: Floats) -> np.ndarray:
    with np.errstate(all="ignore"):
        return np.asarray(np.abs(now - before) > rounding)  # It is false for NaN, and inf − inf.


def _signed_rank(differences: Floats, alternative: str) -> float:
    """The p-value of Wilcoxon's test. It holds for any noise, as the pairs are exchangeable."""
    from scipy.stats import wilcoxon  # slow to import

    if 0.5 ** len(differences) > _ERROR_RATE:  # So few can show nothing.
        return 1.0
    return float(wilcoxon(differences, alternative=alternative).pvalue)
