"""fcracc-plus: FCRA with more arms. An arm is a subproblem together with an optimizer."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.algorithms.base import Recipe
from fcracc.allocation import Allocator
from fcracc.allocation.per_evaluation import PerEvaluationFCRA
from fcracc.coevolution import coevolve
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.run import ALL_VARIABLES, Run
from fcracc.decomposition import Decomposition, Structure
from fcracc.decomposition.base import checked_partition, cut
from fcracc.decomposition.linkage import Linkage
from fcracc.evaluation import Context
from fcracc.optimizers import CRFMNES, Optimizer
from fcracc.optimizers.coordinate import CoordinateSearch
from fcracc.optimizers.quasi_newton import QuasiNewton
from fcracc.optimizers.strategies import AlternatingCMAES

_BLOCK = 50  # separable variables in a subproblem
_LARGEST_FOR_CMAES = 200  # its work per evaluation grows with the square of the size
_TO_LEARN_A_COVARIANCE = 25  # evaluations, times the square of the size
_FIRST_LOOK, _LEAST_ALLOWANCE = 10, 12  # evaluations per variable
_REACHES = 0.05, 0.005, 0.3  # of the looks in turn: a link may show at one scale only

Play = Callable[[list[Arm], Context, float], None]  # until so many evaluations are spent


@dataclass(frozen=True)
class Plus(Recipe):
    allocator: Allocator = PerEvaluationFCRA()
    decomposition: Decomposition | None = None  # if given, it replaces the looks
    optimizer: Optimizer | None = None  # if given, it is every subproblem's only arm
    direct: tuple[Optimizer, ...] = (CoordinateSearch(),)
    small: tuple[Optimizer, ...] = (AlternatingCMAES(),)
    large: tuple[Optimizer, ...] = (CRFMNES(),)
    smooth: tuple[Optimizer, ...] = (QuasiNewton(),)

    def solve(self, run: Run) -> None:
        def play(arms: list[Arm], context: Context, until: float) -> None:
            coevolve(run, arms, self.allocator, context, until)

        self._in_phases(run, play)

    def _in_phases(self, run: Run, play: Play) -> None:
        """Play the opening, and then phases that each triple the evaluations."""
        objective, dim = run.objective, run.objective.dim
        block = min(_BLOCK, max(objective.max_evals // 12, 1))  # a tiny budget sees iterations too
        if self.decomposition is None:
            linkage = self._linkage(run)
            structure = linkage.structure()
        else:
            with run.grouping():
                linkage, structure = None, self.decomposition.structure(objective, run.rng)
            block = self.decomposition.separable_size or dim
        arms = list(self._arms(run, structure, block))
        context = self._first_context(run)
        blind = linkage is not None and self.optimizer is None
        first = self._opening(run, arms, block) if blind else arms
        play(first, context, _FIRST_LOOK * dim)

        for look, reach in enumerate(itertools.cycle(_REACHES)):
            allowance = int((0.1 if look else 0.3) * (objective.max_evals - objective.nfev))
            if linkage is not None and allowance >= _LEAST_ALLOWANCE * dim:
                with run.grouping():
                    linkage.look(context.x, context.value, reach, allowance)
                structure = linkage.structure()
                if objective.best_value < context.value:  # it came across a better point
                    context.evaluate(np.arange(dim), objective.best_x[None].copy())
            arms = _carried_over(arms, list(self._arms(run, structure, block)))
            playing = self._playing(arms) if look else arms
            for arm in arms:
                arm.gained = 0.0
            play(playing, context, 3 * objective.nfev + 1)

    def _linkage(self, run: Run) -> Linkage:
        return Linkage(run.objective, run.rng)

    def _first_context(self, run: Run) -> Context:
        return run.first_context(central_points(run))

    def _arms(self, run: Run, structure: Structure, block: int) -> Iterator[Arm]:
        dim, coupled = run.objective.dim, len(structure.groups)
        _regroup(run, [*structure.groups, *_blocks(structure.separable, block, run.groups)])
        largest = min(_LARGEST_FOR_CMAES, run.objective.max_evals / dim / _TO_LEARN_A_COVARIANCE)
        for index, group in enumerate(run.groups):
            optimizers = self.direct
            if self.optimizer is not None:
                optimizers = (self.optimizer,)
            elif index < coupled:
                optimizers += (self.small if len(group) <= largest else self.large) + self.smooth
            yield from (Arm(index, group, optimizer) for optimizer in optimizers)
        is_one_group = len(run.groups) == coupled == 1
        if self.optimizer is None and not is_one_group:  # This arm follows links between groups.
            yield from (Arm(ALL_VARIABLES, np.arange(dim), optimizer) for optimizer in self.smooth)

    def _is_direct(self, arm: Arm) -> bool:
        return any(arm.name == optimizer.name for optimizer in self.direct)

    def _opening(self, run: Run, arms: list[Arm], size: int) -> list[Arm]:
        """Local searches on random blocks, so that a few evaluations per variable get somewhere."""
        blocks = cut(run.rng.permutation(run.objective.dim), size)
        local = [Arm(0, block, each) for each in self.smooth + self.direct for block in blocks]
        return local + [arm for arm in arms if not self._is_direct(arm)]

    def _playing(self, arms: list[Arm]) -> list[Arm]:
        """Coordinate moves spoil what L-BFGS learns. So they pause in a group where another arm
        has just gained more, unless a restart there has shown that it may be rugged.
        """
        most: dict[int, float] = defaultdict(float)
        for arm in arms:
            most[arm.subproblem] = max(most[arm.subproblem], arm.gained)
        rugged = {arm.subproblem for arm in arms if getattr(arm.optimizer, "restarts", 0)}
        return [
            arm
            for arm in arms
            if not self._is_direct(arm)
            or arm.subproblem in rugged
            or arm.gained == most[arm.subproblem]
        ]


def central_points(run: Run) -> Floats:
    """Random points, drawn more and more towards the centre, which is nearest to everywhere."""
    objective = run.objective
    centre = objective.lower / 2 + objective.upper / 2
    shares = np.linspace(1, 0.125, 8)[:, None]
    points = centre + shares * (objective.random_points(8, run.rng) - centre)
    return np.clip(points, objective.lower, objective.upper)


def _blocks(separable: Indices, size: int, old: list[Indices]) -> list[Indices]:
    """Old blocks stay together where they can, so that their arms go on."""
    kept = [block for block in old if len(block) <= size and np.isin(block, separable).all()]
    placed = np.concatenate(kept) if kept else np.empty(0, dtype=np.int64)
    return kept + cut(separable[~np.isin(separable, placed)], size)


def _carried_over(old: list[Arm], new: list[Arm]) -> list[Arm]:
    """An arm whose variables are as before keeps what it has learnt."""
    known = {(arm.name, arm.group.tobytes()): arm for arm in old}
    kept = [known.get((arm.name, arm.group.tobytes()), arm) for arm in new]
    for arm, fresh in zip(kept, new, strict=True):
        arm.subproblem = fresh.subproblem
    return kept


def _regroup(run: Run, groups: list[Indices]) -> None:
    """The trace's earlier rows go to the new group that holds all their variables, if one does."""
    groups = checked_partition(groups, run.objective.dim)
    home = np.empty(run.objective.dim, int)
    for index, group in enumerate(groups):
        home[group] = index
    homes = [home[old[0]] if np.ptp(home[old]) == 0 else ALL_VARIABLES for old in run.groups]
    if homes != list(range(len(homes))):
        homes.append(ALL_VARIABLES)  # It is -1, so as an index it picks this last entry.
        run.rows[:] = [(homes[row[0]], *row[1:]) for row in run.rows]
    run.groups = groups
