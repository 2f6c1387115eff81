"""CCAOI (Trunfio, 2015), reconstructed from descriptions: the original split was not available."""

import numpy as np

from fcracc._checks import fraction
from fcracc._types import Floats
from fcracc.allocation.cycles import CycleAllocator, Schedule


def gini(values: Floats) -> float:
    """The Gini index is 0 when all values are equal, and near 1 when one holds everything."""
    if not values.any():
        return 0.0
    count = len(values)
    return float((2 * np.arange(count) + 1 - count) @ np.sort(values / values.sum()) / count)


class CCAOI(CycleAllocator):
    """Everyone runs each cycle, for at least the share `floor` of a turn.

    The rest of the cycle is shared out: the Gini index of the gains per iteration is the part that
    follows those gains, and the other part is split evenly. This split is a reconstruction. A turn
    lasts `activation` iterations. With `reevaluate` it first evaluates the subproblem's population
    again; by default it does so if it lasts longer than one iteration.
    """

    def __init__(
        self, activation: int = 100, reevaluate: bool | None = None, floor: float = 0.1
    ) -> None:
        super().__init__(activation, reevaluate)
        self.floor = fraction("floor", floor)

    def schedule(self) -> Schedule:
        while True:
            for subproblem, iterations in enumerate(self._split()):
                gain = yield from self.activate(subproblem, iterations)
                self.estimates[subproblem] = gain / iterations

    def _split(self) -> list[int]:
        least = max(round(self.floor * self.activation), 1)
        inequality = gini(self.estimates)
        shares = np.full(self.count, (1 - inequality) / self.count)
        if inequality:
            shares += inequality * self.estimates / self.estimates.sum()
        remainder = self.count * (self.activation - least)
        ends = np.rint(np.cumsum(shares) * remainder)  # rounding the ends keeps the cycle's length
        return (least + np.diff(ends, prepend=0)).astype(int).tolist()
