"""FCRA with three repairs, each for a symptom that a run can show."""

import numpy as np

from fcracc.allocation.base import Outcome
from fcracc.allocation.fcra import FCRA

# These were found by trial.
PATROL = 50  # One iteration in so many goes to the subproblem that has waited longest.
SOONEST, LATEST = 4, 256  # a subproblem's iterations between two checks of its stored ΔF
STALE = 0.1  # Stored ΔF are stale once they are off by this share of their standard deviation.


class FCRAPlus(FCRA):
    """FCRA with repairs for stuck populations, stale improvements and forgotten subproblems.

    `alpha` is the forgetting factor of the estimates. `spread` says what δ is the standard
    deviation of: each individual's "gains", the "population" after selection, the "trials", or
    "none". With an `activation` above 1, it chooses only once in so many iterations.
    """

    def __init__(self, alpha: float = 0.5, spread: str = "gains", activation: int = 1) -> None:
        # Stuck: a population can be wide and get nowhere, so δ comes from its individuals' gains.
        super().__init__(alpha, spread, activation)

    def start(self, count: int, rng: np.random.Generator) -> None:
        super().start(count, rng)
        self.last_run, self.last_check = [0] * count, [0] * count  # as numbers of iterations
        self.age = [0] * count  # each subproblem's own iterations since its last check
        self.interval = [SOONEST] * count

    def choose(self) -> int:
        i = super().choose()
        # Forgotten: an estimate changes only when its subproblem runs, so the oldest is tested.
        if self.iteration % PATROL == 0 and self.iteration >= self.count * self.activation:
            i = int(np.argmin(self.last_run))
        # Stale: once other subproblems have run, the stored ΔF may be wrong, so they are checked.
        others_have_run = self.iteration - self.last_check[i] > self.age[i] + 1
        self.refresh = others_have_run and self.age[i] >= self.interval[i]
        return i

    def update(self, outcome: Outcome) -> None:
        super().update(outcome)
        i = outcome.subproblem
        self.last_run[i] = self.iteration
        self.age[i] += 1
        if self.refresh:  # A check that finds nothing wrong puts the next one off twice as long.
            is_stale = outcome.drift > STALE
            self.interval[i] = SOONEST if is_stale else min(2 * self.interval[i], LATEST)
            self.last_check[i], self.age[i] = self.iteration, 0
