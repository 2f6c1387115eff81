"""Fit any optimizer to the loop in `coevolution`: the cases that the paper does not have."""

import math
from collections.abc import Iterator

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.allocation import Outcome
from fcracc.coevolution.run import Run
from fcracc.compiled.jit import kernel
from fcracc.compiled.vectors import LARGEST, finite_std
from fcracc.evaluation import Context, Steps
from fcracc.optimizers import OptimizerChoice, Subspace, optimizer_for

_NOTHING = np.empty(0)


class Arm:
    """A subproblem with an optimizer: one thing that an allocator can choose."""

    def __init__(self, subproblem: int, group: Indices, optimizer: OptimizerChoice) -> None:
        self.subproblem, self.group, self.choice = subproblem, group, optimizer
        self.optimizer = optimizer_for(group, optimizer)
        self.name, self.gained = self.optimizer.name, 0.0
        self.is_stale = False  # whether its next iteration must evaluate its population again
        self._started = False
        # The candidates of a user's optimizer are checked. The built-in ones skip that cost.
        self._trusted = type(self.optimizer).ask.__module__.startswith("fcracc.")
        self._parents = self._told = self._stored = self.selected = _NOTHING

    def subspace(self, run: Run, context: Context) -> Subspace:
        group, objective = self.group, run.objective
        return Subspace(objective.lower[group], objective.upper[group], lambda: context.x[group])

    def prepare(
        self, run: Run, context: Context, refresh: bool = False, spread: str = "population"
    ) -> None:
        """Get ready for an iteration. The optimizer starts at its first one, from x* as it is."""
        if not self._started:
            self._objective, self._space = run.objective, self.subspace(run, context)
            self.optimizer.start(self._space, run.rng)
            self._started = True
        elif refresh or self.is_stale:
            self._stored = np.array(getattr(self.optimizer, "improvements", _NOTHING), dtype=float)
            self.optimizer.refresh()
        self._drift, self.is_stale = 0.0, False
        self._spread, self._nfev_before = spread, run.objective.nfev

    def batches(self) -> Iterator[Floats | Steps]:
        """Yield the candidates of one iteration. A line search, say, needs several batches."""
        optimizer, objective = self.optimizer, self._objective
        while True:
            if self._spread == "gains":
                self._parents = getattr(optimizer, "improvements", _NOTHING).copy()
            yield optimizer.ask()
            if not optimizer.pending or objective.left <= 0:
                return

    def evaluate(self, trials: Floats | Steps, context: Context) -> Floats:
        """Return ΔF = f(x*) − f(x* | trial) for each trial, against x* as it was before them."""
        before = context.value
        if isinstance(trials, Steps):
            values = context.evaluate_steps(Steps(self.group[trials.variables], trials.targets))
        else:
            values = context.evaluate(self.group, trials if self._trusted else self._safe(trials))
        _subtract_from(before if before < math.inf else context.value, values)
        return values

    def select(self, improvements: Floats) -> None:
        self._told = improvements
        self.optimizer.tell(improvements)
        self.selected = np.array(self.optimizer.improvements, dtype=float)  # before `subtract`
        if self._stored is not _NOTHING:
            # A batch that leaves the iteration pending was the population, evaluated again.
            if self.optimizer.pending and self._stored.shape == improvements.shape:
                self._drift = _drift(self._stored, improvements)
            self._stored = _NOTHING

    def improvements(self) -> Floats:
        """Return the numbers whose standard deviation is δ: by default, the population's ΔF."""
        kept = self.selected
        if self._spread == "population":
            return kept
        if self._spread == "gains" and len(self._parents) == len(kept):
            with np.errstate(invalid="ignore", over="ignore"):
                return kept - self._parents
        if self._spread == "trials":
            return self._told
        return _NOTHING

    def subtract(self, gain: float) -> None:
        if gain > 0:
            self.gained += gain
            self.optimizer.rebase(gain)

    def outcome(self, index: int, contribution: float, spread: float) -> Outcome:
        # Allocators divide by the cost, so an iteration that a cache answered counts as 1.
        optimizer, spent = self.optimizer, self._objective.nfev - self._nfev_before or 1
        spread = spread if optimizer.outlook is None else optimizer.outlook
        population = getattr(optimizer, "population", None)
        return Outcome(index, contribution, spread, spent, population, self._drift, self.selected)

    def _safe(self, trials: Floats) -> Floats:
        trials = np.array(trials, dtype=float, order="C")
        if trials.ndim != 2 or not len(trials) or trials.shape[1] != len(self.group):
            raise ValueError(
                f"{self.name} asked for shape {trials.shape}; expected (m, {len(self.group)})"
            )
        if not ((self._space.lower <= trials) & (trials <= self._space.upper)).all():
            raise ValueError(f"{self.name} asked for a point outside the bounds")
        return trials


def _drift(stored: Floats, fresh: Floats) -> float:
    """How wrong the stored ΔF were, as a share of the larger standard deviation, old or new."""
    with np.errstate(all="ignore"):
        errors = np.abs(fresh - stored)
    errors = errors[np.isfinite(errors)]
    scale = max(finite_std(stored), finite_std(np.ascontiguousarray(fresh)))
    return float(np.median(errors)) / scale if len(errors) and scale > 0 else 0.0


@kernel
def _subtract_from(baseline: float, values: Floats) -> None:
    """Turn values of f into improvements ΔF, in place."""
    for i in range(len(values)):
        values[i] = min(baseline - values[i], LARGEST) if values[i] < math.inf else -math.inf
