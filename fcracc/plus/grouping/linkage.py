"""Build groups from rounds of interaction tests at several points.

Each test has a pivot, the variable whose interactions with the candidates are sought.
"""

from collections import Counter

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.decomposition.base import Structure, structure_of
from fcracc.evaluation import Objective
from fcracc.plus.grouping.interactions import LocalTests

# All of these were found by trial.
_DENSE = 16  # partners of one variable, from which its group counts as dense
_REPRESENTATIVES = 8  # variables that stand for a dense group in later tests
_PIVOTS = 3  # of a dense group that are tested in each round
_LONGEST_CHAIN = 100  # variables in a group that is not dense
_LARGEST_BATCH = 64  # of pivots
_COSTLY_PIVOT = 6 * _DENSE  # evaluations


class Linkage:
    """The interactions found so far. Each call of `detect` adds those that show at one point."""

    def __init__(self, objective: Objective, rng: np.random.Generator) -> None:
        self.objective, self.rng = objective, rng
        self.label = np.arange(objective.dim)  # equal within a group
        self.is_dense = np.zeros(objective.dim, dtype=bool)
        self.unknown = objective.lower < objective.upper  # no test has reached them yet

    def structure(self) -> Structure:
        """The groups so far. Variables that no test has reached count as one group."""
        label = np.where(np.isin(self.label, self.label[self.unknown]), -1, self.label)
        order = np.argsort(label, kind="stable")
        return structure_of(np.split(order, np.flatnonzero(np.diff(label[order])) + 1))

    def detect(self, x: Floats, value: float, step: float, allowance: int) -> None:
        """Make a round of tests around x, where f is `value`, in about `allowance` evaluations.

        `step` is the first move of each variable, as a share of its range.
        """
        end = self.objective.nfev + allowance
        with np.errstate(all="ignore"):  # invalid values are dealt with where they matter
            tests = LocalTests(self.objective, x, value, step, self.rng)
            # Those that change f most go first, so that their groups get any shared variables.
            order = np.lexsort((-tests.depth, ~self.unknown))
            waiting, tested = order[tests.testable[order]], np.zeros_like(self.unknown)
            batch = 1  # how many pivots are tested at once
            self._votes: Counter[frozenset[int]] = Counter()
            while self.objective.nfev < end:
                waiting = self._still_needed(waiting, tested)
                if not len(waiting):
                    return
                pivots, waiting = waiting[:batch], waiting[batch:]
                before = self.objective.nfev
                found = tests.partners(pivots, self._candidates(pivots, tested))
                for pivot, partners in zip(pivots, found, strict=True):
                    if partners is not None:
                        self._join(pivot, partners)
                        tested[pivot] = True
                # Pivots of one dense group would each pay for finding the same partners.
                is_costly = self.objective.nfev - before > _COSTLY_PIVOT * batch
                batch = max(batch // 4, 1) if is_costly else min(2 * batch, _LARGEST_BATCH)

    def _still_needed(self, waiting: Indices, tested: np.ndarray) -> Indices:
        """Drop all but a few pivots of each dense group; those find any missed members."""
        needed = ~self.is_dense[waiting]
        for label in np.unique(self.label[self.is_dense]):
            missing = max(_PIVOTS - tested[self.label == label].sum(), 0)
            needed[np.flatnonzero(self.label[waiting] == label)[:missing]] = True
        return waiting[needed]

    def _candidates(self, pivots: Indices, tested: np.ndarray) -> list[Indices]:
        is_candidate = ~(self.is_dense | tested)  # The partners of a tested variable are known.
        self._representatives = np.zeros_like(is_candidate)
        for label in np.unique(self.label[self.is_dense]):
            members = np.flatnonzero(self.label == label)
            self._representatives[self.rng.choice(members, _REPRESENTATIVES, replace=False)] = True
        is_candidate |= self._representatives
        return [np.flatnonzero(is_candidate & (self.label != self.label[k])) for k in pivots]

    def _join(self, pivot: int, partners: Indices) -> None:
        label, own = self.label, self.label == self.label[pivot]
        sparse = partners[~self.is_dense[partners]]
        dense = self.is_dense[pivot] or len(sparse) >= _DENSE
        others = Counter(label[partners[self._representatives[partners]]].tolist())
        for other in (other for other, count in others.items() if count > _REPRESENTATIVES // 2):
            # One variable that interacts with a whole other group may be just their overlap.
            pair = frozenset([other, label[pivot]])
            self._votes[pair] += 1
            if not dense or self._votes[pair] >= _PIVOTS:
                own, dense = own | (label == other), True
        for other in dict.fromkeys(label[sparse].tolist()):
            grown = own | (label == other)
            if dense or grown.sum() <= _LONGEST_CHAIN:
                own = grown
        label[own] = label[pivot]
        self.is_dense[own] = dense
        self.unknown[own] = False
