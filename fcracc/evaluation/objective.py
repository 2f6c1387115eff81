"""The interface through which every algorithm evaluates: `Objective` and its `Context`."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from fcracc._types import Floats, Indices

FEASIBLE = 1e-6  # A point is feasible if no constraint is exceeded by more.
TARGET_REACHED, TIME_IS_UP = "the target is reached", "max_seconds have passed"
_INVALID_BEFORE_WARNING = 50  # From the start, so many invalid values suggest a bug in f.


class Stop(BaseException):  # not an Exception, so that a user's `except Exception` lets it pass
    """Ends a run from wherever it is; its argument says why."""

    def __init__(
        self, reason: str = "the evaluation budget is spent", success: bool = True
    ) -> None:
        self.reason, self.success = reason, success


class Finished(Stop):
    """The run has nothing left to do: it has spent its budget, say, or reached its target."""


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
    """f within bounds and a budget. It counts the evaluations and keeps the best point.

    An evaluation gives one response: f, and then the excess of each constraint, which holds where
    the excess is at most 0. Without constraints the response is f alone.

    NaN comes back as +inf. A batch that passes the budget is cut short and filled up with +inf;
    asking for more after that raises `Finished`.
    """

    constraints: Sequence[Any] = ()
    cache: Any = None  # A recipe may set it to a store of responses that are not evaluated again.

    def __init__(self, bounds: Floats, max_evals: int) -> None:
        self.bounds = bounds
        self.lower, self.upper = bounds.T.copy()
        self.dim = len(bounds)
        self.max_evals = max_evals
        self.nfev = 0
        self.reserved = 0  # evaluations at the end of the budget that the search may not use
        self.invalid = 0  # evaluations that gave NaN or +inf
        self.best_x = self.lower.copy()
        self.best_value = math.inf
        self.best_violation = self.best_error = 0.0
        self.is_averaged = False  # Under noise the best is a mean, and no single value replaces it.
        self.integrality = np.zeros(self.dim, dtype=bool)  # the variables that f sees rounded
        self.before_batch: Callable[[], Any] | None = None  # It may raise to end the run.
        self.target, self.max_seconds = -math.inf, math.inf
        self.deadline = math.inf  # by time.monotonic
        self.replayed = 0  # evaluations that repeat an earlier call's, and so take no time
        self._warned = False

    @property
    def left(self) -> int:
        """How many evaluations the search may still make."""
        return self.max_evals - self.reserved - self.nfev

    def grant(self, wanted: int) -> int:
        """How many of `wanted` evaluations the budget allows. It raises if the run must end."""
        if self.before_batch is not None:
            self.before_batch()
        if not self.target < self.best_value < math.inf:  # One test guards three rare cases.
            self.check_target()
            if self.best_value == -math.inf:
                raise Stop("the objective returned -inf")
            self._warn_if_all_invalid()
        if self.max_seconds < math.inf:
            self.check_clock()
        left = self.max_evals - self.reserved - self.nfev
        if left <= 0:
            raise Finished
        return wanted if wanted < left else left

    def check_target(self) -> None:
        if self.best_value <= self.target > -math.inf and self.best_violation <= FEASIBLE:
            raise Finished(TARGET_REACHED)

    def check_clock(self) -> None:
        """The clock starts with the first evaluation that is not replayed."""
        if self.deadline < math.inf:
            if monotonic() > self.deadline:
                raise Stop(TIME_IS_UP)
        elif self.nfev >= self.replayed:
            self.deadline = monotonic() + self.max_seconds

    def _warn_if_all_invalid(self) -> None:
        if self.nfev >= _INVALID_BEFORE_WARNING and not self._warned:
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

    def measure(self, points: Floats, slack: bool = True, anew: bool = False) -> Floats:
        """Map points of shape (m, dim) to their responses, of shape (m, 1 + constraints).

        Without `slack`, a constraint that holds may give 0, which keeps a checkpoint small. With
        `anew`, a point is evaluated even if the `cache` has it.
        """
        return self.evaluate(points)[:, None]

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

    @property
    def point(self) -> Floats:
        """x* as the user's function sees it."""
        return self.x

    @property
    def fun(self) -> float:
        """f at x*."""
        return self.value

    @abstractmethod
    def evaluate(self, group: Indices, trials: Floats) -> Floats:
        """f(x* | trial) for each response of `trials`: (m, len(group)) -> (m,)."""

    @abstractmethod
    def evaluate_steps(self, steps: Steps) -> Floats:
        """f for each single-variable change of x*."""

    @abstractmethod
    def search(self, searcher: Callable[..., Any], evaluations: int, *state: Any) -> Any:
        """Run a kernel `searcher(probe, evaluations, *state)` that calls `try_step(probe, ...)`."""


def largest_violation(responses: Floats) -> Floats:
    return responses[..., 1:].max(axis=-1, initial=0.0)


def stacked(responses: Iterable[Sequence[float] | Floats]) -> Floats:
    """Stack responses. A short one lacks a constraint's values, so it violates all."""
    listed = list(responses)
    joined = np.full((len(listed), max(map(len, listed))), math.inf)
    for place, response in zip(joined, listed, strict=True):
        kept = len(response) if len(response) == len(place) else 1
        place[:kept] = response[:kept]
    return joined


def batch_size(dim: int, response_length: int) -> int:
    """How many points to build and evaluate at once, so that memory stays bounded."""
    return max(2**21 // (dim + response_length), 8)


def random_points(lower: Floats, upper: Floats, count: int, rng: np.random.Generator) -> Floats:
    return np.minimum(lower + (upper - lower) * rng.random((count, len(lower))), upper)
