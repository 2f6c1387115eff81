"""Arms that follow a path of their own, and so need values of f and not improvements on x*."""

from abc import abstractmethod
from collections.abc import Callable, Generator
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from fcracc._types import Floats, Indices
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import Run
from fcracc.evaluation import Context, Objective, Steps
from fcracc.optimizers import Optimizer, Subspace
from fcracc.real.constrained import Constrained, ConstrainedContext, batch_size

T = TypeVar("T")

#: Yields points. It is sent a row for each, with f and then the excess of each constraint.
Search = Generator[Floats, Floats, None]


class Roamer(Optimizer):
    """Written as a generator of one iteration, over all variables. `whole` marks the integers."""

    context: Context

    def __init__(self, whole: np.ndarray) -> None:
        self.whole = whole

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self.lower, self.upper, self.rng = space.lower, space.upper, rng
        self.width = space.upper - space.lower
        self.improvements, self.outlook = np.empty(0), 0.0

    @abstractmethod
    def iteration(self) -> Search:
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

    def inside(self, points: Floats) -> Floats:
        return np.fmin(np.fmax(points, self.lower), self.upper)


class RoamingArm(Arm):
    """Hands its optimizer the rows themselves. x* still takes any better point that it tries."""

    optimizer: Roamer

    def prepare(
        self, run: Run, context: Context, refresh: bool = False, spread: str = "population"
    ) -> None:
        self.optimizer.context = context
        super().prepare(run, context, spread="none")

    def evaluate(self, trials: Floats | Steps, context: Context) -> Floats:
        assert not isinstance(trials, Steps)
        if isinstance(context, ConstrainedContext):
            return context.measure(trials)
        return context.evaluate(self.group, np.ascontiguousarray(trials))[:, None]


def rows_at(objective: Objective, points: Floats) -> Floats:
    if isinstance(objective, Constrained):
        return objective.measure(points)
    return objective.evaluate(points)[:, None]


def carried_out(search: Generator[Floats, Floats, T], evaluate: Callable[[Floats], Floats]) -> T:
    """Run a search to its end, outside the loop."""
    found: Any = None
    while True:
        try:
            with np.errstate(all="ignore"):
                points = search.send(found)
        except StopIteration as end:
            return end.value
        found = evaluate(points)


def changes(
    x: Floats, row: Floats, variables: Indices, targets: Floats
) -> Generator[Floats, Floats, tuple[Floats, sparse.csr_array]]:
    """Move each of `variables` alone from x, whose row is `row`, to its target.

    It returns the changes of f, and those of the constraints with a column for each move. A move
    that gives an invalid row counts as changing f by +inf, and no constraint.
    """
    of_f, of_constraints, size = [], [], batch_size(len(x), len(row))
    for start in range(0, len(variables), size):
        part = slice(start, start + size)
        points = np.tile(x, (len(variables[part]), 1))
        points[np.arange(len(points)), variables[part]] = targets[part]
        found = (yield points) - row
        is_valid = np.isfinite(found[:, 1:]).all(axis=1)
        of_f.append(np.where(is_valid & np.isfinite(found[:, 0]), found[:, 0], np.inf))
        if len(row) > 1:
            of_constraints.append(sparse.csc_array(np.where(is_valid, found[:, 1:].T, 0.0)))
    if not of_constraints:  # Joining empty sparse blocks would take longer than a cheap objective.
        return np.concatenate(of_f), sparse.csr_array((0, len(variables)))
    return np.concatenate(of_f), sparse.hstack(of_constraints, format="csr")
