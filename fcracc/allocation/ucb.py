"""A textbook bandit rule: upper confidence bounds over a sliding window."""

import math

import numpy as np

from fcracc._checks import positive, whole_number
from fcracc.allocation.base import Allocator, Outcome


class UCB(Allocator):
    """Run the subproblem with the largest mean reward plus a bonus for having run seldom.

    Only the latest iterations count: `window` times as many as there are subproblems. A reward is
    the gain per evaluation, as a share of the largest among them. A subproblem with n of those t
    iterations has the bonus `exploration` × √(ln t ÷ n). One with none of them runs first.
    """

    def __init__(self, window: int = 5, exploration: float = 0.5) -> None:
        self.window = whole_number("window", window, least=2)
        self.exploration = positive("exploration", exploration)

    def start(self, count: int, rng: np.random.Generator) -> None:
        super().start(count, rng)
        self._chosen = np.zeros(self.window * count, dtype=np.int64)
        self._rates = np.zeros(self.window * count)
        self._runs = np.zeros(count, dtype=np.int64)

    def choose(self) -> int:
        rarest = int(self._runs.argmin())
        return int(self.estimates.argmax()) if self._runs[rarest] else rarest

    def update(self, outcome: Outcome) -> None:
        oldest = self.iteration % len(self._chosen)
        self._chosen[oldest] = outcome.subproblem
        self._rates[oldest] = outcome.contribution / outcome.evaluations
        chosen, rates = self._chosen[: self.iteration + 1], self._rates[: self.iteration + 1]
        self._runs = np.bincount(chosen, minlength=self.count)
        rewards = np.bincount(chosen, rates / (rates.max() or 1.0), minlength=self.count)
        runs = np.maximum(self._runs, 1)
        self.estimates = rewards / runs + self.exploration * np.sqrt(math.log(len(chosen)) / runs)
