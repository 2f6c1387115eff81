"""The recipe that `minimize` runs as fcracc-plus on a callable."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fcracc._types import Indices
from fcracc.algorithms.plus import Plus, central_points
from fcracc.algorithms.portfolio import Portfolio
from fcracc.coevolution import coevolve
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.evaluation.objective import Finished
from fcracc.real import noisy_search
from fcracc.real.answer import AnswerCheck
from fcracc.real.averaging import Averaging
from fcracc.real.basin_hopping import BasinHopping
from fcracc.real.blocks import BlockMoves
from fcracc.real.context import RowContext
from fcracc.real.grouping import BudgetedLinkage, do_sampled_pairs_interact
from fcracc.real.lattice import Lattice
from fcracc.real.lattice_cache import LatticeCache
from fcracc.real.row_arms import before_each_callback
from fcracc.real.rules import RULES

# Under noise the ordinary arms go on while a phase gains so many standard deviations of the noise,
# but only for this share of the budget. Both were found by trial.
_LEAST_GAIN_OVER_NOISE, _SHARE_BEFORE_AVERAGING = 100, 1 / 6
_EVALUATIONS_PER_START = 8  # With noisy=True, even a tiny budget must leave room for a mean.


@dataclass(frozen=True)
class RealPlus(Plus):
    noisy: bool | None = None

    #: Their revisions count in the key of a stored run.
    arm_types: ClassVar = BasinHopping, Lattice, BlockMoves, Averaging
    #: False only while a checkpoint of format 1 is continued, whose run lacked those steps.
    is_current: ClassVar = True

    def solve(self, run: Run) -> None:
        objective = run.objective
        is_lattice = (objective.integrality | (objective.lower == objective.upper)).all()
        if is_lattice and self.is_current and not self.noisy:
            objective.cache = LatticeCache(objective, run.rng)
        check = AnswerCheck(run, self.noisy, confirms=self.is_current)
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
        portfolio = Portfolio(self, run, RULES, BudgetedLinkage(run, self.is_current))
        context = self._first_context(run)
        last_check = objective.max_evals - noisy_search.final_reserve(run)

        def after_iteration() -> None:
            if objective.cache:
                objective.cache.explore_if_idle(context)
            check.take_first_feasible(context)

        with before_each_callback(run, after_iteration):
            arms, until = _opening(run, portfolio), portfolio.opening_end
            self._handle_noise(run, check, context, last_check)
            while True:
                if (check.has_varied or check.is_noisy) and objective.nfev < last_check:
                    until = min(until, last_check)
                coevolve(run, arms, self.allocator, context, until)
                self._handle_noise(run, check, context, last_check)
                arms, until = portfolio.next_phase(context)

    def _first_context(self, run: Run) -> RowContext:
        objective, points = run.objective, central_points(run)
        if self.noisy:
            points = points[-max(objective.max_evals // _EVALUATIONS_PER_START, 1) :]
        if not objective.constraints:  # There is no weight to estimate, so x0 alone will do.
            start = run.first_context(points)
            return RowContext(objective, start.x[None], np.array([[start.value]]))
        if run.x0 is not None:
            points[0] = run.x0
        rows = objective.measure(points)
        while not np.isfinite(rows[:, 1:]).all(axis=1).any():
            points = objective.random_points(len(points), run.rng)
            rows = objective.measure(points)
        return RowContext(objective, points, rows)

    def _handle_noise(self, run: Run, check: AnswerCheck, context: RowContext, last: int) -> None:
        """Test for noise. Once it matters, the run goes on with means, and ends in that call."""
        check.test_for_noise(context)
        if not check.is_noisy:
            return
        objective = run.objective
        is_late = objective.nfev > _SHARE_BEFORE_AVERAGING * objective.max_evals
        is_negligible = check.gain > _LEAST_GAIN_OVER_NOISE * check.deviations[0]
        if self.optimizer is None and (is_late or not is_negligible or check.noisy_limits.any()):
            noisy_search.search(run, self.allocator, context, check, self._trusted_groups(run))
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
