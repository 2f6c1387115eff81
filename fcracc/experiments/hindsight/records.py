"""The record of one subproblem: what its optimizer does in each of its own iterations.

On a sum that does not depend on when the iterations come, given a random stream of its own.
"""

import sys
from array import array
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from fcracc._types import Floats
from fcracc.coevolution import iterate
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import Run
from fcracc.compiled.vectors import finite_std
from fcracc.evaluation import CompiledObjective
from fcracc.experiments.hindsight.sums import Summand
from fcracc.optimizers import Optimizer

# The columns of a record. REFRESH is what evaluating the population again would cost beforehand.
VALUE, COST, REFRESH, CONTRIBUTION = range(4)
SPREAD_COLUMNS = {"population": 4, "trials": 5, "gains": 6, "none": 7}
WIDTH = 8
GROWTH = 16  # iterations that a record grows by, between two reports of progress
SOURCE = "replayed"


class _RecordedArm(Arm):
    """An arm that measures δ in every way that an allocator may later ask for."""

    def improvements(self) -> Floats:
        self.spreads = []
        for self._spread in "population", "trials", "gains":  # `batches` needs the last of these.
            measured = super().improvements()
            self.spreads.append(finite_std(measured))
        return measured


class LiveSubproblem:
    """An optimizer at work on one summand. The same arguments always give the same search."""

    def __init__(self, summand: Summand, optimizer: Optimizer, seed: SeedSequence) -> None:
        objective = CompiledObjective(summand.problem, summand.problem.bounds, sys.maxsize)
        self._run = Run(objective, np.random.default_rng(seed))
        self._context = objective.context(summand.start, summand.problem(summand.start))
        self._arm = _RecordedArm(0, np.arange(summand.size), optimizer)
        self._stores_values = type(optimizer).refresh is not Optimizer.refresh
        self.optimizer, self.iterations = self._arm.optimizer, 0

    @property
    def population(self) -> Floats | None:
        return getattr(self._arm.optimizer, "population", None)

    @property
    def improvements(self) -> Floats:
        return self._arm.selected

    @property
    def x(self) -> Floats:
        return self._context.x[: len(self._arm.group)]

    def next_row(self) -> tuple[float, ...]:
        """Run one iteration. On a sum a refresh would bring no news, so only its cost is noted."""
        arm, objective = self._arm, self._run.objective
        refresh = len(arm.optimizer.improvements) if self._stores_values and self.iterations else 0
        before = objective.nfev
        arm.prepare(self._run, self._context, spread="gains")
        contribution, _ = iterate(arm, self._context)
        self.iterations += 1
        outlook = arm.optimizer.outlook
        spreads = (*arm.spreads, 0.0) if outlook is None else (outlook,) * len(SPREAD_COLUMNS)
        return self._context.value, objective.nfev - before, refresh, contribution, *spreads


class Rerun:
    """Runs the subproblem of a `record` live. It begins again whenever it cannot go on."""

    def __init__(self, record: "Record") -> None:
        self._arguments = record.summand, record.optimizer, record.seed
        self._live: LiveSubproblem | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_live": None}  # A search in progress cannot be pickled.

    def after(self, iterations: int, keep: Callable[[Any], None] | None = None) -> LiveSubproblem:
        """Bring the search to where it has run so many `iterations`. `keep` gets each new row."""
        # An interrupt can leave a search in mid-iteration. It is then dropped, and repeated later.
        live, self._live = self._live, None
        if live is None or live.iterations > iterations:
            live = LiveSubproblem(*self._arguments)
        while live.iterations < iterations:
            row = live.next_row()
            if keep:
                keep(row)
        self._live = live
        return live


class Record:
    """What one subproblem did in each of its iterations so far: a row of `cells` for each."""

    def __init__(self, summand: Summand, optimizer: Optimizer, seed: SeedSequence) -> None:
        self.summand, self.optimizer, self.seed = summand, optimizer, seed
        self.first_value: float = summand.problem(summand.start)
        self.cells = array("d")
        self._rerun = Rerun(self)

    def __len__(self) -> int:
        return len(self.cells) // WIDTH

    def grow(self, iterations: int) -> None:
        self._rerun.after(len(self))
        self._rerun.after(len(self) + iterations, self.cells.extend)

    def value(self, iterations: int) -> float:
        return self.cells[(iterations - 1) * WIDTH + VALUE] if iterations else self.first_value

    def column(self, index: int, iterations: int | None = None) -> Floats:
        stop = None if iterations is None else iterations * WIDTH
        return np.array(self.cells[index:stop:WIDTH])

    def values(self, iterations: int | None = None) -> Floats:
        """The summand's value after 0, 1, 2 ... iterations."""
        return np.concatenate([[self.first_value], self.column(VALUE, iterations)])

    def costs(self) -> Floats:
        """The evaluations spent after 0, 1, 2 ... iterations."""
        return np.concatenate([[0], self.column(COST).cumsum()])


def split_of(records: Sequence[Record], counts: Sequence[int]) -> dict[str, Any]:
    """The fields of a result in which each subproblem has had so many iterations."""
    remaining = np.array([one.value(count) for one, count in zip(records, counts, strict=True)])
    # Added from first to last, as in the trace and the search for the best split.
    fun = float(remaining.cumsum()[-1])
    return {"fun": fun, "iterations": np.array(counts), "remaining": remaining, "source": SOURCE}
