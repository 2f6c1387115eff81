"""Searches that work from x* itself, with several dependent batches in an iteration."""

from abc import abstractmethod
from collections.abc import Generator

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import Steps
from fcracc.optimizers.base import Optimizer, Subspace

Iteration = Generator[Floats | Steps, Floats, None]


class LocalSearch(Optimizer):
    """Written as a generator of one iteration, which yields batches and is sent their ΔF.

    All ΔF within an iteration are measured from x* as it was when the iteration began.
    """

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self.space, self.rng = space, rng
        self.width = space.upper - space.lower
        self.improvements, self.outlook = np.empty(0), 0.0

    @abstractmethod
    def iteration(self, x: Floats) -> Iteration:
        """Try to improve on `x`."""

    def ask(self) -> Floats | Steps:
        if not self.pending:
            self._iteration, self._gained = self.iteration(self.space.incumbent()), 0.0
            self._batch = next(self._iteration)
        return self._batch

    def tell(self, improvements: Floats) -> None:
        with np.errstate(all="ignore"):  # invalid values are dealt with where they matter
            batch = _send(self._iteration, improvements + self._gained)
        self.pending = batch is not None
        if batch is not None:
            self._batch = batch

    def rebase(self, contribution: float) -> None:
        self._gained += contribution

    def clipped(self, points: Floats) -> Floats:
        return np.fmin(np.fmax(points, self.space.lower), self.space.upper)


def _send(iteration: Iteration, improvements: Floats) -> Floats | Steps | None:
    try:
        return iteration.send(improvements)
    except StopIteration:
        return None
