"""What a run asks of a decomposition."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from fcracc._checks import whole_number
from fcracc._groups import checked_groups
from fcracc._types import Indices
from fcracc.evaluation import Objective

ROUNDOFF = 2.0**-53


class Structure(NamedTuple):
    """What a decomposition finds.

    Attributes
    ----------
    groups : list of index arrays
        The variables of each group interact. Groups may share variables.
    separable : index array
        These variables interact with none.
    """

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

    To write your own, define `structure`, and `cost` if it evaluates anything. Groups may
    overlap, and every variable must be in a group or separable.

    Separable variables are shuffled and cut into subproblems of `separable_size`. With 1, or with
    None for all in one, they stay in the order of their indices.

    Examples
    --------
    >>> class Halves(fcracc.decomposition.Decomposition):
    ...     def structure(self, objective, rng):
    ...         halves = np.array_split(np.arange(objective.dim), 2)
    ...         return fcracc.decomposition.Structure(halves, np.array([], dtype=int))
    >>> fcracc.minimize(np.sum, [(0, 1)] * 4, decomposition=Halves(), max_evals=500).groups
    [array([0, 1]), array([2, 3])]
    """

    separable_size: int | None = 50

    def __init__(self, separable_size: int | None = 50) -> None:
        self.separable_size = (
            None if separable_size is None else whole_number("separable_size", separable_size)
        )

    def cost(self, dim: int) -> int:
        """The most evaluations that it can need on `dim` variables."""
        return 0

    @abstractmethod
    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        """Find out which variables interact.

        `objective` has `dim`, `lower` and `upper`. Its `evaluate` maps points of shape (m, dim) to
        values (m,), and charges them to the budget. Draw any random numbers from `rng`.
        """

    def groups(self, objective: Objective, rng: np.random.Generator) -> list[Indices]:
        """The subproblems of `objective`: its groups, then separable ones shuffled by `rng`."""
        groups, separable = self.structure(objective, rng)
        shuffled = self.separable_size not in (1, None)
        separable = rng.permutation(separable) if shuffled else np.sort(separable)
        pieces = cut(separable, self.separable_size or objective.dim)
        return checked_groups([*groups, *pieces], objective.dim)
