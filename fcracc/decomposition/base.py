"""What a run asks of a decomposition."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Indices
from fcracc.evaluation import Objective

ROUNDOFF = 2.0**-53


class Structure(NamedTuple):
    """What a decomposition finds.

    Attributes
    ----------
    groups : list of index arrays
        The variables of each group interact.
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


def checked_partition(groups: list[Any], dim: int) -> list[Indices]:
    """New index arrays, which must hold every variable exactly once."""
    arrays = [np.array(group) for group in groups]
    for index, array in enumerate(arrays):
        if array.ndim != 1 or not array.size or array.dtype.kind not in "iu":
            raise ValueError(
                f"group {index} must be a non-empty list of indices: {groups[index]!r}"
            )
    arrays = [array.astype(np.int64) for array in arrays]
    variables = np.concatenate([np.empty(0, dtype=np.int64), *arrays])
    outside = variables[(variables < 0) | (variables >= dim)]
    if len(outside):
        raise ValueError(f"variable {outside[0]} is outside 0 to {dim - 1}")
    counts = np.bincount(variables, minlength=dim)
    for wrong, fault in (counts > 1, "more than once in"), (counts == 0, "missing from"):
        if wrong.any():
            raise ValueError(f"variable {wrong.argmax()} is {fault} the groups")
    return arrays


def gamma(operations: float) -> float:
    """A bound on the relative error of so many floating-point operations."""
    return operations * ROUNDOFF / (1 - operations * ROUNDOFF)


class Decomposition(ABC):
    """Splits the variables into subproblems, once, at the start of a run.

    To write your own, define `structure`, and `cost` if it evaluates anything.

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
        return checked_partition([*groups, *pieces], objective.dim)
