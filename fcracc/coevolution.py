"""The CC loop, which joins a decomposition, an optimizer and an allocator (Algorithms 1 and 2)."""

import copy
import math
from collections.abc import Sequence

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.allocation import Allocator, Outcome
from fcracc.compiled.jit import kernel
from fcracc.compiled.rows import LARGEST, finite_std
from fcracc.evaluation import Context, Steps
from fcracc.optimizers import Optimizer, Subspace
from fcracc.run import Run, fall, own_and_top_two


def coevolve(run: Run, arms: Sequence["Arm"], allocator: Allocator) -> None:
    """Run until the objective raises `Stop`."""
    context = _first_context(run)  # x*
    allocator = copy.deepcopy(allocator)
    allocator.start(len(arms), run.rng)
    while run.objective.grant(1):
        chosen = allocator.choose()
        if not (isinstance(chosen, int | np.integer) and 0 <= chosen < len(arms)):
            raise ValueError(f"the allocator chose {chosen!r}; expected 0 to {len(arms) - 1}")
        arm = arms[chosen]
        outcome = arm.iterate(run, context, chosen, allocator.spread, allocator.refresh)
        allocator.update(outcome)
        allocator.iteration += 1
        estimates = np.asarray(allocator.estimates, dtype=float)
        if estimates.shape != (len(arms),):
            raise ValueError(f"the allocator's estimates must hold {len(arms)} numbers")
        scores = own_and_top_two(estimates, chosen)
        run.record(arm.subproblem, arm.name, outcome.contribution, outcome.spread, scores)


def _first_context(run: Run) -> Context:
    """A random point with a finite value: beside an invalid one, no gain could show."""
    points = run.first_points(1)
    while (values := run.objective.evaluate(points)).min() == math.inf:
        points = run.objective.random_points(min(2 * len(points), 100), run.rng)
    return run.objective.context(points[values.argmin()], float(values.min()))


class Arm:
    """A subproblem with an optimizer: one thing that an allocator can choose."""

    def __init__(self, subproblem: int, group: Indices, optimizer: Optimizer) -> None:
        self.subproblem, self.group = subproblem, group
        self.optimizer, self.name = copy.deepcopy(optimizer), optimizer.name
        self._started = False
        self._trusted = type(optimizer).ask.__module__.startswith("fcracc.")

    def subspace(self, run: Run, context: Context) -> Subspace:
        group, objective = self.group, run.objective
        return Subspace(objective.lower[group], objective.upper[group], lambda: context.x[group])

    def start(self, run: Run, context: Context) -> None:
        self._space, self._started = self.subspace(run, context), True
        self.optimizer.start(self._space, run.rng)

    def iterate(
        self, run: Run, context: Context, index: int, spread: str, refresh: bool = False
    ) -> Outcome:
        optimizer, objective = self.optimizer, run.objective
        if not self._started:
            self.start(run, context)
        elif refresh:
            optimizer.refresh()
        spent, contribution, parents = objective.nfev, 0.0, None
        while True:  # a new population is one more batch, and its gain counts
            if spread == "gains":
                parents = getattr(optimizer, "improvements", np.empty(0)).copy()
            before = context.value
            improvements = self._evaluate(context, optimizer.ask())  # x* takes any better trial
            _subtract_from(before if before < math.inf else context.value, improvements)
            optimizer.tell(improvements)
            gain = fall(before, context.value)  # equation (6): the largest ΔF, or 0
            sample = optimizer.improvements
            if spread != "population":
                sample = _other_sample(spread, sample, improvements, parents)
            deviation = finite_std(np.ascontiguousarray(sample, dtype=float))  # equation (7)
            if gain > 0:
                optimizer.rebase(gain)
                contribution += gain
            if not optimizer.pending or objective.nfev == objective.max_evals:
                break
        if optimizer.outlook is not None:
            deviation = optimizer.outlook
        population, spent = getattr(optimizer, "population", None), objective.nfev - spent
        return Outcome(index, contribution, deviation, spent, population)

    def _evaluate(self, context: Context, trials: Floats | Steps) -> Floats:
        if isinstance(trials, Steps):
            return context.evaluate_steps(Steps(self.group[trials.variables], trials.targets))
        return context.evaluate(self.group, trials if self._trusted else self._checked(trials))

    def _checked(self, trials: Floats) -> Floats:
        trials = np.array(trials, dtype=float, order="C")
        if trials.ndim != 2 or not len(trials) or trials.shape[1] != len(self.group):
            raise ValueError(
                f"{self.name} asked for shape {trials.shape}; expected (m, {len(self.group)})"
            )
        if not ((self._space.lower <= trials) & (trials <= self._space.upper)).all():
            raise ValueError(f"{self.name} asked for a point outside the bounds")
        return trials


def _other_sample(spread: str, kept: Floats, trials: Floats, parents: Floats | None) -> Floats:
    if spread == "gains" and parents is not None and len(parents) == len(kept):
        with np.errstate(invalid="ignore", over="ignore"):
            return kept - parents
    return trials if spread == "trials" else trials[:0]


@kernel
def _subtract_from(baseline: float, values: Floats) -> None:
    """Turn values of f into improvements ΔF, in place."""
    for i in range(len(values)):
        values[i] = min(baseline - values[i], LARGEST) if values[i] < math.inf else -math.inf
