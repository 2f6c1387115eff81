"""A run in progress: what every algorithm is handed, and the trace that it leaves."""

import contextlib
import copy
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from fcracc._groups import containing
from fcracc._types import Floats, Indices
from fcracc.allocation import Allocator, SearchState
from fcracc.compiled.jit import kernel
from fcracc.compiled.vectors import LARGEST
from fcracc.evaluation import Context, Objective

if TYPE_CHECKING:
    import pandas as pd

ALL_VARIABLES = -1  # the trace's subproblem when an iteration works on the whole problem

TRACE_COLUMNS = {
    "subproblem": "int64",
    "optimizer": "category",
    "nfev": "int64",
    "best": "float64",
    "contribution": "float64",
    "spread": "float64",
    "estimate": "float64",
    "top_estimate": "float64",
    "second_estimate": "float64",
}
_ROW = np.dtype([(name, kind.replace("category", "O")) for name, kind in TRACE_COLUMNS.items()])


class Run:
    def __init__(
        self,
        objective: Objective,
        rng: np.random.Generator,
        x0: Floats | None = None,
        spent_before: int = 0,
    ) -> None:
        self.objective, self.rng, self.x0 = objective, rng, x0
        self.groups: list[Indices] = [np.arange(objective.dim)]
        self.trace_rows: list[tuple] = []
        self._groupings: list[tuple[int, list[Indices]]] = []  # earlier ones, with their last rows
        self.spent_before = spent_before  # evaluations of an earlier run, which this one continues
        self.max_evals = spent_before + objective.max_evals
        self._at_x0: Floats | None = None
        self.is_grouping = False
        self.callback: Callable[[], None] = lambda: None  # It may raise to end the run.
        self.context: Context | None = None  # x*, once the CC loop has begun
        self.allocator: Allocator | None = None
        self.state = SearchState(self, self.groups)

    @property
    def nfev(self) -> int:
        return self.spent_before + self.objective.nfev

    @property
    def x(self) -> Floats:
        return self.context.point if self.context else self.objective.best_x

    @property
    def fun(self) -> float:
        return self.context.fun if self.context else self.objective.best_value

    def own(self, allocator: Allocator) -> Allocator:
        """Return this run's copy of the recipe's `allocator`."""
        if self.allocator is None:
            self.allocator = copy.deepcopy(allocator)
        return self.allocator

    def first_points(self, count: int) -> Floats:
        """Random points, of which the first is the user's x0 if there is one."""
        points = self.objective.random_points(count, self.rng)
        if self.x0 is not None:
            points[0] = self.x0
        return points

    @contextlib.contextmanager
    def grouping(self) -> Iterator[None]:
        """Mark the search for groups, which can be long. x0 is evaluated before it."""
        if self.x0 is not None and not self.objective.nfev:
            self._at_x0 = self.objective.evaluate(self.x0[None])
        self.is_grouping = True
        try:
            yield
        finally:
            self.is_grouping = False

    def first_context(self, candidates: Floats | None = None) -> Context:
        """Start x* at a point with a finite value, since no gain can be measured from +inf."""
        objective = self.objective
        points = self.first_points(1) if candidates is None or self.x0 is not None else candidates
        values = objective.evaluate(points) if self._at_x0 is None else self._at_x0
        while values.min() == math.inf:
            points = objective.random_points(min(2 * len(points), 100), self.rng)
            values = objective.evaluate(points)
        return objective.context(points[values.argmin()], float(values.min()))

    def regroup(self, groups: list[Indices]) -> None:
        self._groupings.append((len(self.trace_rows), self.groups))
        self.groups = groups

    def add_row(self, subproblem: int, optimizer: str, contribution: float, spread: float) -> None:
        nfev, best, nan = self.objective.nfev, self.objective.best_value, math.nan
        row = subproblem, optimizer, nfev, best, contribution, spread, nan, nan, nan
        self.trace_rows.append(row)

    def set_estimates(self, estimates: tuple[float, float, float]) -> None:
        self.trace_rows[-1] = self.trace_rows[-1][:-3] + estimates

    def record(
        self, subproblem: int, optimizer: str, contribution: float, spread: float = math.nan
    ) -> None:
        """End an iteration that no allocator chose."""
        self.add_row(subproblem, optimizer, contribution, spread)
        self.callback()

    def extend_last_row(self) -> None:
        """Charge the evaluations since the last iteration to that iteration."""
        reached = self.objective.nfev, self.objective.best_value
        self.trace_rows[-1:] = [(*row[:2], *reached, *row[4:]) for row in self.trace_rows[-1:]]

    def trace(self) -> "pd.DataFrame":
        import pandas as pd  # slow to import, and `fcracc --help` has no use for it

        table = np.array(self.trace_rows, dtype=_ROW)
        table["nfev"] += self.spent_before
        trace = pd.DataFrame({name: table[name] for name in TRACE_COLUMNS})
        if self._groupings:
            trace["subproblem"], trace["variables"] = self._renumbered(table["subproblem"])
        return trace.astype({"optimizer": "category"}).rename_axis("iteration")

    def _renumbered(self, chosen: Indices) -> tuple[Indices, np.ndarray]:
        """Number the rows by today's groups, and give the variables that each worked on."""
        numbers, variables, first = chosen.copy(), np.empty(len(chosen), dtype=object), 0
        for stop, groups in [*self._groupings, (len(chosen), self.groups)]:
            # ALL_VARIABLES is the index of each list's last entry.
            places = np.array([*containing(groups, self.groups), ALL_VARIABLES])
            own = np.fromiter(map(np.array, [*groups, range(self.objective.dim)]), dtype=object)
            rows, first = slice(first, stop), stop
            numbers[rows], variables[rows] = places[chosen[rows]], own[chosen[rows]]
        return numbers, variables


def fall(before: float, after: float) -> float:
    """How far a best value fell. Leaving an invalid value behind is no measurable gain."""
    if not after < before < math.inf:
        return 0.0
    gain = before - after
    return gain if gain < LARGEST else LARGEST


@kernel
def own_and_top_two(estimates: Floats, own: int) -> tuple[float, float, float]:
    """Pick the three estimates that the trace records."""
    first = second = -math.inf
    for estimate in estimates:
        if estimate > second:
            first, second = max(first, estimate), min(first, estimate)
    return estimates[own], first, second if len(estimates) > 1 else math.nan


@kernel
def own_and_top_two_of_each(estimates: Floats, own: Indices, three: Floats) -> None:
    for row in range(len(estimates)):
        three[row, 0], three[row, 1], three[row, 2] = own_and_top_two(estimates[row], own[row])
