"""The recipe of fcracc-plus: FCRA over a portfolio of arms, with groups found during the run.

This is its form on a Problem. `callable_recipe.py` extends it for any other function.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fcracc._types import Floats
from fcracc.algorithms.base import Recipe
from fcracc.allocation import Allocator
from fcracc.coevolution import coevolve
from fcracc.coevolution.run import Run
from fcracc.coevolution.stepping import ArmSteps
from fcracc.decomposition import Decomposition
from fcracc.optimizers import CRFMNES, Optimizer, OptimizerChoice
from fcracc.optimizers.strategies import CMAES, Alternating
from fcracc.plus.allocator import PerEvaluationFCRA
from fcracc.plus.grouping.linkage import Linkage
from fcracc.plus.local.coordinate import CoordinateSearch
from fcracc.plus.local.quasi_newton import QuasiNewton
from fcracc.plus.portfolio import RULES, Optimizers, Portfolio, Rule

_STARTING_POINTS = 8  # found by trial


class AlternatingCMAES(Alternating, CMAES):
    """CMA-ES with the restarts of CR-FM-NES."""

    name = "cmaes"


@dataclass(frozen=True)
class Plus(Recipe):
    allocator: Allocator = PerEvaluationFCRA()
    decomposition: Decomposition | None = None  # if given, it replaces the interaction tests
    optimizer: OptimizerChoice | None = None  # if given, it is every subproblem's only arm
    direct: tuple[Optimizer, ...] = (CoordinateSearch(),)  # for every subproblem
    small: tuple[Optimizer, ...] = (AlternatingCMAES(),)  # for a small group
    large: tuple[Optimizer, ...] = (CRFMNES(),)  # for a large group
    smooth: tuple[Optimizer, ...] = (QuasiNewton(),)  # for every group, and for all variables

    def solve(self, run: Run) -> None:
        portfolio = self._portfolio(run, RULES, Linkage(run.objective, run.rng))
        context = run.first_context(central_points(run))
        arms, until = portfolio.opening(portfolio.arms), portfolio.opening_end
        while True:
            coevolve(ArmSteps(run, arms, context, until), run.own(self.allocator))
            arms, until = portfolio.next_phase(context)

    def _portfolio(self, run: Run, rules: Sequence[Rule], linkage: Linkage) -> Portfolio:
        optimizers = Optimizers(self.direct, self.small, self.large, self.smooth)
        return Portfolio(run, rules, linkage, optimizers, self.decomposition, self.optimizer)


def central_points(run: Run) -> Floats:
    """Random points, drawn more and more towards the centre, which is nearest to everywhere."""
    objective = run.objective
    centre = objective.lower / 2 + objective.upper / 2
    shares = np.linspace(1, 1 / _STARTING_POINTS, _STARTING_POINTS)[:, None]
    points = centre + shares * (objective.random_points(_STARTING_POINTS, run.rng) - centre)
    return np.clip(points, objective.lower, objective.upper)
