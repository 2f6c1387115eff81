"""FCRA for arms whose iterations differ in cost. It is the allocator of fcracc-plus."""

import numpy as np

from fcracc._checks import fraction
from fcracc.allocation.base import Outcome
from fcracc.allocation.fcra import FCRA

# These were found by trial.
_STALL_LENGTH = 30  # iterations without a gain, after which the leader must share with the hedge
_GAIN_DECAY = 0.8  # An arm's recent gain falls by this factor at most in one iteration,
_GAIN_CAP = 100  # unless it would then be more than so many times the latest gain.


class PerEvaluationFCRA(FCRA):
    """Equation (8) on gain per evaluation, with two reserved shares of the evaluations.

    An estimate changes only when its arm runs, so the `patrol` share goes to the arm that has
    waited longest for its cost. A wide population can have a large δ and yet gain nothing. While
    the leader is such an arm, up to the `hedge` share goes to the arm that has been gaining most.
    """

    def __init__(self, alpha: float = 0.5, patrol: float = 0.1, hedge: float = 0.65) -> None:
        super().__init__(alpha)
        self.patrol, self.hedge = fraction("patrol", patrol), fraction("hedge", hedge)

    def start(self, count: int, rng: np.random.Generator) -> None:
        super().start(count, rng)
        self._spent = 0
        self._credit = {"patrol": 0.0, "hedge": 0.0, "leader": 0.0}  # in evaluations
        self._last_run, self._recent_gain = np.zeros((2, count))
        self._cost = np.ones(count)  # of each arm's last iteration, in evaluations
        self._since_gain = [_STALL_LENGTH] * count  # iterations since each arm last gained

    def choose(self) -> int:
        leader = super().choose()
        self._charged_share = "leader"
        if self.iteration < self.count:
            return leader
        if self.estimates[leader] == 0:
            return self._longest_waiting()
        if self._credit["patrol"] > 0:
            self._charged_share = "patrol"
            return self._longest_waiting()
        if self._credit["hedge"] > 0:
            gaining = int(self._recent_gain.argmax())
            if self._recent_gain[gaining] > 0:
                self._charged_share = "hedge"
                return gaining
            self._credit["hedge"] = 0.0
        return leader

    def _longest_waiting(self) -> int:
        return int(((self._spent - self._last_run) / self._cost).argmax())

    def update(self, outcome: Outcome) -> None:
        i, cost = outcome.subproblem, outcome.evaluations
        gain = outcome.contribution / cost
        self._spent += cost
        self._last_run[i], self._cost[i] = self._spent, cost
        self._recent_gain[i] = min(max(gain, _GAIN_DECAY * self._recent_gain[i]), _GAIN_CAP * gain)
        self._since_gain[i] = 0 if gain > 0 else self._since_gain[i] + 1
        self._credit["patrol"] += self.patrol * cost
        if self._charged_share == "hedge" or self._since_gain[i] >= _STALL_LENGTH:
            self._credit["hedge"] += self.hedge * cost
        self._credit[self._charged_share] -= cost
        super().update(Outcome(i, gain, outcome.spread / cost))
