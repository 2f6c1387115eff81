"""What the CC loop asks of an allocator."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fcracc._types import Floats

SPREADS = "population", "trials", "gains", "none"


@dataclass(slots=True)
class Outcome:
    """What one iteration did."""

    subproblem: int
    contribution: float  # ΔC, equation (6): how far the best value fell
    spread: float = 0.0  # δ, equation (7)
    evaluations: int = 1
    population: Floats | None = None


class Allocator(ABC):
    """Decides which subproblem runs next.

    The constructor takes settings only; a run copies the object and calls `start`.
    """

    spread = "population"  # what δ is the standard deviation of; one of SPREADS
    refresh = False  # whether the chosen subproblem re-evaluates its population first

    def start(self, count: int, rng: np.random.Generator) -> None:
        """Set up for `count` subproblems. The trace records what is kept in `estimates`."""
        self.count, self.rng = count, rng
        self.estimates = np.zeros(count)
        self.iteration = 0  # the loop counts these

    @abstractmethod
    def choose(self) -> int:
        """The subproblem for the next iteration, counted from 0."""

    def update(self, outcome: Outcome) -> None:  # noqa: B027
        """Learn from the iteration just run."""


def checked_choice(allocator: Allocator, count: int) -> int:
    chosen = allocator.choose()
    if not (isinstance(chosen, (int, np.integer)) and 0 <= chosen < count):
        raise ValueError(f"the allocator chose {chosen!r}; expected 0 to {count - 1}")
    return chosen


def checked_estimates(allocator: Allocator, count: int) -> Floats:
    estimates = np.asarray(allocator.estimates, dtype=float)
    if estimates.shape != (count,):
        raise ValueError(f"the allocator's estimates must hold {count} numbers")
    return estimates
