"""DECC-G and DECC-D: CC that keeps one whole population and regroups the variables each cycle."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fcracc._groups import checked_groups
from fcracc._types import Floats, Indices
from fcracc.algorithms.base import Recipe
from fcracc.coevolution import iterate
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import ALL_VARIABLES, Run, fall
from fcracc.decomposition import Decomposition, Delta, Structure
from fcracc.decomposition.regrouping import Regrouping
from fcracc.evaluation import Objective
from fcracc.evaluation.objective import random_points
from fcracc.optimizers import SaNSDE
from fcracc.optimizers.population import DifferentialEvolution


@dataclass(frozen=True)
class DECC(Recipe):
    decomposition: Regrouping
    optimizer: DifferentialEvolution
    generations: int
    weighting: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.decomposition, Regrouping):
            raise ValueError("DECC regroups each cycle: choose decomposition 'random' or 'delta'")
        if not isinstance(self.optimizer, DifferentialEvolution):
            raise ValueError("DECC carries a population over: choose optimizer 'sansde' or 'shade'")

    def solve(self, run: Run) -> None:
        self.cycle(run, itertools.count())

    def cycle(self, run: Run, cycles: Iterable[int]) -> Floats:
        """Run these cycles; return each variable's mean absolute movement in the last."""
        objective = run.objective
        population = run.first_points(self.optimizer.size)
        values = objective.evaluate(population)
        context = objective.context(population[values.argmin()], values.min())
        arm = Arm(0, np.arange(objective.dim), self.optimizer)  # one for all groups: CRm is shared
        arm.prepare(run, context)
        assert isinstance(arm.optimizer, DifferentialEvolution)
        columns, movement = population.T.copy(), np.zeros(objective.dim)
        for _ in cycles:
            run.groups = checked_groups(
                self.decomposition.regroup(movement, run.rng), objective.dim
            )
            for index, group in enumerate(run.groups):
                arm.group = group
                before = columns[arm.group]
                arm.optimizer.adopt(before.T.copy(), arm.subspace(run, context))
                for _ in range(self.generations):
                    arm.prepare(run, context)
                    outcome = arm.outcome(index, *iterate(arm, context))
                    run.record(index, arm.name, outcome.contribution, outcome.spread)
                columns[arm.group] = after = arm.optimizer.population.T
                movement[arm.group] = np.abs(after - before).mean(axis=1)
            if self.weighting:
                self._weight(run, columns.T)
                context = objective.context(objective.best_x, objective.best_value)
        return movement

    def _weight(self, run: Run, population: Floats) -> None:
        """Adaptive weighting of the best point, the worst individual and a random one."""
        values = run.objective.evaluate(population)
        _search_multipliers(run, run.objective.best_x, self.optimizer.size, self.generations)
        for member in values.argmax(), run.rng.integers(len(values)):
            x, value = _search_multipliers(run, population[member], len(values), self.generations)
            if value < values[member]:
                population[member], values[member] = x, value


def _multiplier_range(objective: Objective, x: Floats, groups: list[Indices]) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ends = np.sort(np.array([objective.lower, objective.upper]) / x, axis=0)
    ends = np.clip(np.where(x == 0, [[-np.inf], [np.inf]], ends), -1e100, 1e100)
    return np.array([(ends[0, group].max(), ends[1, group].min()) for group in groups]).T


def _search_multipliers(run: Run, x: Floats, size: int, generations: int) -> tuple[Floats, float]:
    """DE/rand/1/bin, F = 0.5 and CR = 0.9, over one multiplier of x per group."""
    objective, rng = run.objective, run.rng
    owner = np.empty(len(x), dtype=np.int64)
    for index, group in enumerate(run.groups):
        owner[group] = index

    def scaled(weights: Floats) -> Floats:
        points = weights.take(owner, axis=-1)
        points *= x
        np.minimum(points, objective.upper, out=points)
        return np.maximum(points, objective.lower, out=points)

    low, high = _multiplier_range(objective, x, run.groups)
    weights = trials = random_points(low, high, size, rng)
    values = np.full(size, np.inf)
    for _ in range(generations + 1):
        before = objective.best_value
        found = objective.evaluate(scaled(trials))
        weights = np.where((found <= values)[:, None], trials, weights)
        values = np.fmin(found, values)
        run.record(ALL_VARIABLES, "weighting", fall(before, objective.best_value))
        donors = weights[rng.permutation(size)]
        mutants = donors + 0.5 * (np.roll(donors, 1, axis=0) - np.roll(donors, 2, axis=0))
        mutants = np.clip(mutants, 2 * low - high, 2 * high - low)
        mutants = np.minimum(np.maximum(mutants, 2 * low - mutants), 2 * high - mutants)  # reflect
        trials = np.where(rng.random(weights.shape) < 0.9, mutants, weights)
    return scaled(weights[values.argmin()]), values.min()


class SettledDelta(Decomposition):
    """Delta grouping for the loop with fixed groups: frozen after two one-generation cycles."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.warm_up = DECC(Delta(size), SaNSDE(), generations=1)

    def cost(self, dim: int) -> int:
        groups = math.ceil(dim / self.warm_up.decomposition.size)
        return self.warm_up.optimizer.size * (1 + 2 * 2 * groups)

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        movement = self.warm_up.cycle(Run(objective, rng), range(2))
        groups = self.warm_up.decomposition.regroup(movement, rng)
        return Structure(groups, np.empty(0, dtype=np.int64))
