"""Steps that evaluate: the arms of a run, around one context vector."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from fcracc._groups import checked_groups, neighbours_of
from fcracc._types import Floats
from fcracc.allocation import Outcome
from fcracc.allocation.base import check_choice, checked_estimates
from fcracc.coevolution.arm import Arm
from fcracc.coevolution.loop import iterate
from fcracc.coevolution.run import Run, own_and_top_two
from fcracc.coevolution.search import Steppable
from fcracc.evaluation import Context
from fcracc.optimizers import Optimizer


class ArmSteps(Steppable):
    """Runs the `arms` on the `context`, which is x*.

    The paper has no use for `until` and `after_each`, by which a recipe can work between phases of
    so many evaluations, and between iterations.
    """

    def __init__(
        self,
        run: Run,
        arms: Sequence[Arm],
        context: Context,
        until: float = math.inf,
        after_each: Callable[[], None] = lambda: None,
    ) -> None:
        self.context, self.state, self.rng = context, run.state, run.rng
        self._run, self._until, self._after_each = run, until, after_each
        run.context = context
        self._take(arms)

    def _take(self, arms: Sequence[Arm]) -> None:
        self.arms, self._neighbours = arms, _neighbouring_arms(self._run, arms)
        self.state._show([arm.group for arm in arms])

    @property
    def optimizers(self) -> tuple[Optimizer, ...]:
        return tuple(arm.optimizer for arm in self.arms)

    def regroup(self, groups: Iterable[Any], optimizer: Any = None) -> None:
        unchanged, arms = defaultdict(list), []
        if optimizer is None:
            optimizer = self.arms[0].choice
            for arm in self.arms:
                unchanged[frozenset(arm.group.tolist())].append(arm)
        for index, group in enumerate(checked_groups(groups, self._run.objective.dim)):
            same = unchanged[frozenset(group.tolist())]
            arms.append(same.pop(0) if same else Arm(index, group, optimizer))
        for index, arm in enumerate(arms):  # Nothing has changed yet, and nothing can fail now.
            arm.subproblem = index
        self._run.regroup([arm.group for arm in arms])
        self._take(arms)

    @property
    def finished(self) -> bool:
        """Say whether this phase is over. At the end of the whole run it raises `Stop`."""
        objective = self._run.objective
        return objective.nfev >= self._until or not objective.grant(1)

    def step(self, i: int, refresh: bool = False, spread: str = "population") -> Outcome:
        check_choice(i, len(self.arms))
        arm, self._latest = self.arms[i], int(i)
        arm.prepare(self._run, self.context, refresh, spread)
        outcome = arm.outcome(i, *iterate(arm, self.context))
        if outcome.contribution > 0:  # x* has moved, and with it what a shared variable is worth.
            for neighbour in self._neighbours[i]:
                neighbour.is_stale = True
        self._run.add_row(arm.subproblem, arm.name, outcome.contribution, outcome.spread)
        return outcome

    def _note(self, estimates: Floats) -> None:
        estimates = checked_estimates(estimates, len(self.arms))
        self._run.set_estimates(own_and_top_two(estimates, self._latest))
        self._after_each()
        self._run.callback()


def _neighbouring_arms(run: Run, arms: Sequence[Arm]) -> list[list[Arm]]:
    """List for each arm those of the other subproblems that share a variable with its own."""
    neighbours, arms_of = dict(enumerate(neighbours_of(run.groups))), defaultdict(list)
    for arm in arms:
        arms_of[arm.subproblem].append(arm)
    return [
        [other for j in neighbours.get(arm.subproblem, ()) for other in arms_of[j]] for arm in arms
    ]
