"""Groups that are known beforehand: a problem's own, or the user's."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fcracc._types import Indices
from fcracc.decomposition.base import Decomposition, Structure
from fcracc.evaluation import CompiledObjective, Objective
from fcracc.problems import Problem


def true_structure(problem: Problem) -> Structure:
    """A group per nonseparable term, in the terms' order; terms that overlap share one."""
    owner = np.full(problem.dim, -1)
    groups: dict[int, Indices] = {}
    for index, term in enumerate(problem.terms):
        if not term.separable:
            group = term.variables.copy()
            for other in set(owner[group].tolist()) - {-1}:
                earlier = groups.pop(other)
                group = np.concatenate([earlier[~np.isin(earlier, group)], group])
            groups[index], owner[group] = group, index
    return Structure(list(groups.values()), np.flatnonzero(owner < 0))


class Ideal(Decomposition):
    """Reads the true structure off a `Problem`, for free.

    Separable variables are shuffled and cut into subproblems of `separable_size`. With 1, or with
    None for all in one, they stay in the order of their indices.
    """

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        if not isinstance(objective, CompiledObjective):
            raise ValueError(
                "the ideal decomposition needs a Problem, whose structure is known; for a plain "
                "callable set decomposition to 'rdg3', 'dg2', 'random' or your own groups"
            )
        return true_structure(objective.problem)


class Given(Decomposition):
    """The user's own index lists."""

    def __init__(self, groups: Iterable[Any]) -> None:
        super().__init__()
        self.given: list[Any] = [list(group) if np.iterable(group) else group for group in groups]

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        return Structure(self.given, np.empty(0, dtype=np.int64))
