"""Arms whose optimizer needs the responses themselves, and not improvements on x*.

`BasinHopping`, `Lattice` and `Averaging` are such optimizers, since each follows its own path.
"""

from abc import abstractmethod
from collections.abc import Callable, Generator
from typing import Any, TypeVar

import numpy as np

from fcracc._types import Floats
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import Run
from fcracc.evaluation import Context, Steps
from fcracc.optimizers import Optimizer, Subspace
from fcracc.plus.constrained.context import ConstrainedContext

T = TypeVar("T")

#: A generator that yields batches of points, and is sent their responses.
SearchGenerator = Generator[Floats, Floats, T]


class ResponseOptimizer(Optimizer):
    """An optimizer over all variables, written as a generator of one iteration."""

    context: ConstrainedContext

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self.lower, self.upper, self.rng = space.lower, space.upper, rng
        self.width, self.integrality = space.upper - space.lower, self.context.objective.integrality
        self.improvements, self.outlook = np.empty(0), 0.0

    @abstractmethod
    def iteration(self) -> SearchGenerator[None]:
        """Yield at least one batch."""

    def ask(self) -> Floats:
        if not self.pending:
            self._iteration = self.iteration()
            with np.errstate(all="ignore"):
                self._batch = next(self._iteration)
        return self._batch

    def tell(self, improvements: Floats) -> None:
        try:
            with np.errstate(all="ignore"):  # Invalid values are dealt with where they matter.
                self._batch, self.pending = self._iteration.send(improvements), True
        except StopIteration:
            self.pending = False

    def rebase(self, contribution: float) -> None:
        """Nothing that it stores is measured from x*."""

    def clipped(self, points: Floats) -> Floats:
        return np.fmin(np.fmax(points, self.lower), self.upper)


class ResponseArm(Arm):
    """The arm of a `ResponseOptimizer`. x* still takes any better point that it tries."""

    optimizer: ResponseOptimizer

    def prepare(
        self, run: Run, context: Context, refresh: bool = False, spread: str = "population"
    ) -> None:
        assert isinstance(context, ConstrainedContext)
        self.optimizer.context = context
        super().prepare(run, context, spread="none")

    def evaluate(self, trials: Floats | Steps, context: Context) -> Floats:
        assert not isinstance(trials, Steps)
        return self.optimizer.context.measure(trials)


def run_search(search: SearchGenerator[T], evaluate: Callable[[Floats], Floats]) -> T:
    """Run a search to its end outside the loop, and return its result."""
    found: Any = None
    while True:
        try:
            with np.errstate(all="ignore"):
                points = search.send(found)
        except StopIteration as end:
            return end.value
        found = evaluate(points)
