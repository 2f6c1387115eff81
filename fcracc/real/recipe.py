"""fcracc-plus on a callable: the phases of `Plus`, with more arms and a watch for noise."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fcracc._types import Indices
from fcracc.algorithms.plus import Plus, central_points
from fcracc.coevolution import coevolve
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.decomposition import Structure
from fcracc.decomposition.linkage import Linkage
from fcracc.evaluation import Context
from fcracc.real import noisy_search
from fcracc.real.blocks import BlockMoves
from fcracc.real.constrained import Constrained, ConstrainedContext
from fcracc.real.hopping import Hopping
from fcracc.real.lattice import Lattice
from fcracc.real.looks import SMALL, FrugalLinkage, do_sampled_pairs_interact, is_tight
from fcracc.real.modest import modest
from fcracc.real.noise import NoiseWatch
from fcracc.real.roaming import RoamingArm

_CLEAR = 100  # While a phase gains more deviations of the noise than this, ordinary arms go on.
_EXPLORING = 80  # evaluations per variable, after which one group gets arms that explore


@dataclass(frozen=True)
class RealPlus(Plus):
    noisy: bool | None = None

    def solve(self, run: Run) -> None:
        if self.noisy is False:
            return super().solve(run)
        objective, watch = run.objective, NoiseWatch(run, is_noisy=bool(self.noisy))
        last_check = objective.max_evals - noisy_search.reserve(run)

        def play(arms: list[Arm], context: Context, until: float) -> None:
            if not watch.checks:
                self._heed_noise(run, watch, context, last_check)
            if (watch.has_varied or watch.is_noisy) and objective.nfev < last_check:
                until = min(until, last_check)
            coevolve(run, arms, self.allocator, context, until)
            self._heed_noise(run, watch, context, last_check)

        self._in_phases(run, play)

    def _heed_noise(self, run: Run, watch: NoiseWatch, context: Context, last_check: int) -> None:
        """Look for noise at x*. Once it matters, the run goes on by averages, and ends there."""
        watch.check(context)
        if not watch.is_noisy:
            return
        objective = run.objective
        is_late = 6 * objective.nfev > objective.max_evals
        is_clear = watch.gain > _CLEAR * watch.deviation
        if self.optimizer is None and (is_late or not is_clear):
            outset = noisy_search.Outset(
                watch.deviation, watch.checks > 1, self._trusted_groups(run)
            )
            noisy_search.search(run, self.allocator, context, outset)
        elif objective.nfev >= last_check:  # The user's own optimizer has played to the end.
            noisy_search.finish(run, [objective.best_x, context.x.copy()])

    def _trusted_groups(self, run: Run) -> dict[int, Indices]:
        """Under noise the looks miss links, and averaging would stall on the groups they give."""
        if self.decomposition is not None or len(run.groups) == 1:
            return dict(enumerate(run.groups))
        return {ALL_VARIABLES: np.arange(run.objective.dim)}

    def _linkage(self, run: Run) -> Linkage:
        return FrugalLinkage(run)

    def _first_context(self, run: Run) -> Context:
        objective, points = run.objective, central_points(run)
        if self.noisy:  # Even a tiny budget must leave room for a mean.
            points = points[-max(objective.max_evals // 8, 1) :]
        if not isinstance(objective, Constrained):
            return run.first_context(points)
        if run.x0 is not None:
            points[0] = run.x0
        rows = objective.measure(points)
        while not np.isfinite(rows[:, 1:]).all(axis=1).any():
            points = objective.random_points(len(points), run.rng)
            rows = objective.measure(points)
        return ConstrainedContext(objective, points, rows)

    def _opening(self, run: Run, arms: list[Arm], size: int) -> list[Arm]:
        objective = run.objective
        if isinstance(objective, Constrained) or objective.whole.any():
            return arms
        descending = [arm for arm in arms if arm.name == Hopping.name]
        if descending and do_sampled_pairs_interact(run, objective.best_x, objective.best_value):
            return descending
        return super()._opening(run, [arm for arm in arms if arm not in descending], size)

    def _playing(self, arms: list[Arm]) -> list[Arm]:
        """Steps of whole numbers make any function rugged, so coordinate moves never pause."""
        has_integers = any(arm.name == Lattice.name for arm in arms)
        return arms if has_integers else super()._playing(arms)

    def _arms(self, run: Run, structure: Structure, block: int) -> Iterator[Arm]:
        ordinary = list(super()._arms(run, structure, block))
        if self.optimizer is not None:
            yield from ordinary
            return
        objective, every = run.objective, np.arange(run.objective.dim)
        whole, is_constrained = objective.whole, isinstance(objective, Constrained)
        is_one_group = len(run.groups) == len(structure.groups) == 1
        home = 0 if is_one_group else ALL_VARIABLES
        is_due = is_tight(run) or objective.nfev >= _EXPLORING * objective.dim
        explores = is_one_group and objective.dim <= SMALL and is_due
        polishes = is_constrained or (explores and is_tight(run))  # in place of L-BFGS

        if (is_constrained or explores) and (~whole & (objective.lower < objective.upper)).any():
            yield RoamingArm(home, every, Hopping(whole, polishes))
        if whole.any():
            yield RoamingArm(home, every, Lattice(whole))
        if is_constrained or explores or whole.any():
            yield Arm(home, every, BlockMoves(whole))
        smooth = {optimizer.name for optimizer in self.smooth}
        is_held_back = is_one_group and (is_tight(run) or is_constrained)
        for arm in ordinary:
            if arm.name not in smooth:
                yield modest(arm) if is_held_back else arm
            elif not polishes and not whole[arm.group].all():
                yield Arm(arm.subproblem, arm.group[~whole[arm.group]], arm.optimizer)
