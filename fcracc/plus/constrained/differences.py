"""Finite differences of f and of the constraints, for SQP, `Lattice` and the grouping."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fcracc._types import Floats, Indices
from fcracc.evaluation.objective import batch_size
from fcracc.plus.constrained.response_arms import SearchGenerator


class Jacobian(NamedTuple):
    """A sparse matrix with a row for each constraint, as its entries in row-major order.

    Building SciPy's sparse arrays would take several times as long as a small problem's step.
    """

    values: Floats
    rows: Indices
    columns: Indices
    shape: tuple[int, int]

    def weighted_sum(self, weights: Floats) -> Floats:
        """The product `weights @ self`."""
        sums = np.bincount(self.columns, self.values * weights[self.rows], self.shape[1])
        return sums.astype(float, copy=False)

    def row_norms(self) -> Floats:
        squares, starts = np.zeros(self.shape[0]), np.unique(self.rows, return_index=True)[1]
        squares[self.rows[starts]] = np.add.reduceat(self.values * self.values, starts)
        return np.sqrt(squares)

    def to_sparse(self) -> sparse.csr_array:
        return sparse.csr_array((self.values, (self.rows, self.columns)), self.shape)


def differences(
    x: Floats, response: Floats, variables: Indices, targets: Floats
) -> SearchGenerator[tuple[Floats, Jacobian]]:
    """Move each of `variables` alone from x, which has this `response`, to its target.

    It returns the changes of f, and those of the constraints with a column for each move. A move
    that gives an invalid response counts as changing f by +inf, and no constraint.
    """
    of_f, entries, size = np.empty(len(variables)), [], batch_size(len(x), len(response))
    for start in range(0, len(variables), size):
        part = slice(start, start + size)
        points = x[None].repeat(len(of_f[part]), axis=0)
        points[np.arange(len(points)), variables[part]] = targets[part]
        changes = (yield points) - response
        is_finite = np.isfinite(changes)
        if not is_finite.all():
            changes[~is_finite[:, 1:].all(axis=1), 1:] = 0.0
            changes[~is_finite.all(axis=1), 0] = np.inf
        of_f[part], of_constraints = changes[:, 0], changes[:, 1:].T
        rows, columns = of_constraints.nonzero()
        entries.append((of_constraints[rows, columns], rows, start + columns))
    values, rows, columns = entries[0]
    if len(entries) > 1:
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        order = np.argsort(rows, kind="stable")
        values, rows, columns = values[order], rows[order], columns[order]
    return of_f, Jacobian(values, rows, columns, (len(response) - 1, len(variables)))
