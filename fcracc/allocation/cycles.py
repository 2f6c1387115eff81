"""Allocators that hand out activations: runs of iterations on one subproblem."""

from abc import abstractmethod
from collections.abc import Generator
from typing import Any

import numpy as np

from fcracc._checks import whole_number
from fcracc.allocation.base import Allocator, Outcome

Schedule = Generator[int, Outcome, None]
Activation = Generator[int, Outcome, float]


class CycleAllocator(Allocator):
    """Written as a `schedule` that yields subproblems and is sent each iteration's outcome.

    An activation lasts `activation` iterations. With `reevaluate` it first re-evaluates the
    population, as these methods were published; by default it does if it lasts longer than one.
    """

    def __init__(self, activation: int = 100, reevaluate: bool | None = None) -> None:
        self.activation = whole_number("activation", activation)
        self.reevaluate = self.activation > 1 if reevaluate is None else reevaluate

    def start(self, count: int, rng: np.random.Generator) -> None:
        super().start(count, rng)
        self._schedule = self.schedule()
        self._next = next(self._schedule)

    def __getstate__(self) -> dict[str, Any]:
        # A generator cannot be copied, and `start` makes a new one.
        return {name: value for name, value in vars(self).items() if name != "_schedule"}

    def choose(self) -> int:
        return self._next

    def update(self, outcome: Outcome) -> None:
        self._next = self._schedule.send(outcome)

    @abstractmethod
    def schedule(self) -> Schedule:
        """The order of work, without end."""

    def activate(self, subproblem: int, iterations: int | None = None) -> Activation:
        """Run one activation and return its gain."""
        gain = 0.0
        for iteration in range(iterations or self.activation):
            self.refresh = self.reevaluate and iteration == 0
            outcome = yield subproblem
            gain += outcome.contribution
            if self.ends_early(outcome):
                break
        return gain

    def ends_early(self, outcome: Outcome) -> bool:
        return False

    def leader(self) -> int:
        return int(self.estimates.argmax())


class RoundRobin(CycleAllocator):
    """Every subproblem in turn. Traditional CC is `RoundRobin(activation=100)`.

    A turn lasts `activation` iterations. With `reevaluate` it first evaluates the population again;
    by default it does if it lasts longer than one iteration.
    """

    def __init__(self, activation: int = 1, reevaluate: bool | None = None) -> None:
        super().__init__(activation, reevaluate)

    def schedule(self) -> Schedule:
        while True:
            for subproblem in range(self.count):
                yield from self.activate(subproblem)
