"""A function built from terms, which CC can evaluate one changed term at a time."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fcracc._checks import checked_bounds
from fcracc._types import Floats
from fcracc.problems import _kernels
from fcracc.problems._planning import plan
from fcracc.problems._workspace import Workspace, lay_out
from fcracc.problems.term import Term


class Problem:
    """A sum of terms within bounds. A run on it evaluates only the terms that change.

    Call it with a point of shape (dim,) to get a float, or with a batch (m, dim) to get (m,).

    Parameters
    ----------
    terms : iterable of Term
        They may share variables.
    bounds : sequence of (lower, upper) pairs
        One per variable, finite.
    name : str
        For captions and tables.

    Examples
    --------
    >>> from fcracc.problems import Term
    >>> terms = [Term("sphere", [0, 1], weight=10), Term("sphere", [2])]
    >>> fcracc.Problem(terms, [(-5, 5)] * 3)([1, 1, 2])
    24.0
    """

    # The terms of a problem that was drawn from a seed, and the arguments that they were drawn by.
    _drawn: tuple[tuple[Term, ...], tuple[Any, ...]] | None = None

    def __init__(self, terms: Iterable[Term], bounds: Any, name: str = "problem") -> None:
        self.terms = tuple(terms)
        self.bounds = checked_bounds(bounds)
        self.bounds.flags.writeable = False
        self.name = name
        if not self.terms:
            raise ValueError("a problem needs at least one term")
        for index, term in enumerate(self.terms):
            if term.variables.max() >= self.dim:
                raise ValueError(
                    f"terms[{index}] uses variable {term.variables.max()}, "
                    f"but the bounds give {self.dim} variables"
                )

    @property
    def dim(self) -> int:
        """The number of variables."""
        return len(self.bounds)

    @property
    def optimum(self) -> Floats | None:
        """The point where every term is 0, or None if the terms disagree about it."""
        x = np.full(self.dim, np.nan)
        for term in self.terms:
            z = np.full(term.size, 1.0 if term.base == "rosenbrock" else 0.0)
            if term.rotation is not None and z.any():
                z = np.linalg.solve(term.rotation, z)
            if (np.abs(x[term.variables] - term.shift - z) > 1e-12).any():
                return None
            x[term.variables] = term.shift + z
        return np.where(np.isnan(x), self.bounds.mean(axis=1), x)

    def __call__(self, x: ArrayLike) -> Any:
        """f of a point (dim,) as a float, or of a batch (m, dim) as an array (m,)."""
        points = np.asarray(x, dtype=float)
        if points.ndim not in (1, 2) or points.shape[-1] != self.dim:
            raise ValueError(
                f"{self.name} takes shape ({self.dim},) or (m, {self.dim}), not {points.shape}"
            )
        batch = np.require(np.atleast_2d(points), requirements=["C", "W", "A"])
        values = np.empty(len(batch))
        _kernels.evaluate(self._workspace, batch, values, False)
        return float(values[0]) if points.ndim == 1 else values

    @cached_property
    def _workspace(self) -> Workspace:
        workspace = lay_out(self.terms, self.dim)
        plan(workspace, np.arange(self.dim, dtype=np.int64))
        return workspace

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_workspace"}

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.dim} variables, {len(self.terms)} terms>"


def drawn_by(problem: Problem, *arguments: Any) -> Problem:
    """Note the `arguments` from which a built-in problem was drawn, and return the problem."""
    problem._drawn = problem.terms, arguments
    return problem


def origin_of(problem: Problem) -> tuple[Any, ...] | None:
    """What a drawn problem is known by on every CPU, while the last bits of its terms differ."""
    terms, arguments = problem._drawn or ((), ())
    return arguments if terms is problem.terms else None
