"""FCRA with two repairs, which act only on a subproblem that has stopped gaining."""

import numpy as np

from fcracc.allocation.base import Outcome
from fcracc.allocation.fcra import FCRA

MEMORY = 0.98  # of the success rate
HEALTHY = 0.1  # a success rate at which δ is believed in full
LEAST_TRUST = 0.01  # when all are stuck, δ still tells the heavy from the light
PATIENCE = 50  # iterations in a row without a gain


class FCRAPlus(FCRA):
    """FCRA that believes δ only as far as gains follow, and checks stored values when none do.

    While every subproblem gains now and then, it makes exactly the choices of `FCRA`, whose
    `alpha`, `spread` and `activation` it takes.
    """

    def start(self, count: int, rng: np.random.Generator) -> None:
        super().start(count, rng)
        self.success = [1.0] * count  # the recent share of iterations with a gain
        self.dry = [0] * count  # iterations since the last one

    def choose(self) -> int:
        i = super().choose()
        self.refresh = self.dry[i] % PATIENCE == PATIENCE - 1  # its stored ΔF may be stale
        return i

    def update(self, outcome: Outcome) -> None:
        i, gained = outcome.subproblem, outcome.contribution > 0
        self.dry[i] = 0 if gained else self.dry[i] + 1
        self.success[i] = MEMORY * self.success[i] + (1 - MEMORY) * gained
        trust = min(LEAST_TRUST + self.success[i] / HEALTHY, 1.0)
        super().update(Outcome(i, outcome.contribution, trust * outcome.spread))
