"""Run a decomposition on its own and judge what it found."""

import sys

import numpy as np
from numpy.typing import NDArray

from fcracc.decomposition.base import Decomposition, Structure
from fcracc.decomposition.dg2 import interactions
from fcracc.decomposition.known import true_structure
from fcracc.evaluation import CompiledObjective
from fcracc.problems import Problem


def _unlimited(problem: Problem) -> CompiledObjective:
    return CompiledObjective(problem, problem.bounds, sys.maxsize)


def decompose(problem: Problem, method: Decomposition, rng: int = 0) -> tuple[Structure, int]:
    """The structure that a method finds, and the evaluations that it spends."""
    objective = _unlimited(problem)
    return method.structure(objective, np.random.default_rng(rng)), objective.nfev


def interaction_matrix(problem: Problem) -> NDArray[np.bool_]:
    """The pairs of variables that DG2 finds to interact, shape (dim, dim)."""
    return interactions(_unlimited(problem))


def same_group(structure: Structure) -> NDArray[np.bool_]:
    """Which pairs of different variables share a group."""
    dim = len(structure.separable) + sum(map(len, structure.groups))
    matrix = np.zeros((dim, dim), dtype=bool)
    for group in structure.groups:
        matrix[np.ix_(group, group)] = True
    np.fill_diagonal(matrix, False)
    return matrix


def grouping_accuracy(problem: Problem, structure: Structure) -> float:
    """The share of pairs that are together or apart as in the ideal decomposition."""
    wrong = (same_group(structure) != same_group(true_structure(problem))).sum()
    return float(1 - wrong / max(problem.dim * (problem.dim - 1), 1))
