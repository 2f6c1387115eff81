"""A run as a table of numbers that do not depend on the scale of f, for a learned policy."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fcracc.allocation import Allocator, Outcome

DECADES = 20  # A logarithm in an observation is clipped to so many powers of ten, either way.
#: The columns of an observation. The first three are logarithms, and the others shares.
COLUMNS = "gain", "mean gain", "spread", "present", "new", "size", "spent", "waited", "left"
LOGARITHMS = 3

ObservedRun = NDArray[np.float32]
Policy = Callable[[ObservedRun], Any]


class PolicyAllocator(Allocator):
    """Asks `policy(observation)` who runs next. An observation has so many `rows`."""

    def __init__(self, policy: Policy | None, rows: int) -> None:
        self.policy, self.rows = policy, rows

    def start(self, count: int, rng: np.random.Generator) -> None:
        if count > self.rows:
            raise ValueError(f"the policy takes {self.rows} subproblems, but this run has {count}")
        super().start(count, rng)
        self._amounts = np.zeros((count, LOGARITHMS))  # in units of f
        self._spent, self._last_run = np.zeros(count), np.full(count, self.state.nfev)
        sizes = np.array([len(group) for group in self.state.groups])
        self._sizes = sizes / sizes.max()

    def update(self, outcome: Outcome) -> None:
        i, gain = outcome.subproblem, outcome.contribution
        self._amounts[i] = gain, (self._amounts[i, 1] + gain) / 2, outcome.spread
        self._spent[i] += outcome.evaluations
        self._last_run[i] = self.state.nfev

    def observe(self) -> ObservedRun:
        nfev, budget = self.state.nfev, self.state.max_evals
        observation = np.zeros((self.rows, len(COLUMNS)), dtype=np.float32)
        present = observation[: self.count]
        with np.errstate(all="ignore"):  # fmax takes 0 ÷ 0 as no gain.
            logarithms = np.log10(self._amounts / abs(self.state.fun))
        present[:, :LOGARITHMS] = np.minimum(np.fmax(logarithms, -DECADES), DECADES)
        waited, left = (nfev - self._last_run) / budget, 1 - nfev / budget
        shares = 1, self._spent == 0, self._sizes, self._spent / budget, waited, left
        for column, share in enumerate(shares, start=LOGARITHMS):
            present[:, column] = share
        return observation

    def choose(self) -> Any:
        assert self.policy is not None
        chosen = self.policy(self.observe())
        return chosen[()] if isinstance(chosen, np.ndarray) else chosen
