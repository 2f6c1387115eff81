"""What the CC loop asks of an allocator."""

import inspect
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.allocation.state import SearchState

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
    improvements : array or None
        The population's ΔF after selection, measured from x* before it took the best of them.
    """

    subproblem: int
    contribution: float
    spread: float = 0.0
    evaluations: int = 1
    population: Floats | None = field(default=None, repr=False)
    drift: float = 0.0
    improvements: Floats | None = field(default=None, repr=False)


class Allocator(ABC):
    """Decides which subproblem runs next.

    To write your own, define `choose`, and usually `update`. The constructor takes settings only; a
    run copies the object and calls `start`. The result holds that copy as its `allocator`.

    Under "fcracc-plus" it chooses among arms, each of which is some variables with an optimizer.
    The arms change from phase to phase, and `start` is called again for each phase.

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
    state : SearchState
        A read-only view of the run, set before `start`. A class that sets this name keeps its own.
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
    state: SearchState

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


def start_on(allocator: Allocator, state: SearchState, rng: np.random.Generator) -> None:
    if isinstance(inspect.getattr_static(allocator, "state", state), SearchState):
        allocator.state = state
    allocator.start(len(state.groups), rng)


def check_choice(chosen: Any, count: int) -> None:
    if not (isinstance(chosen, (int, np.integer)) and 0 <= chosen < count):
        raise ValueError(
            f"there is no such subproblem. You or the allocator chose {chosen!r:.40}; "
            f"expected 0 to {count - 1}"
        )


def checked_estimates(estimates: Any, count: int) -> Floats:
    estimates = np.asarray(estimates, dtype=float)
    if estimates.shape != (count,):
        raise ValueError(f"the allocator's estimates must hold {count} numbers")
    return estimates
