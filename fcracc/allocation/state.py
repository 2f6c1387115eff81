"""What an allocator, or a user who steps through a run, may read of that run."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from fcracc._groups import neighbours_of
from fcracc._types import Floats, Indices


class Reached(NamedTuple):
    """How far a run had come. While it goes on, any object with these attributes stands for it."""

    nfev: int
    max_evals: int
    fun: float
    x: Floats | None


class SearchState:
    """A read-only view of a run, which follows that run as it goes on.

    The run makes it, with itself as the `source`, and its `groups`. A copy keeps the values of its
    moment. A copy of a replay's state has no `x`.
    """

    __slots__ = "_groups", "_neighbours", "_source"
    _neighbours: tuple[Indices, ...]  # empty until it is first read

    def __init__(self, source: Any, groups: Sequence[Indices]) -> None:
        self._source = source
        self._show(groups)

    groups = property(attrgetter("_groups"), doc="The variables of each subproblem.")
    nfev = property(attrgetter("_source.nfev"), doc="The evaluations so far.")
    max_evals = property(attrgetter("_source.max_evals"), doc="The budget.")
    fun = property(attrgetter("_source.fun"), doc="The value that was found at `x`.")

    @property
    def x(self) -> Floats | None:
        """The context vector x*. A replay computes it only when it is read, which is slow."""
        x = self._source.x
        return None if x is None else _read_only(x, float)

    @property
    def neighbours(self) -> tuple[Indices, ...]:
        """For each subproblem, the others that share a variable with it."""
        if not self._neighbours:
            self._neighbours = tuple(
                _read_only(one, np.int64) for one in neighbours_of(self.groups)
            )
        return self._neighbours

    def _show(self, groups: Sequence[Indices]) -> None:
        self._groups = tuple(_read_only(group, np.int64) for group in groups)
        self._neighbours = ()

    def _reached(self) -> Reached:
        x = None if getattr(self._source, "is_replayed", False) else self.x
        return Reached(self.nfev, self.max_evals, self.fun, x)

    def _detach(self) -> None:
        """Let go of a run that has ended, so that its result does not keep its populations."""
        self._source = self._reached()

    def __reduce__(self) -> Any:
        return SearchState, (self._reached(), self._groups)

    def __str__(self) -> str:
        spent = f"{self.nfev:,} of {self.max_evals:,} evaluations"
        return f"{len(self.groups)} subproblems, {spent}, f = {self.fun:.6g}"

    def __repr__(self) -> str:
        return f"<SearchState: {self}>"


def _read_only(values: Any, kind: type) -> Any:
    array: Any = np.array(values, dtype=kind)
    array.flags.writeable = False
    return array
