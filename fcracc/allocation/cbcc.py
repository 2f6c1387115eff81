"""Contribution-based CC: CBCC1 to CBCC3 (Omidvar et al., 2011, 2016), and Sun et al.'s (2019)."""

import itertools

import numpy as np

from fcracc._checks import fraction, whole_number
from fcracc.allocation.cycles import Activation, CycleAllocator, Schedule


class CBCC1(CycleAllocator):
    """Contribution-based CC: after a turn for everyone, the largest sum of gains gets one more.

    A turn lasts `activation` iterations. With `reevaluate` it first evaluates the subproblem's
    population again; by default it does so if it lasts longer than one iteration.
    """

    def schedule(self) -> Schedule:
        while True:
            for subproblem in range(self.count):
                yield from self._accumulate(subproblem)
            yield from self._reward(self.leader())

    def _accumulate(self, subproblem: int) -> Activation:
        gain = yield from self.activate(subproblem)
        self.estimates[subproblem] += gain
        return gain

    def _reward(self, leader: int) -> Schedule:
        yield from self._accumulate(leader)


class CBCC2(CBCC1):
    """Contribution-based CC in which the leader goes on until a turn gains nothing.

    The leader is the subproblem with the largest sum of gains, after a turn for everyone. A turn
    lasts `activation` iterations. With `reevaluate` it first evaluates the subproblem's population
    again; by default it does so if it lasts longer than one iteration.
    """

    def _reward(self, leader: int) -> Schedule:
        gain = yield from self._accumulate(leader)
        while gain > 0:
            gain = yield from self._accumulate(leader)


class CBCC3(CycleAllocator):
    """Contribution-based CC in which the largest latest gain runs for as long as it leads.

    Then, with probability `explore`, everyone gets a turn. A turn lasts `activation` iterations.
    With `reevaluate` it first evaluates the subproblem's population again; by default it does so if
    it lasts longer than one iteration.
    """

    def __init__(
        self, activation: int = 100, reevaluate: bool | None = None, explore: float = 0.05
    ) -> None:
        super().__init__(activation, reevaluate)
        self.explore = fraction("explore", explore)

    def schedule(self) -> Schedule:
        sweep = True
        while True:
            if sweep:
                for subproblem in range(self.count):
                    yield from self._measure(subproblem)
            leader = self.leader()
            runner_up = np.delete(self.estimates, leader).max(initial=0.0)
            gain = yield from self._measure(leader)
            while gain > runner_up:
                gain = yield from self._measure(leader)
            # A leader that gains nothing keeps its score, so only a sweep can unseat it.
            sweep = gain == 0 or self.rng.random() < self.explore

    def _measure(self, subproblem: int) -> Activation:
        gain = yield from self.activate(subproblem)
        if gain > 0:
            self.estimates[subproblem] = gain
        return gain


class CBCCRelative(CycleAllocator):
    """The contribution-based CC of CBCC-RDG3: after a turn for everyone, the leader always runs.

    A score is the mean of the old score and the last turn's gain as a share of f before it. A turn
    ends with the iteration that brings it to so many `evaluations`.
    """

    def __init__(self, evaluations: int = 1000) -> None:
        super().__init__(activation=1)
        self.evaluations = whole_number("evaluations", evaluations)

    def schedule(self) -> Schedule:
        waiting = list(range(self.count))  # longest first, which settles a tie
        for turn in itertools.count():
            place = 0 if turn < self.count else self.estimates[waiting].argmax()
            waiting.append(i := waiting.pop(place))
            before, gain, spent = self.state.fun, 0.0, 0
            while spent < self.evaluations:
                outcome = yield i
                gain, spent = gain + outcome.contribution, spent + outcome.evaluations
            # The divisor is f before the turn, unless f is negative after it.
            share = gain / max(abs(before), abs(before - gain)) if gain > 0 else 0.0
            self.estimates[i] = (self.estimates[i] + share) / 2
