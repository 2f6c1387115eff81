"""The life cycle that the differential evolution variants share."""

from abc import abstractmethod

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Floats
from fcracc.compiled.jit import kernel
from fcracc.compiled.streams import new_stream
from fcracc.compiled.threads import WORTH_SHARING, thread_count
from fcracc.evaluation.objective import random_points
from fcracc.optimizers.base import Optimizer, Subspace


class DifferentialEvolution(Optimizer):
    """An iteration is one generation, after evaluating the population if it is new or stale."""

    def __init__(self, size: int) -> None:
        self.size = whole_number("size", size, least=5)

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self._stream = new_stream(rng)
        self.adopt(random_points(space.lower, space.upper, self.size, rng), space)

    def adopt(self, population: Floats, space: Subspace) -> None:
        """Go on with another population, which may be over other variables."""
        self.population = np.ascontiguousarray(population)
        self.improvements = np.full(self.size, -np.inf)
        self._box = np.array([space.lower, space.upper])
        self._trials = np.empty_like(self.population)
        self._alone = self.population.size < WORTH_SHARING or thread_count() == 1
        self.refresh()

    def refresh(self) -> None:
        self._stale = True

    def ask(self) -> Floats:
        if self._stale:
            return self.population
        self._breed()
        return self._trials

    def tell(self, improvements: Floats) -> None:
        self.pending, self._stale = self._stale, False
        if self.pending:
            self.improvements[:] = improvements
        else:
            self._select(improvements)

    def rebase(self, contribution: float) -> None:
        _lower(self.improvements, contribution)  # a third of the time of NumPy's -=

    @abstractmethod
    def _breed(self) -> None:
        """Fill `_trials`."""

    @abstractmethod
    def _select(self, improvements: Floats) -> None:
        """Keep the better of each parent and trial, and adapt."""


@kernel
def _lower(values: Floats, amount: float) -> None:
    for i in range(len(values)):
        values[i] -= amount
