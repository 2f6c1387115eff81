"""Run a decomposition on its own and judge what it found."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fcracc._groups import checked_groups, do_overlap
from fcracc.decomposition.base import Decomposition, Structure, structure_of
from fcracc.decomposition.dg2 import interactions
from fcracc.decomposition.known import overlapping_structure, true_structure
from fcracc.evaluation import CompiledObjective
from fcracc.problems import Problem


def _unlimited(problem: Problem) -> CompiledObjective:
    return CompiledObjective(problem, problem.bounds, sys.maxsize)


def decompose(problem: Problem, method: Decomposition, rng: int = 0) -> tuple[Structure, int]:
    """The `Structure` that a `method` finds on a `problem`, and the evaluations that it spends.

    The seed `rng` matters only to a method that draws random numbers.

    Examples
    --------
    >>> problem = fcracc.problems.teaching_problem(groups=4)
    >>> structure, spent = fcracc.decomposition.decompose(problem, fcracc.decomposition.DG2())
    >>> len(structure.groups), spent
    (4, 821)
    >>> fcracc.decomposition.grouping_accuracy(problem, structure)
    1.0
    """
    objective = _unlimited(problem)
    return method.structure(objective, np.random.default_rng(rng)), objective.nfev


def interaction_matrix(problem: Problem) -> NDArray[np.bool_]:
    """The pairs of variables of `problem` that DG2 finds to interact, shape (dim, dim)."""
    return interactions(_unlimited(problem))


def same_group(structure: Structure) -> NDArray[np.bool_]:
    """Which pairs of different variables share a group."""
    dim = 1 + int(np.concatenate([*structure.groups, structure.separable]).max())
    matrix = np.zeros((dim, dim), dtype=bool)
    for group in structure.groups:
        matrix[np.ix_(group, group)] = True
    np.fill_diagonal(matrix, False)
    return matrix


def grouping_accuracy(problem: Problem, structure: Structure | Sequence[Any]) -> float:
    """The share of pairs that `structure` joins or parts as the true groups of `problem` do.

    Groups that overlap are judged against those of "overlap". Disjoint ones are judged against
    those of "ideal", in which terms that share variables are one group.

    `structure` may also be a list of index lists, such as a result's `groups`. A run packs
    separable variables into groups too, and those pairs then count as wrongly joined.
    """
    if isinstance(structure, Structure):
        structure = [*structure.groups, *([variable] for variable in structure.separable)]
    groups = checked_groups(structure, problem.dim)
    truth = overlapping_structure(problem) if do_overlap(groups) else true_structure(problem)
    wrong = (same_group(structure_of(groups)) != same_group(truth)).sum()
    return float(1 - wrong / max(problem.dim * (problem.dim - 1), 1))
