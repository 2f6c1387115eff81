"""The one rule for anything stored: today's objective must still give that value at that point."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats

ERROR_RATE = 0.001  # how often the test under noise takes the same objective for another
ENOUGH_WITNESSES = 6  # With fewer, no outcome of that test is as rare as its error rate.
_CALLS, _LEAST_ROUNDS = 40, 4
# Distances from today's values, in ranges of the noise. Up to the first, a stored value may be a
# lucky sample, and stands. Up to the second, today's value replaces it. Beyond, it is another's.
_LUCKY, _FAR = 1.5, 20


class Stored(NamedTuple):
    x: Floats
    value: float


class Finding(NamedTuple):
    change: str | None  # how today's objective differs, if it does
    noisy: bool
    values: Floats  # what today's objective gives at the results' points


def scale_of(best_values: Sequence[float]) -> float:
    """How far a run's successive best values typically lay above its last one."""
    values = np.unique(np.asarray(best_values, dtype=float))
    values = values[np.isfinite(values)]
    return float(np.median(values - values[0])) if len(values) else 0.0


def recheck(
    evaluate: Callable[[Floats], Floats],
    results: Sequence[Stored],
    scales: Sequence[float],
    witnesses: Sequence[Stored] = (),
) -> Finding:
    """Evaluate stored `results` again, each of which may differ by a millionth of its scale.

    A result may be a lucky sample of a noisy objective. So under noise the test rests on the
    `witnesses`, evaluations that were kept whatever their value, in the order of the run.
    """
    points = np.array([sample.x for sample in (*results, *witnesses)])
    stored = np.array([sample.value for sample in (*results, *witnesses)])
    count = len(results)
    with np.errstate(all="ignore"):
        scale = np.concatenate([scales, stored[count:] - stored.min()])
        rounding = np.nan_to_num(1e-6 * scale + 32 * np.spacing(np.abs(stored)), posinf=0.0)

    def agree(values: Floats, which: slice | int) -> np.ndarray:
        with np.errstate(all="ignore"):
            return (values == stored[which]) | (np.abs(values - stored[which]) <= rounding[which])

    first = evaluate(points[:count])
    if agree(first, slice(count)).all():
        return Finding(None, False, first)

    # It is another objective, or a noisy one. Only repeats can tell.
    rounds = [evaluate(points), evaluate(points)]
    noisy = (_ranges(rounds) > rounding).any()
    noisy |= (_ranges([first, rounds[0][:count]]) > rounding[:count]).any()
    while noisy and len(rounds) < max(_LEAST_ROUNDS, _CALLS // len(points)):
        rounds.append(evaluate(points))
    ranges = _ranges(rounds)
    late_range = ranges[-ENOUGH_WITNESSES:].max()  # Noise that is 0 or 1 can hide at one point.
    fresh = [column[column < np.inf] for column in np.transpose(rounds)]
    values = stored.copy()
    for index, found in enumerate(fresh):
        if agree(found, index).any():
            continue
        gap = np.abs(found - stored[index]).min(initial=np.inf)
        noise = max(ranges[index], late_range) if noisy else 0.0
        if gap > _FAR * noise:
            return Finding(_difference(stored[index], rounds[0][index]), noisy, first)
        if gap > _LUCKY * noise:
            values[index] = found.min()
    if noisy and chance(stored[count:], fresh[count:]) < ERROR_RATE:
        return Finding(f"its values differ from today's at {len(witnesses)} points", noisy, first)
    return Finding(None, noisy, values[:count])


def _difference(stored: float, found: float) -> str:
    return f"where it has f = {float(stored)!r}, the objective now gives {float(found)!r}"


def _ranges(rounds: Sequence[Floats]) -> Floats:
    """How far the finite values at each point lie apart."""
    values = np.where(np.isfinite(rounds), rounds, np.nan)
    return np.nan_to_num(np.fmax.reduce(values) - np.fmin.reduce(values))


def chance(stored: Floats, fresh: Sequence[Floats]) -> float:
    """The p-value of a permutation test that each stored value is one more sample of its point.

    If it is, any of a point's values could as well have been the stored one, whatever the noise's
    distribution. The statistic adds up how far the stored values stand apart from the others.
    """
    observed, distribution = 0, np.ones(1)
    for value, others in zip(stored, fresh, strict=True):
        values = np.append(value, others)
        if np.ptp(values) > 0:
            scores = np.rint(50 * np.abs(values - values.mean()) / np.ptp(values)).astype(int)
            observed += scores[0]
            distribution = np.convolve(distribution, np.bincount(scores) / len(scores))
    return float(distribution[observed:].sum())
