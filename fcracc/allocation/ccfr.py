"""CCFR (Yang et al., 2017): averaged gains, and stagnant subproblems set aside."""

import numpy as np

from fcracc._types import Floats
from fcracc.allocation.base import Outcome
from fcracc.allocation.cycles import CycleAllocator, Schedule
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import LANES, load, sqrt, store, total, where, zeros


class CCFR(CycleAllocator):
    """After a turn for everyone the leader runs until all scores are equal; then this repeats.

    A score is the mean of the old score and the last turn's gain, or 0 if the population has
    stagnated. A turn lasts `activation` iterations. With `reevaluate` it first evaluates the
    subproblem's population again; by default it does so if it lasts longer than one iteration.
    """

    def schedule(self) -> Schedule:
        self._moments: dict[int, Floats] = {}
        while True:
            self._unchanged = [0] * self.count
            for subproblem in range(self.count):
                yield from self._score(subproblem)
            while self.estimates.min() < self.estimates.max():
                yield from self._score(self.leader())

    def _score(self, subproblem: int) -> Schedule:
        gain = yield from self.activate(subproblem)
        average = (self.estimates[subproblem] + gain) / 2
        self.estimates[subproblem] = 0.0 if self._stagnant else average

    def ends_early(self, outcome: Outcome) -> bool:
        """A turn ends early once its population is stagnant.

        That is when no variable's mean or standard deviation has moved for as many iterations as
        there are variables.
        """
        i, population = outcome.subproblem, outcome.population
        self._stagnant = False
        if population is not None:
            if i not in self._moments:
                self._moments[i] = np.full((2, population.shape[1]), np.nan)
            moved = _update_moments(population, self._moments[i])
            self._unchanged[i] = 0 if moved else self._unchanged[i] + 1
            self._stagnant = self._unchanged[i] >= population.shape[1]
        return self._stagnant


@kernel
def _update_moments(population: Floats, moments: Floats) -> bool:
    size, dim = population.shape
    changes = zeros()
    for j in range(0, dim, LANES):
        sums = squares = zeros()
        for i in range(size):
            sums += load(population[i], j)
        mean = sums / size
        for i in range(size):
            offset = load(population[i], j) - mean
            squares += offset * offset
        deviation = sqrt(squares / size)
        changes += where(mean == load(moments[0], j), 0.0, 1.0)
        changes += where(deviation == load(moments[1], j), 0.0, 1.0)
        store(moments[0], j, mean)
        store(moments[1], j, deviation)
    return total(changes) > 0
