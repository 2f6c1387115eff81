"""The sample mean of repeated evaluations at one point, with its standard error."""

import math
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import Objective
from fcracc.evaluation.objective import FEASIBLE, Answer, largest_violation

LEAST_CONFIRMED_BUDGET = 20  # A smaller budget needs all its evaluations for the search.
_BATCH = 256  # repeats that are evaluated at once


class Estimate(NamedTuple):
    """For each column of the response at `x`: its mean, standard deviation and standard error."""

    x: Floats
    means: Floats
    deviations: Floats
    errors: Floats

    @property
    def answer(self) -> Answer:
        return Answer(self.x, self.means[0], float(largest_violation(self.means)), self.errors[0])

    def violation(self, margin: float) -> float:
        """The violation with `margin` standard errors added to each mean, or 0 if feasible."""
        violation = float((self.means[1:] + margin * self.errors[1:]).max(initial=0.0))
        return violation if violation > FEASIBLE else 0.0


def final_repeats(max_evals: int) -> int:
    """How often a run repeats its last point to look for noise: 1% of its budget, from 2 to 16."""
    return int(np.clip(0.01 * max_evals, 2, 16))


def repeated(objective: Objective, x: Floats, count: int) -> Floats:
    """Evaluate x so many times, or as often as the budget allows, and return the responses."""
    count = objective.grant(count)
    sizes = np.diff([*range(0, count, _BATCH), count])
    return np.vstack([objective.measure(np.tile(x, (size, 1)), anew=True) for size in sizes])


def valid_range(responses: Floats) -> Floats:
    """How far the finite values of each column lie apart."""
    valid = np.where(np.isfinite(responses), responses, np.nan)
    with np.errstate(over="ignore"):
        return np.nan_to_num(np.fmax.reduce(valid) - np.fmin.reduce(valid))


def summarize(x: Floats, responses: Floats, known_range: Floats) -> Estimate:
    """Estimate the response at x from the valid values in `responses`.

    A constraint that fails in most calls counts as violated. Where all values are equal though
    others differed by `known_range`, the error is what one such value would have caused.
    """
    is_valid = np.isfinite(responses)
    counts = is_valid.sum(axis=0)
    first = responses[is_valid.argmax(axis=0), np.arange(responses.shape[1])]
    with np.errstate(all="ignore"):
        shifted = np.where(
            is_valid, responses - first, 0.0
        )  # so that equal values give their own mean
        shifts = shifted.sum(axis=0) / counts
        squares = (is_valid * (shifted - shifts) ** 2).sum(axis=0)
        deviations = np.nan_to_num(np.sqrt(squares / np.maximum(counts - 1, 1)))
        errors = np.where(
            deviations > 0, deviations / np.sqrt(counts), known_range / counts.clip(1)
        )
        means = np.fmin(first + shifts, math.inf)
    means[1:][2 * counts[1:] < len(responses)] = math.inf
    if counts[0] < 2:
        deviations[0] = errors[0] = math.inf
    return Estimate(x, means, deviations, errors)
