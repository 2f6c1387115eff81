"""RDG3 (Sun et al., 2019): find what interacts with a set of variables by halving."""

import math

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Floats, Indices
from fcracc.decomposition.base import Decomposition, Structure, gamma, structure_of
from fcracc.evaluation import Objective


class RDG3(Decomposition):
    """A group stops growing once it holds `cap` variables, which cuts overlapping chains."""

    def __init__(self, separable_size: int | None = 50, cap: int = 50) -> None:
        super().__init__(separable_size)
        self.cap = whole_number("cap", cap, least=2)

    def cost(self, dim: int) -> int:
        # Per variable: one test of three points, and two tests of two at each halving.
        return 1 + (dim - 1) * (3 + 4 * math.ceil(math.log2(dim)))

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        lower, upper = objective.lower, objective.upper
        tester = InteractionTest(objective, lower, upper, (lower + upper) / 2)
        return tester.structure(np.arange(objective.dim), self.cap, self.cost(objective.dim))


class InteractionTest:
    """Does moving set A from `base` to `first` change f differently once B is at `second`?"""

    def __init__(self, objective: Objective, base: Floats, first: Floats, second: Floats) -> None:
        self._objective, self._base, self._first, self._second = objective, base, first, second
        self._tolerance = gamma(math.sqrt(objective.dim) + 2)

    def structure(self, variables: Indices, cap: int, allowance: int) -> Structure:
        """Group `variables`. Whatever the allowance leaves undecided counts as interacting."""
        self._deadline = self._objective.nfev + allowance
        self._at_base = self._objective.evaluate(self._base[None]).item()
        components, rest = [], variables
        while len(rest):
            group, rest = rest[:1], rest[1:]
            while len(rest) and len(group) < cap and len(joined := self._partners(group, rest)):
                group, rest = np.concatenate([group, joined]), rest[~np.isin(rest, joined)]
            components.append(group)
        return structure_of(components)

    def _partners(self, group: Indices, others: Indices) -> Indices:
        if self._objective.nfev + 3 > self._deadline:
            return others
        self._pair = np.array([self._base, self._base])
        self._pair[1, group] = self._first[group]
        self._moved = self._objective.evaluate(self._pair[1:]).item()
        return self._halve(others)

    def _halve(self, others: Indices) -> Indices:
        if self._objective.nfev + 2 > self._deadline:
            return others
        points = self._pair.copy()
        points[:, others] = self._second[others]
        y1, y2, (y3, y4) = self._at_base, self._moved, self._objective.evaluate(points).tolist()
        noise = self._tolerance * (abs(y1) + abs(y2) + abs(y3) + abs(y4))
        if abs((y1 - y2) - (y3 - y4)) <= noise < math.inf:
            return others[:0]
        if len(others) == 1:
            return others
        half = len(others) // 2
        return np.concatenate([self._halve(others[:half]), self._halve(others[half:])])
