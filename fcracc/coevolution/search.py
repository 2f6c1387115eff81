"""The interface of a run that goes on one iteration at a time, at its caller's choice."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.allocation import Outcome, SearchState
from fcracc.allocation.base import SPREADS, check_choice
from fcracc.optimizers import Optimizer

UNFINISHED = "the search has not finished; this is the best point so far"


class Steppable(ABC):
    """What the loop in `coevolve` and a recipe need of a run, be it live or replayed."""

    state: SearchState
    rng: np.random.Generator  # for the allocator
    finished: Any

    @abstractmethod
    def step(self, i: int, refresh: bool = False, spread: str = "population") -> Outcome:
        """Run one iteration on subproblem `i`, counted from 0, and return its `Outcome`.

        With `refresh`, its optimizer first evaluates its population again. `spread` says what δ is
        the standard deviation of, as for `FCRA`.
        """

    @abstractmethod
    def regroup(self, groups: Iterable[Any], optimizer: Any = None) -> None:
        """Go on with other `groups`: index lists that may overlap, and that hold every variable.

        A subproblem with the same variables as before keeps its optimizer, and its variables keep
        their order. Any other gets a new one. With `optimizer`, which is as for `fcracc.start`,
        every subproblem gets a new one of that kind. Nothing is evaluated.
        """

    @property
    @abstractmethod
    def optimizers(self) -> tuple[Optimizer, ...]:
        """Each subproblem's optimizer, with what it has learnt. It starts at its first step."""

    @abstractmethod
    def _note(self, estimates: Floats) -> None:
        """Add the allocator's `estimates` to the trace's row for the last iteration."""


class Search(Steppable):
    """A run that you drive, one iteration at a time. `fcracc.start` and `Recording.start` give one.

    A call with bad arguments raises an error, and leaves the search as it was.

    Attributes
    ----------
    state : SearchState
        The groups, the evaluations so far, and the context vector with its value.
    finished : bool
        Whether the budget is spent.
    """

    @abstractmethod
    def result(self) -> OptimizeResult:
        """Report the run so far, as `minimize` would. The search can go on afterwards."""

    def _check_step(self, i: Any, refresh: Any, spread: Any) -> None:
        self._check_unfinished()
        check_choice(i, len(self.state.groups))
        if refresh not in (True, False):
            raise TypeError(f"refresh must be True or False, not {refresh!r:.40}")
        if spread not in SPREADS:
            raise ValueError(f"unknown spread {spread!r:.40}; choose from: {', '.join(SPREADS)}")

    def _check_unfinished(self) -> None:
        if self.finished:
            raise ValueError(f"the search has finished: {self.result().message}")

    def __repr__(self) -> str:
        return f"<Search{', finished' * self.finished}: {self.state}>"
