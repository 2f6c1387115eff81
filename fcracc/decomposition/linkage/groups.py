"""Groups, built up from the links that looks from several points reveal."""

from collections import Counter

import numpy as np

from fcracc._types import Floats, Indices
from fcracc.decomposition.base import Structure, structure_of
from fcracc.decomposition.linkage.view import View
from fcracc.evaluation import Objective

_DENSE = 16  # partners of one variable, from which its group counts as complete
_DELEGATES = 8  # stand for a complete group in later tests
_SEEDS = 3  # that a complete group tests in each look
_LONGEST_CHAIN = 100
_WIDEST_WAVE = 64


class Linkage:
    """The links found so far. Each `look` adds those that can be seen from another point."""

    def __init__(self, objective: Objective, rng: np.random.Generator) -> None:
        self.objective, self.rng = objective, rng
        self.label = np.arange(objective.dim)  # equal within a group
        self.complete = np.zeros(objective.dim, dtype=bool)
        self.unknown = objective.lower < objective.upper  # no look has reached them yet

    def structure(self) -> Structure:
        """Variables that no look has reached count as interacting."""
        label = np.where(np.isin(self.label, self.label[self.unknown]), -1, self.label)
        order = np.argsort(label, kind="stable")
        return structure_of(np.split(order, np.flatnonzero(np.diff(label[order])) + 1))

    def detect(self, x: Floats, value: float, step: float, allowance: int) -> None:
        """Test around x, from `step` of each variable's width outwards."""
        deadline = self.objective.nfev + allowance
        with np.errstate(all="ignore"):  # invalid values are dealt with where they matter
            view = View(self.objective, x, value, step, self.rng)
            # The heavy go first, so that they get the variables they share with lighter groups.
            order = np.lexsort((-view.depth, ~self.unknown))
            waiting, tested = order[view.testable[order]], np.zeros_like(self.unknown)
            wave = 1  # how many seeds are tested in one batch
            self._votes: Counter[frozenset[int]] = Counter()
            while self.objective.nfev < deadline:
                waiting = self._still_needed(waiting, tested)
                if not len(waiting):
                    return
                seeds, waiting = waiting[:wave], waiting[wave:]
                before = self.objective.nfev
                found = view.partners(seeds, self._candidates(seeds, tested))
                for seed, partners in zip(seeds, found, strict=True):
                    if partners is not None:
                        self._join(seed, partners)
                        tested[seed] = True
                # Seeds of one dense group would each pay for finding the same partners.
                dear = self.objective.nfev - before > 6 * _DENSE * wave
                wave = max(wave // 4, 1) if dear else min(2 * wave, _WIDEST_WAVE)

    def _still_needed(self, waiting: Indices, tested: np.ndarray) -> Indices:
        """A complete group needs only a few seeds, to fetch the members that were missed."""
        needed = ~self.complete[waiting]
        for label in np.unique(self.label[self.complete]):
            due = max(_SEEDS - tested[self.label == label].sum(), 0)
            needed[np.flatnonzero(self.label[waiting] == label)[:due]] = True
        return waiting[needed]

    def _candidates(self, seeds: Indices, tested: np.ndarray) -> list[Indices]:
        shown = ~(self.complete | tested)  # a tested variable has already told its side
        self._delegates = np.zeros_like(shown)
        for label in np.unique(self.label[self.complete]):
            members = np.flatnonzero(self.label == label)
            self._delegates[self.rng.choice(members, _DELEGATES, replace=False)] = True
        shown |= self._delegates
        return [np.flatnonzero(shown & (self.label != self.label[seed])) for seed in seeds]

    def _join(self, seed: int, partners: Indices) -> None:
        label, own = self.label, self.label == self.label[seed]
        loose = partners[~self.complete[partners]]
        dense = self.complete[seed] or len(loose) >= _DENSE
        others = Counter(label[partners[self._delegates[partners]]].tolist())
        for other in (other for other, count in others.items() if count > _DELEGATES // 2):
            # One variable that is tied to a whole other group may be just their overlap.
            pair = frozenset([other, label[seed]])
            self._votes[pair] += 1
            if not dense or self._votes[pair] >= _SEEDS:
                own, dense = own | (label == other), True
        for other in dict.fromkeys(label[loose].tolist()):
            grown = own | (label == other)
            if dense or grown.sum() <= _LONGEST_CHAIN:
                own = grown
        label[own] = label[seed]
        self.complete[own] = dense
        self.unknown[own] = False
