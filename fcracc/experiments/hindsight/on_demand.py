"""What records do not hold: points, populations and improvements. They are computed if read."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.allocation import Outcome
from fcracc.experiments.hindsight.records import Rerun
from fcracc.result import Result


def _computed_when_read(name: str) -> Any:
    slot = vars(Outcome)[name]

    def read(outcome: "ReplayedOutcome") -> Floats | None:
        try:
            return slot.__get__(outcome)
        except AttributeError:
            found = getattr(outcome._rerun.after(outcome._iterations), name)
            slot.__set__(outcome, None if found is None else np.array(found))
            return slot.__get__(outcome)

    return property(read, slot.__set__)


class ReplayedOutcome(Outcome):
    """The outcome of a replayed iteration, which came after so many `_iterations` of its own."""

    __slots__ = "_iterations", "_rerun"
    _iterations: int
    _rerun: Rerun
    population = _computed_when_read("population")
    improvements = _computed_when_read("improvements")

    def __reduce__(self) -> Any:
        return Outcome, dataclasses.astuple(self)


class ReplayedResult(Result):
    """A result whose `x` is computed only if it is read."""

    def __missing__(self, name: str) -> Floats:
        if name != "x":
            raise KeyError(name)
        reruns = map(Rerun, self._records)
        self.x = point_after(self.groups, reruns, self.iterations)
        return self.x


def point_after(
    groups: Sequence[Indices], reruns: Iterable[Rerun], counts: Iterable[int]
) -> Floats:
    x = np.empty(sum(map(len, groups)))
    for group, rerun, count in zip(groups, reruns, counts, strict=True):
        x[group] = rerun.after(count).x
    return x
