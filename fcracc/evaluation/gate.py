"""What algorithms may do with an objective."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fcracc._types import Floats, Indices


class Stop(BaseException):  # not an Exception, so that a user's `except Exception` lets it pass
    """Ends a run from wherever it is; its argument says why."""

    def __init__(
        self, reason: str = "the evaluation budget is spent", success: bool = True
    ) -> None:
        self.reason, self.success = reason, success


class Steps(NamedTuple):
    """A batch in which point k differs from x* in `variables[k]` alone, set to `targets[k]`."""

    variables: Indices
    targets: Floats


class Objective(ABC):
    """f within a box and a budget.

    NaN comes back as +inf. A batch that passes the budget is cut short and filled up with +inf;
    asking for more after that raises `Stop`.
    """

    def __init__(self, bounds: Floats, max_evals: int) -> None:
        self.lower, self.upper = bounds.T.copy()
        self.dim = len(bounds)
        self.max_evals = max_evals
        self.nfev = 0
        self.invalid = 0  # evaluations that gave NaN or +inf
        self.best_x = self.lower.copy()
        self.best_value = math.inf
        self.on_progress: Callable[[], Any] | None = None

    def grant(self, wanted: int) -> int:
        """How many of `wanted` evaluations the budget still allows."""
        if self.on_progress is not None:
            self.on_progress()
        if self.best_value == -math.inf:
            raise Stop("the objective returned -inf")
        left = self.max_evals - self.nfev
        if left <= 0:
            raise Stop
        return wanted if wanted < left else left

    def offer(self, x: Floats, value: float) -> None:
        if value < self.best_value:
            self.best_x, self.best_value = x.copy(), float(value)

    def random_points(self, count: int, rng: np.random.Generator) -> Floats:
        return random_points(self.lower, self.upper, count, rng)

    @abstractmethod
    def evaluate(self, points: Floats) -> Floats:
        """(m, dim) -> (m,)"""

    @abstractmethod
    def context(self, x: Floats, value: float) -> "Context":
        """A context vector at `x`, a point already evaluated to `value`."""

    @abstractmethod
    def search(self, searcher: Callable[..., Any], evaluations: int, *state: Any) -> Any:
        """Run a kernel `searcher(probe, evaluations, *state)` that calls `value_at(probe, x)`."""


class Context(ABC):
    """The context vector x* and its value. It moves to any better point evaluated through it."""

    x: Floats
    value: float

    @abstractmethod
    def evaluate(self, group: Indices, trials: Floats) -> Floats:
        """f(x* | trial) for each row of `trials`: (m, len(group)) -> (m,)."""

    @abstractmethod
    def evaluate_steps(self, steps: Steps) -> Floats:
        """f for each single-variable change of x*."""

    @abstractmethod
    def search(self, searcher: Callable[..., Any], evaluations: int, *state: Any) -> Any:
        """Run a kernel `searcher(probe, evaluations, *state)` that calls `try_step(probe, ...)`."""


def random_points(lower: Floats, upper: Floats, count: int, rng: np.random.Generator) -> Floats:
    return np.minimum(lower + (upper - lower) * rng.random((count, len(lower))), upper)
