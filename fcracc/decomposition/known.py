"""Groups that are known beforehand: a problem's own, or the user's."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fcracc._groups import neighbours_of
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


def overlapping_structure(problem: Problem) -> Structure:
    """A group per nonseparable term, in the terms' order, unless another term holds all of it."""
    terms = [term.variables.copy() for term in problem.terms if not term.separable]
    sets = [frozenset(variables.tolist()) for variables in terms]
    groups = [
        terms[i]
        for i, others in enumerate(neighbours_of(terms))
        if not any(sets[i] < sets[j] or (sets[i] == sets[j] and j < i) for j in others)
    ]
    held = np.concatenate([np.empty(0, dtype=np.int64), *groups])
    return Structure(groups, np.setdiff1d(np.arange(problem.dim), held))


def _problem_of(objective: Objective, name: str, instead: str) -> Problem:
    if not isinstance(objective, CompiledObjective):
        raise ValueError(
            f"the {name} decomposition needs a Problem, whose structure is known; for a plain "
            f"callable set decomposition to {instead} or your own groups"
        )
    return objective.problem


class Ideal(Decomposition):
    """Reads the true structure off a `Problem`, for free. Terms that overlap form one group.

    Separable variables are shuffled and cut into subproblems of `separable_size`. With 1, or with
    None for all in one, they stay in the order of their indices.
    """

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        return true_structure(_problem_of(objective, "ideal", "'rdg3', 'dg2', 'random'"))


class Overlap(Decomposition):
    """Reads the terms off a `Problem`, for free. A shared variable is in each of its groups.

    Separable variables are shuffled and cut into subproblems of `separable_size`. With 1, or with
    None for all in one, they stay in the order of their indices.

    Examples
    --------
    >>> problem = fcracc.get_problem("cec2013-f13")
    >>> groups = fcracc.start(problem, decomposition="overlap").state.groups
    >>> problem.dim, len(groups), sum(map(len, groups))
    (905, 20, 1000)
    """

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        return overlapping_structure(_problem_of(objective, "overlap", "'dg2-overlap'"))


class Given(Decomposition):
    """The user's own index lists."""

    def __init__(self, groups: Iterable[Any]) -> None:
        super().__init__()
        self.given: list[Any] = [list(group) if np.iterable(group) else group for group in groups]

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        return Structure(self.given, np.empty(0, dtype=np.int64))
