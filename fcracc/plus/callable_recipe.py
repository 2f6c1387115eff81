"""fcracc-plus on a callable, with arms for constraints, integers, noise and one group."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fcracc._types import Indices
from fcracc.coevolution import coevolve
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.coevolution.stepping import ArmSteps
from fcracc.evaluation.objective import Finished
from fcracc.plus.callable_rules import RULES
from fcracc.plus.constrained.basin_hopping import BasinHopping
from fcracc.plus.constrained.blocks import BlockMoves
from fcracc.plus.constrained.context import ConstrainedContext
from fcracc.plus.constrained.lattice import Lattice
from fcracc.plus.constrained.lattice_cache import LatticeCache
from fcracc.plus.grouping.budgeted import BudgetedLinkage, do_sampled_pairs_interact
from fcracc.plus.noise import noisy_search
from fcracc.plus.noise.answer import AnswerCheck
from fcracc.plus.noise.averaging import Averaging
from fcracc.plus.portfolio import Portfolio
from fcracc.plus.recipe import Plus, central_points

# Under noise the ordinary arms go on while a phase gains so many standard deviations of the noise,
# but only for this share of the budget. Both were found by trial.
_LEAST_GAIN_OVER_NOISE, _SHARE_BEFORE_AVERAGING = 100, 1 / 6
_EVALUATIONS_PER_START = 8  # With noisy=True, even a tiny budget must leave room for a mean.


@dataclass(frozen=True)
class CallablePlus(Plus):
    noisy: bool | None = None

    #: Their revisions count in the key of a stored run.
    arm_types: ClassVar = BasinHopping, Lattice, BlockMoves, Averaging

    def solve(self, run: Run) -> None:
        objective = run.objective
        is_lattice = (objective.integrality | (objective.lower == objective.upper)).all()
        if is_lattice and not self.noisy:
            objective.cache = LatticeCache(objective, run.rng)
        check = AnswerCheck(run, self.noisy)
        while True:
            try:
                self._search(run, check)
            except Finished as end:
                if check.is_confirmed():
                    raise end
            finally:
                if check.is_noisy and not objective.is_averaged:  # The run ended before any mean.
                    objective.best_error = math.inf
            if objective.best_value < math.inf:
                run.x0 = objective.best_x  # The point proved noisy, so the search goes on from it.

    def _search(self, run: Run, check: AnswerCheck) -> None:
        objective = run.objective
        portfolio = self._portfolio(run, RULES, BudgetedLinkage(run))
        context = self._first_context(run)
        last_check = objective.max_evals - noisy_search.final_reserve(run)

        def after_each() -> None:
            if objective.cache:
                objective.cache.explore_if_idle(context)
            check.take_first_feasible(context)

        arms, until = _opening(run, portfolio), portfolio.opening_end
        self._handle_noise(run, check, context, last_check)
        while True:
            if (check.has_varied or check.is_noisy) and objective.nfev < last_check:
                until = min(until, last_check)
            coevolve(ArmSteps(run, arms, context, until, after_each), run.own(self.allocator))
            self._handle_noise(run, check, context, last_check)
            arms, until = portfolio.next_phase(context)

    def _first_context(self, run: Run) -> ConstrainedContext:
        objective, points = run.objective, central_points(run)
        if self.noisy:
            points = points[-max(objective.max_evals // _EVALUATIONS_PER_START, 1) :]
        if not objective.constraints:  # There is no weight to estimate, so x0 alone will do.
            start = run.first_context(points)
            return ConstrainedContext(objective, start.x[None], np.array([[start.value]]))
        if run.x0 is not None:
            points[0] = run.x0
        responses = objective.measure(points)
        while not np.isfinite(responses[:, 1:]).all(axis=1).any():
            points = objective.random_points(len(points), run.rng)
            responses = objective.measure(points)
        return ConstrainedContext(objective, points, responses)

    def _handle_noise(
        self, run: Run, check: AnswerCheck, context: ConstrainedContext, last: int
    ) -> None:
        """Test for noise. Once it matters, the run goes on with means, and ends in that call."""
        check.test_for_noise(context)
        if not check.is_noisy:
            return
        objective = run.objective
        is_late = objective.nfev > _SHARE_BEFORE_AVERAGING * objective.max_evals
        is_negligible = check.gain > _LEAST_GAIN_OVER_NOISE * check.deviations[0]
        if self.optimizer is None and (is_late or not is_negligible or check.noisy_limits.any()):
            allocator, groups = run.own(self.allocator), self._trusted_groups(run)
            noisy_search.search(run, allocator, context, check, groups)
        elif objective.nfev >= last:  # The user's own optimizer has run to the end.
            noisy_search.finish(run, check, [objective.best_x, context.x.copy()])

    def _trusted_groups(self, run: Run) -> dict[int, Indices]:
        """The groups to average in: the user's, or else all variables, since noise hides links."""
        if self.decomposition is not None or len(run.groups) == 1:
            return dict(enumerate(run.groups))
        return {ALL_VARIABLES: np.arange(run.objective.dim)}


def _opening(run: Run, portfolio: Portfolio) -> list[Arm]:
    """The arms before groups are known. Only an unconstrained, sparse problem gets blocks."""
    objective, arms = run.objective, portfolio.arms
    if not portfolio.has_own_opening or objective.constraints or objective.integrality.any():
        return arms
    hopping = [arm for arm in arms if arm.name == BasinHopping.name]
    if hopping and do_sampled_pairs_interact(run, objective.best_x, objective.best_value):
        return hopping
    return portfolio.opening([arm for arm in arms if arm not in hopping])
