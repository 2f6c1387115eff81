"""What algorithms may do with an objective."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from fcracc._types import Floats, Indices

FEASIBLE = 1e-6  # A point is feasible if no constraint is exceeded by more.
_SUSPICIOUS = 50  # invalid values in a row, from the start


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


class Answer(NamedTuple):
    """A point, f there, its largest violation of a constraint, and f's standard error."""

    x: Floats
    value: float
    violation: float = 0.0
    error: float = 0.0

    def outranks(self, other: "Answer") -> bool:
        """A valid value comes first, then a feasible or less violating point, then a lower f."""
        if self.value == math.inf or other.value == math.inf:
            return self.value < other.value
        if max(self.violation, other.violation) <= FEASIBLE:
            return self.value < other.value
        return (self.violation, self.value) < (other.violation, other.value)


class Objective(ABC):
    """f within a box and a budget.

    NaN comes back as +inf. A batch that passes the budget is cut short and filled up with +inf;
    asking for more after that raises `Stop`.
    """

    def __init__(self, bounds: Floats, max_evals: int) -> None:
        self.bounds = bounds
        self.lower, self.upper = bounds.T.copy()
        self.dim = len(bounds)
        self.max_evals = max_evals
        self.nfev = 0
        self.invalid = 0  # evaluations that gave NaN or +inf
        self.best_x = self.lower.copy()
        self.best_value = math.inf
        self.best_violation = self.best_error = 0.0
        self.is_averaged = False  # Under noise the best is a mean, and no single value replaces it.
        self.whole = np.zeros(self.dim, dtype=bool)  # the variables that f sees rounded
        self.on_progress: Callable[[], Any] | None = None
        self.target, self.deadline = -math.inf, math.inf  # the latter by time.monotonic
        self._warned = False

    def grant(self, wanted: int) -> int:
        """How many of `wanted` evaluations the budget still allows."""
        if self.on_progress is not None:
            self.on_progress()
        if not self.target < self.best_value < math.inf:  # One test guards three rare cases.
            self.check_target(self.best_value)
            if self.best_value == -math.inf:
                raise Stop("the objective returned -inf")
            self._warn_if_all_invalid()
        if self.deadline < math.inf and self.nfev:
            self.check_clock()
        left = self.max_evals - self.nfev
        if left <= 0:
            raise Stop
        return wanted if wanted < left else left

    def check_target(self, value: float) -> None:
        if value <= self.target and self.target > -math.inf and self.best_violation <= FEASIBLE:
            raise Stop("the target is reached")

    def check_clock(self) -> None:
        if monotonic() > self.deadline:
            raise Stop("max_seconds have passed")

    def _warn_if_all_invalid(self) -> None:
        if self.nfev >= _SUSPICIOUS and not self._warned:
            self._warned = True
            message = f"the objective's first {self.nfev} values were all NaN or +inf"
            warnings.warn(f"{message}; check it, or give a valid x0", stacklevel=2)

    def offer(self, x: Floats, value: float) -> None:
        if value < self.best_value and not self.is_averaged:
            self.best_x, self.best_value = x.copy(), float(value)

    @property
    def best(self) -> Answer:
        return Answer(self.best_x, self.best_value, self.best_violation, self.best_error)

    def adopt(self, answer: Answer) -> None:
        """Make `answer` the best, whatever was found before."""
        self.best_x = answer.x.copy()
        self.best_value, self.best_violation, self.best_error = map(float, answer[1:])

    def random_points(self, count: int, rng: np.random.Generator) -> Floats:
        return random_points(self.lower, self.upper, count, rng)

    @abstractmethod
    def evaluate(self, points: Floats) -> Floats:
        """Map points of shape (m, dim) to their values, of shape (m,)."""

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
