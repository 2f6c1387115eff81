"""CBCCO (Jia et al., 2022): a shared variable goes to the neighbour that gains more without it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fcracc._groups import memberships
from fcracc._types import Indices
from fcracc.algorithms.base import Coevolution, Recipe
from fcracc.allocation import Allocator, Awards, Outcome
from fcracc.coevolution import coevolve
from fcracc.coevolution.run import Run
from fcracc.coevolution.search import Steppable
from fcracc.decomposition import Decomposition, Overlap
from fcracc.optimizers import CMAES

_STEP = 1 / 3  # of the width, at the start of each stage


@dataclass(frozen=True)
class CBCCO(Recipe):
    decomposition: Decomposition = Overlap()
    rounds: int = 100
    arm_types: ClassVar = CMAES, Awards  # Their revisions count in the keys of stored runs.

    def solve(self, run: Run) -> None:
        centre = (run.objective.lower + run.objective.upper) / 2
        self.drive(Coevolution(Awards(), self.decomposition, CMAES()).open(run, centre))

    def drive(self, search: Steppable) -> None:
        """Run both stages on a `search` that has not begun. One from `fcracc.start` will do."""
        groups, mean = search.state.groups, np.array(search.state.x)
        is_shared = memberships(groups) > 1
        own = [group[~is_shared[group]] for group in groups]
        tested = [i for i, variables in enumerate(own) if len(variables)]
        # The shared variables wait in a last group, which does not run.
        search.regroup(_not_empty([*own, np.flatnonzero(is_shared)]), _first_optimizer)
        test = _FirstStage(len(tested))
        coevolve(search, test, self.rounds * len(tested))
        if search.finished:
            return

        learnt: Any = zip(search.state.groups[: len(tested)], search.optimizers, strict=False)
        covariances, gains = {}, np.zeros(len(groups))
        gains[tested] = test.estimates[: len(tested)]
        for variables, optimizer in learnt:
            mean[variables], covariances[variables[0]] = optimizer.mean, optimizer.covariance

        def continued(variables: Indices) -> CMAES:
            covariance, old = np.eye(len(variables)), np.flatnonzero(~is_shared[variables])
            if len(old):
                covariance[np.ix_(old, old)] = covariances[variables[old[0]]]
            return CMAES(first_step=_STEP, first_mean=mean[variables], first_covariance=covariance)

        final = to_the_largest(groups, gains)
        search.regroup(_not_empty(final), continued)
        coevolve(search, Awards([gains[i] for i, group in enumerate(final) if len(group)]))


def to_the_largest(groups: Sequence[Indices], scores: np.ndarray) -> list[Indices]:
    """Leave each variable only in its group with the largest score; on a tie, in the later one."""
    owner = np.empty(len(memberships(groups)), dtype=np.int64)
    for i in np.argsort(scores, kind="stable"):
        owner[groups[i]] = i
    return [group[owner[group] == i] for i, group in enumerate(groups)]


def _first_optimizer(variables: Indices) -> CMAES:
    return CMAES(max(2 * len(variables), 4), first_step=_STEP)


def _not_empty(groups: Sequence[Indices]) -> list[Indices]:
    return [group for group in groups if len(group)]


class _FirstStage(Allocator):
    """Runs the first so many subproblems in turn, and adds up the gains of each."""

    def __init__(self, tested: int) -> None:
        self.tested = tested

    def choose(self) -> int:
        return self.iteration % self.tested

    def update(self, outcome: Outcome) -> None:
        self.estimates[outcome.subproblem] += outcome.contribution
