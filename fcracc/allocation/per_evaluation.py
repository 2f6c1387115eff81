"""FCRA for arms whose iterations differ in cost."""

import numpy as np

from fcracc._checks import fraction
from fcracc.allocation.base import Outcome
from fcracc.allocation.fcra import FCRA

_PATIENCE = 30  # iterations without a gain, after which an arm's promise is hedged
_STREAK = 0.8  # one poor iteration does not end a good streak


class PerEvaluationFCRA(FCRA):
    """Equation (8) on gain per evaluation, with two reserved shares of the evaluations.

    An estimate changes only when its arm runs, so the `patrol` share goes to the arm that has
    waited longest for its cost. A wide population can promise much and deliver nothing; while the
    leader does so, up to the `hedge` share goes to the arm that has really been gaining most.
    """

    def __init__(self, alpha: float = 0.5, patrol: float = 0.1, hedge: float = 0.65) -> None:
        super().__init__(alpha)
        self.patrol, self.hedge = fraction("patrol", patrol), fraction("hedge", hedge)

    def start(self, count: int, rng: np.random.Generator) -> None:
        super().start(count, rng)
        self._spent = 0
        self._credit = {"patrol": 0.0, "hedge": 0.0, "leader": 0.0}  # in evaluations
        self._last_run, self._pace = np.zeros((2, count))
        self._cost = np.ones(count)  # of each arm's last iteration, in evaluations
        self._dry = [_PATIENCE] * count  # iterations since each arm last gained

    def choose(self) -> int:
        leader = super().choose()
        self._payer = "leader"
        if self.iteration < self.count:
            return leader
        if self.estimates[leader] == 0:
            return self._longest_waiting()
        if self._credit["patrol"] > 0:
            self._payer = "patrol"
            return self._longest_waiting()
        if self._credit["hedge"] > 0:
            earner = int(self._pace.argmax())
            if self._pace[earner] > 0:
                self._payer = "hedge"
                return earner
            self._credit["hedge"] = 0.0
        return leader

    def _longest_waiting(self) -> int:
        return int(((self._spent - self._last_run) / self._cost).argmax())

    def update(self, outcome: Outcome) -> None:
        i, cost = outcome.subproblem, outcome.evaluations
        gain = outcome.contribution / cost
        self._spent += cost
        self._last_run[i], self._cost[i] = self._spent, cost
        self._pace[i] = min(max(gain, _STREAK * self._pace[i]), 100 * gain)
        self._dry[i] = 0 if gain > 0 else self._dry[i] + 1
        self._credit["patrol"] += self.patrol * cost
        if self._payer == "hedge" or self._dry[i] >= _PATIENCE:
            self._credit["hedge"] += self.hedge * cost
        self._credit[self._payer] -= cost
        super().update(Outcome(i, gain, outcome.spread / cost))
