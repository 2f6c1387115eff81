"""ERDG (Yang et al., 2021): recursive grouping that infers some tests from earlier ones."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.decomposition.base import Decomposition, Structure, structure_of
from fcracc.decomposition.rdg3 import RDG3, exceeds_rounding, halves
from fcracc.evaluation import Objective

SetTest = Callable[[Indices], tuple[float, bool]]


class ERDG(Decomposition):
    """Efficient recursive differential grouping, which halves sets as RDG3 does, with fewer tests.

    It has no cap, so groups that overlap become one. Separable variables are shuffled and cut into
    subproblems of `separable_size`. With 1, or with None for all in one, they stay in the order of
    their indices.
    """

    def cost(self, dim: int) -> int:
        return RDG3().cost(dim)

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        at_base = objective.evaluate(objective.lower[None]).item()
        components, rest = [], np.arange(objective.dim)
        while len(rest):
            group, rest = rest[:1], rest[1:]
            while len(rest):
                pair = np.array([objective.lower, objective.lower])
                pair[1, group] = objective.upper[group]
                test = partial(_test, objective, pair, at_base, objective.evaluate(pair[1:]).item())
                difference, interacts = test(rest)
                joined = _partners(test, rest, difference) if interacts else []
                if not joined:
                    break
                group, rest = np.union1d(group, joined), np.setdiff1d(rest, joined)
            components.append(group)
        return structure_of(components)


def _test(
    objective: Objective, pair: Floats, y1: float, y2: float, others: Indices
) -> tuple[float, bool]:
    """Centre `others` in both points. Give the four-point difference, and if it passes rounding."""
    points = pair.copy()
    points[:, others] = (objective.lower[others] + objective.upper[others]) / 2
    y3, y4 = objective.evaluate(points).tolist()
    difference = y1 - y2 - y3 + y4
    return difference, exceeds_rounding(difference, objective.dim, y1, y2, y3, y4)


def _partners(test: SetTest, others: Indices, difference: float) -> list[int]:
    """Find those of the `others` that cause their `difference`."""
    if len(others) == 1:
        return others.tolist()
    first, second = halves(others)
    part, interacts = test(first)
    found = _partners(test, first, part) if interacts else []
    if part == difference:  # The first half explains it all.
        return found
    if not found:  # The second half must, and needs no test.
        return _partners(test, second, difference)
    part, interacts = test(second)
    return found + (_partners(test, second, part) if interacts else [])
