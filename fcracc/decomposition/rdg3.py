"""RDG3 (Sun et al., 2019): find what interacts with a set of variables by halving."""

import math

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Indices
from fcracc.decomposition.base import Decomposition, Structure, gamma, structure_of
from fcracc.evaluation import Objective

_WIDEST = 32  # tests in one batch


class RDG3(Decomposition):
    """Recursive differential grouping 3 (Sun et al., 2019), which tests sets and halves them.

    A group stops growing once it holds `cap` variables, which cuts overlapping chains. Separable
    variables are shuffled and cut into subproblems of `separable_size`. With 1, or with None for
    all in one, they stay in the order of their indices.
    """

    def __init__(self, separable_size: int | None = 50, cap: int = 50) -> None:
        super().__init__(separable_size)
        self.cap = whole_number("cap", cap, least=2)

    def cost(self, dim: int) -> int:
        # Per variable: one test of three points, and two tests of two at each halving.
        return 1 + (dim - 1) * (3 + 4 * math.ceil(math.log2(dim)))

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        return InteractionTest(objective).structure(self.cap)


class InteractionTest:
    """Does moving set A from its lower to its upper bounds change f otherwise once B is centred?"""

    def __init__(self, objective: Objective) -> None:
        self._objective, self._base = objective, objective.lower
        self._centre = (objective.lower + objective.upper) / 2

    def structure(self, cap: int) -> Structure:
        self._at_base = self._objective.evaluate(self._base[None]).item()
        components, rest = [], np.arange(self._objective.dim)
        while len(rest):
            group, rest = rest[:1], rest[1:]
            while len(rest) and len(group) < cap:
                joined = self._partners(group, rest)
                if not len(joined):
                    break
                group, rest = np.concatenate([group, joined]), rest[~np.isin(rest, joined)]
            components.append(group)
        return structure_of(components)

    def _partners(self, group: Indices, others: Indices) -> Indices:
        self._pair = np.array([self._base, self._base])
        self._pair[1, group] = self._objective.upper[group]
        self._moved: float | None = None  # f at the second of the pair; the first batch finds it
        found: list[Indices] = []
        level = [others]
        while level:
            batches = (level[k : k + _WIDEST] for k in range(0, len(level), _WIDEST))
            level = [part for batch in batches for part in self._interacting(batch)]
            found += [part for part in level if len(part) == 1]
            level = [half for part in level if len(part) > 1 for half in halves(part)]
        if not found:
            return np.empty(0, dtype=np.int64)
        return others[np.isin(others, np.concatenate(found))]

    def _interacting(self, sets: list[Indices]) -> list[Indices]:
        points = np.tile(self._pair, (len(sets), 1))
        for k, others in enumerate(sets):
            points[2 * k : 2 * k + 2, others] = self._centre[others]
        if self._moved is None:
            points = np.vstack([self._pair[1], points])
            self._moved, *values = self._objective.evaluate(points).tolist()
        else:
            values = self._objective.evaluate(points).tolist()
        y1, y2, found = self._at_base, self._moved, []
        for others, y3, y4 in zip(sets, values[::2], values[1::2], strict=True):
            if exceeds_rounding((y1 - y2) - (y3 - y4), self._objective.dim, y1, y2, y3, y4):
                found.append(others)
        return found


def exceeds_rounding(
    difference: float, dim: int, y1: float, y2: float, y3: float, y4: float
) -> bool:
    """Is this `difference` of four values of f more than their rounding errors can explain?"""
    bound = gamma(math.sqrt(dim) + 2) * (abs(y1) + abs(y2) + abs(y3) + abs(y4))
    return not abs(difference) <= bound < math.inf


def halves(variables: Indices) -> tuple[Indices, Indices]:
    return variables[: len(variables) // 2], variables[len(variables) // 2 :]
