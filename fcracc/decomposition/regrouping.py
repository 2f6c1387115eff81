"""Groupings that cost nothing, so that DECC can draw them anew each cycle."""

from abc import abstractmethod

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Floats, Indices
from fcracc.decomposition.base import Decomposition, Structure, cut
from fcracc.evaluation import Objective


class Regrouping(Decomposition):
    """Puts the variables in some order and cuts it into groups of `size`."""

    def __init__(self, size: int = 100) -> None:
        super().__init__()
        self.size = whole_number("size", size)

    @abstractmethod
    def regroup(self, movement: Floats, rng: np.random.Generator) -> list[Indices]:
        """Groups for a cycle, given each variable's mean absolute movement in the last one."""

    def structure(self, objective: Objective, rng: np.random.Generator) -> Structure:
        return Structure(self.regroup(np.zeros(objective.dim), rng), np.empty(0, dtype=np.int64))


class Random(Regrouping):
    """Random grouping (Yang, Tang and Yao, 2008), into groups of `size`. It costs nothing."""

    def regroup(self, movement: Floats, rng: np.random.Generator) -> list[Indices]:
        return cut(rng.permutation(len(movement)), self.size)


class Delta(Regrouping):
    """Delta grouping (Omidvar, Li and Yao, 2010): variables that moved alike go together.

    The groups hold `size` variables. DECC forms them anew in each cycle; other recipes once.
    """

    def regroup(self, movement: Floats, rng: np.random.Generator) -> list[Indices]:
        return cut(np.argsort(movement, kind="stable"), self.size)
