"""fcracc-plus: FCRA with more arms. An arm is a subproblem together with an optimizer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.algorithms.base import Recipe
from fcracc.allocation import Allocator
from fcracc.allocation.per_evaluation import PerEvaluationFCRA
from fcracc.arm import Arm
from fcracc.coevolution import coevolve
from fcracc.compiled.rows import finite_std
from fcracc.decomposition import Decomposition, Structure
from fcracc.decomposition.base import checked_partition, cut
from fcracc.decomposition.rdg3 import InteractionTest
from fcracc.evaluation import Objective
from fcracc.optimizers import CMAES, SHADE, Optimizer, Subspace
from fcracc.optimizers.coordinate import CoordinateSearch
from fcracc.optimizers.quasi_newton import QuasiNewton
from fcracc.run import ALL_VARIABLES, Run

LARGEST_FOR_CMAES = 200  # its work per evaluation grows with the square of the size


class ThriftyRDG3(Decomposition):
    """RDG3 on at most 15% of the budget, probing random points, which no symmetry can fool."""

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        allowance, variables = int(0.15 * objective.max_evals), np.arange(objective.dim)
        if allowance < 4 * objective.dim:
            return Structure([variables], variables[:0])
        base, first, second = objective.random_points(3, rng)
        return InteractionTest(objective, base, first, second).structure(variables, 50, allowance)


class RefreshedSHADE(SHADE):
    """SHADE beside other arms, which move its variables and so make its stored values stale."""

    name = "shade"

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        super().start(space, rng)
        self._incumbent = space.incumbent
        self._left_at = space.incumbent()

    def ask(self) -> Floats:
        if (self._incumbent() != self._left_at).any():
            self.refresh()
        return super().ask()

    def tell(self, improvements: Floats) -> None:
        parents = self.improvements.copy()
        super().tell(improvements)
        self._left_at = self._incumbent()
        with np.errstate(invalid="ignore", over="ignore"):  # δ of the gains: wide is not enough
            self.outlook = finite_std(self.improvements - parents)


@dataclass(frozen=True)
class Plus(Recipe):
    allocator: Allocator = PerEvaluationFCRA()
    decomposition: Decomposition = ThriftyRDG3()
    optimizer: Optimizer | None = None  # if given, it is every subproblem's only arm
    coupled: tuple[Optimizer, ...] = (QuasiNewton(), CMAES())
    large: tuple[Optimizer, ...] = (CoordinateSearch(), RefreshedSHADE())
    separable: tuple[Optimizer, ...] = (CoordinateSearch(),)
    whole: tuple[Optimizer, ...] = (QuasiNewton(),)

    def solve(self, run: Run) -> None:
        with run.grouping():
            coupled, separable = self.decomposition.structure(run.objective, run.rng)
        blocks = cut(separable, self.decomposition.separable_size or run.objective.dim)
        run.groups = checked_partition([*coupled, *blocks], run.objective.dim)
        coevolve(run, list(self._arms(run.groups, len(coupled), run.objective.dim)), self.allocator)

    def _arms(self, groups: list[Indices], coupled: int, dim: int) -> Iterator[Arm]:
        for index, group in enumerate(groups):
            if self.optimizer is not None:
                optimizers: tuple[Optimizer, ...] = (self.optimizer,)
            elif index >= coupled:
                optimizers = self.separable
            else:
                optimizers = self.coupled if len(group) <= LARGEST_FOR_CMAES else self.large
            yield from (Arm(index, group, optimizer) for optimizer in optimizers)
        covered = len(groups) == coupled == 1 and dim <= LARGEST_FOR_CMAES
        if self.optimizer is None and not covered:  # for interactions between groups
            yield from (Arm(ALL_VARIABLES, np.arange(dim), optimizer) for optimizer in self.whole)
