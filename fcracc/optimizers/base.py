"""What the CC loop asks of an optimizer."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import Steps


class Subspace(NamedTuple):
    """One subproblem as its optimizer sees it."""

    lower: Floats
    upper: Floats
    incumbent: Callable[[], Floats]  # these variables of the context vector, as they are now


class Optimizer(ABC):
    """Searches one subproblem by ask and tell.

    Fitness is the improvement ΔF = f(x*) − f(x* | candidate) of section III-C: larger is better,
    and −inf marks an invalid value. The constructor takes settings only; a run copies the object
    for each subproblem and calls `start`.
    """

    improvements: Floats  # ΔF of the population after selection
    population: Floats
    pending = False  # true while the iteration needs another batch
    outlook: float | None = None  # replaces δ where the spread is no guide to the next gain

    @property
    def name(self) -> str:
        return type(self).__name__.lower()

    @abstractmethod
    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        """Set up for a subproblem."""

    @abstractmethod
    def ask(self) -> Floats | Steps:
        """Candidates within the bounds, shape (m, len(space.lower))."""

    @abstractmethod
    def tell(self, improvements: Floats) -> None:
        """Take the ΔF of the candidates last asked for."""

    def rebase(self, contribution: float) -> None:
        """x* has improved by this much here, so every stored ΔF falls by it."""
        self.improvements -= contribution

    def refresh(self) -> None:  # noqa: B027
        """Have the next `ask` re-evaluate whatever values are stored."""
