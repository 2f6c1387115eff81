"""FCRA for arms whose iterations differ in cost."""

import numpy as np

from fcracc._checks import fraction
from fcracc.allocation.base import Outcome
from fcracc.allocation.fcra import FCRA


class PerEvaluationFCRA(FCRA):
    """Equation (8) on gain per evaluation, with two reserved shares of the evaluations.

    An estimate changes only when its arm runs, so the `patrol` share goes to the arm that has
    waited longest for its cost. A wide population can promise much and deliver nothing, so up to
    the `hedge` share goes to the arm whose last iteration really gained most.
    """

    def __init__(self, alpha: float = 0.5, patrol: float = 0.1, hedge: float = 0.3) -> None:
        super().__init__(alpha)
        self.patrol, self.hedge = fraction("patrol", patrol), fraction("hedge", hedge)

    def start(self, count: int, rng: np.random.Generator) -> None:
        super().start(count, rng)
        self._spent = 0
        self._credit = {"patrol": 0.0, "hedge": 0.0, "leader": 0.0}  # in evaluations
        self._last_run, self._last_gain = np.zeros((2, count))
        self._cost = np.ones(count)

    def choose(self) -> int:
        leader, self._payer = super().choose(), "leader"
        if self.iteration < self.count or self.estimates[leader] == 0:
            return leader if self.iteration < self.count else self._longest_waiting()
        if self._credit["patrol"] > 0:
            self._payer = "patrol"
            return self._longest_waiting()
        if self._credit["hedge"] > 0:
            if self._last_gain[earner := int(self._last_gain.argmax())] > 0:
                self._payer = "hedge"
                return earner
            self._credit["hedge"] = 0.0
        return leader

    def _longest_waiting(self) -> int:
        return int(((self._spent - self._last_run) / self._cost).argmax())

    def update(self, outcome: Outcome) -> None:
        i, cost = outcome.subproblem, outcome.evaluations
        self._spent += cost
        self._credit["patrol"] += self.patrol * cost
        self._credit["hedge"] += self.hedge * cost
        self._credit[self._payer] -= cost
        self._last_run[i], self._cost[i] = self._spent, cost
        self._last_gain[i] = outcome.contribution / cost
        super().update(Outcome(i, outcome.contribution / cost, outcome.spread / cost))
