"""What a run asks of a decomposition."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Indices
from fcracc.evaluation import Objective

ROUNDOFF = 2.0**-53


class Structure(NamedTuple):
    """Groups of interacting variables, and the variables that interact with none."""

    groups: list[Indices]
    separable: Indices


def cut(variables: Indices, size: int) -> list[Indices]:
    return [variables[start : start + size] for start in range(0, len(variables), size)]


def structure_of(components: list[Indices]) -> Structure:
    singles = [component[0] for component in components if len(component) == 1]
    groups = [component for component in components if len(component) > 1]
    return Structure(groups, np.array(singles, dtype=np.int64))


def gamma(operations: float) -> float:
    """A bound on the relative error of so many floating-point operations."""
    return operations * ROUNDOFF / (1 - operations * ROUNDOFF)


class Decomposition(ABC):
    """Splits the variables into subproblems, once, at the start of a run.

    Separable variables are shuffled and cut into subproblems of `separable_size`; None keeps them
    all in one.
    """

    def __init__(self, separable_size: int | None = 50) -> None:
        self.separable_size = (
            None if separable_size is None else whole_number("separable_size", separable_size)
        )

    def cost(self, dim: int) -> int:
        """The most evaluations that it can need."""
        return 0

    @abstractmethod
    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        """Find out which variables interact."""

    def groups(self, objective: Objective, rng: np.random.Generator) -> list[Indices]:
        groups, separable = self.structure(objective, rng)
        pieces = cut(rng.permutation(separable), self.separable_size or objective.dim)
        return [group.copy() for group in groups + pieces]
