"""What the CC loop asks of an optimizer."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import Steps


class Subspace(NamedTuple):
    """One subproblem as its optimizer sees it.

    Attributes
    ----------
    lower : array
        The lower bounds of its variables.
    upper : array
        Their upper bounds.
    incumbent : callable
        Returns these variables of the context vector, as they are now.
    """

    lower: Floats
    upper: Floats
    incumbent: Callable[[], Floats]


class Optimizer(ABC):
    """Searches one subproblem by ask and tell.

    Fitness is the improvement `ΔF = f(x*) − f(x* | candidate)` of section III-C: larger is better,
    and −inf marks an invalid value. The constructor takes settings only; a run copies the object
    for each subproblem and calls `start`.

    Attributes
    ----------
    improvements : array
        The ΔF of the population after selection, which `tell` must set. δ is their
        standard deviation.
    population : array
        Optional. CCFR watches it for stagnation.
    pending : bool
        True while the iteration needs another batch.
    outlook : float or None
        Replaces δ where the spread is no guide to the next gain.

    Examples
    --------
    >>> class Jitter(fcracc.optimizers.Optimizer):
    ...     def start(self, space, rng):
    ...         self.space, self.rng = space, rng
    ...     def ask(self):
    ...         trials = self.rng.normal(self.space.incumbent(), 0.1, (20, len(self.space.lower)))
    ...         return trials.clip(self.space.lower, self.space.upper)
    ...     def tell(self, improvements):
    ...         self.improvements = improvements
    >>> problem = fcracc.problems.teaching_problem()
    >>> set(fcracc.minimize(problem, optimizer=Jitter(), max_evals=2000).trace["optimizer"])
    {'jitter'}
    """

    improvements: Floats
    population: Floats
    pending = False
    outlook: float | None = None

    @property
    def name(self) -> str:
        """What the trace calls it."""
        return type(self).__name__.lower()

    @abstractmethod
    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        """Set up for the subproblem `space`. Draw all random numbers from `rng`."""

    @abstractmethod
    def ask(self) -> Floats | Steps:
        """Candidates within the bounds, shape (m, len(space.lower))."""

    @abstractmethod
    def tell(self, improvements: Floats) -> None:
        """Take the `improvements` of the candidates last asked for, in their order."""

    def rebase(self, contribution: float) -> None:
        """x* has improved by `contribution` here, so every stored ΔF falls by it."""
        self.improvements -= contribution

    def refresh(self) -> None:  # noqa: B027
        """Have the next `ask` re-evaluate whatever values are stored, since they may be stale."""
