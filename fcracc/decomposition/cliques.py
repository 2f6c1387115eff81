"""Overlapping groups from DG2's matrix: sets in which all pairs of variables interact."""

import numpy as np
from numpy.typing import NDArray

from fcracc._types import Indices
from fcracc.decomposition.base import Structure
from fcracc.decomposition.dg2 import DG2, connected_groups
from fcracc.evaluation import Objective

_LEAST_SHARE = 0.75  # Each variable of a group interacts with more than this share of the others.

Matrix = NDArray[np.bool_]


class DG2Overlap(DG2):
    """DG2's test of every pair, with the cliques of its matrix as groups, so that they may overlap.

    A clique is a set in which all pairs interact. Rounding hides a few pairs, so two cliques are
    joined if each of their variables interacts with more than three quarters of the others. Linked
    variables that would need more groups than their own number form one group.

    It spends n(n + 1)/2 + 1 evaluations. Separable variables are shuffled and cut into subproblems
    of `separable_size`, as by `DG2`.

    Examples
    --------
    >>> def f(x):
    ...     return (x[0] + x[1] + x[2]) ** 2 + (x[2] - x[3]) ** 2
    >>> fcracc.start(f, [(-1, 2)] * 4, decomposition="dg2-overlap").result().groups
    [array([0, 1, 2]), array([2, 3])]
    """

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        return overlapping_groups(self._matrix(objective))


def overlapping_groups(matrix: Matrix) -> Structure:
    """Find groups such that every pair that interacts in the `matrix` is in one of them."""
    components, separable = connected_groups(matrix)
    groups = [
        component[clique]
        for component in components
        for clique in _cover(matrix[np.ix_(component, component)])
    ]
    return Structure(sorted(groups, key=lambda group: group.tolist()), separable)


def _cover(matrix: Matrix) -> list[Indices]:
    # Listing all maximal cliques will not do: k hidden pairs turn one group into up to 2^k.
    uncovered, groups = matrix.copy(), list[Indices]()
    for first in np.argsort(matrix.sum(axis=1), kind="stable"):  # Shared variables come late.
        while uncovered[first].any():
            group = _clique_around(matrix, first, uncovered[first].argmax())
            for index in reversed(range(len(groups))):
                if _belong_together(matrix, group, groups[index]):
                    group = np.union1d(group, groups.pop(index))
            groups.append(group)
            uncovered[np.ix_(group, group)] = False
            if len(groups) > len(matrix):
                return [np.arange(len(matrix))]
    return groups


def _clique_around(matrix: Matrix, first: np.intp, second: np.intp) -> Indices:
    """Take the common partners of a pair, and drop the least linked until all are linked."""
    members = np.flatnonzero(matrix[first] & matrix[second])
    links = matrix[np.ix_(members, members)].sum(axis=1)
    while len(members) and links.min() < len(members) - 1:
        is_kept = np.arange(len(members)) != links.argmin()
        links = (links - matrix[members[links.argmin()], members])[is_kept]
        members = members[is_kept]
    return np.union1d(members, [first, second])


def _belong_together(matrix: Matrix, one: Indices, other: Indices) -> bool:
    union = np.union1d(one, other)
    if len(union) == len(one) + len(other):
        return False
    return bool(matrix[np.ix_(union, union)].sum(axis=1).min() > _LEAST_SHARE * (len(union) - 1))
