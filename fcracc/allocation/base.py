"""What the CC loop asks of an allocator."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fcracc._types import Floats

SPREADS = "population", "trials", "gains", "none"


@dataclass(slots=True)
class Outcome:
    """What one iteration did.

    Attributes
    ----------
    subproblem : int
        Which one ran, counted from 0.
    contribution : float
        ΔC of equation (6): how far the best value fell.
    spread : float
        δ of equation (7).
    evaluations : int
        How many it spent.
    population : array or None
        The optimizer's, if it has one.
    drift : float
        After a `refresh`, how far the stored improvements were from the fresh ones, as a share of
        their standard deviation. It is 0 if they were right, and in every other iteration.
    """

    subproblem: int
    contribution: float
    spread: float = 0.0
    evaluations: int = 1
    population: Floats | None = None
    drift: float = 0.0


class Allocator(ABC):
    """Decides which subproblem runs next.

    To write your own, define `choose`, and usually `update`. The constructor takes settings only; a
    run copies the object and calls `start`.

    Attributes
    ----------
    count : int
        How many subproblems there are.
    iteration : int
        How many iterations have been run.
    estimates : array of shape (count,)
        Your score for each subproblem, at first 0. The trace records it.
    rng : numpy.random.Generator
        The run's random numbers.
    spread : str
        What δ is the standard deviation of: the "population" after selection, the "trials", each
        individual's "gains", or "none".
    refresh : bool
        Set it in `choose` to have the chosen subproblem re-evaluate its population first.

    Examples
    --------
    >>> class Backwards(fcracc.allocation.Allocator):
    ...     def choose(self):
    ...         return self.count - 1 - self.iteration % self.count
    >>> problem = fcracc.problems.teaching_problem(groups=3)
    >>> result = fcracc.minimize(problem, allocator=Backwards(), max_evals=2000)
    >>> result.trace["subproblem"].head().tolist()
    [2, 1, 0, 2, 1]
    """

    spread = "population"
    refresh = False

    def start(self, count: int, rng: np.random.Generator) -> None:
        """Set up for `count` subproblems and the run's `rng`. An override must call this too."""
        self.count, self.rng = count, rng
        self.estimates = np.zeros(count)
        self.iteration = 0  # the loop counts these

    @abstractmethod
    def choose(self) -> int:
        """The subproblem for the next iteration, counted from 0."""

    def update(self, outcome: Outcome) -> None:  # noqa: B027
        """Learn from the `outcome` of the iteration just run."""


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
