"""Recordings behind Gymnasium's interface. Only this file needs the extra `learning`."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fcracc.allocation import Allocator
from fcracc.allocation.base import start_on
from fcracc.experiments.hindsight.observing import (
    COLUMNS,
    DECADES,
    LOGARITHMS,
    ObservedRun,
    Policy,
    PolicyAllocator,
)
from fcracc.experiments.hindsight.recording import Recording
from fcracc.problems import Problem

try:
    import gymnasium
except ImportError as error:
    raise ImportError(
        'AllocationEnv needs Gymnasium. In a clone of fcracc, run: pip install ".[learning]"'
    ) from error

_LEAST_SHARE = 1e-50  # of an episode's first f. A lower f counts as this, since log 0 is infinite.
_MOST_IDLE_STEPS = 1000


class AllocationEnv(gymnasium.Env):
    """A Gymnasium environment in which an agent is the allocator, and an episode is a replay.

    The action is a subproblem, which gets one iteration. The reward is the fall of the natural
    logarithm of f. An episode terminates when the budget is spent. The next one takes another
    problem: each comes once, in a random order, before any comes again.
    `reset(options={"problem": k})` takes number k of the list.

    An observation has a row per subproblem, and as many rows as the largest problem needs. Its
    columns do not depend on the scale of f, and the manual's page on searches describes them. The
    row of an absent subproblem is 0, and so is its entry in `info["action_mask"]`. Choosing it does
    nothing, and doing so 1000 times in a row truncates the episode.

    Parameters
    ----------
    problems : list
        Problems, their names, or recordings. Each must be a sum over its subproblems, and
        `sums_among` picks the names that are.
    optimizer : str, Optimizer or callable
        As for a `Recording`. One that you pass keeps its own settings.
    max_evals : int
        Likewise.
    rng : int
        Likewise. The seed of `reset` only orders the problems.

    Attributes
    ----------
    recordings : list of Recording
        One for each problem.
    recording : Recording
        That of this episode.
    search : Search
        This episode, with its `state` and its `result`.

    Examples
    --------
    >>> env = fcracc.experiments.AllocationEnv(["random-1000", "random-1001"], max_evals=5000)
    >>> observation, info = env.reset(seed=0, options={"problem": 0})
    >>> observation.shape, int(info["action_mask"].sum())
    ((12, 9), 7)
    >>> observation, reward, terminated, truncated, info = env.step(0)
    >>> reward > 0, info["nfev"]
    (True, 201)
    """

    def __init__(
        self,
        problems: Iterable[Problem | str | Recording] | Problem | str | Recording,
        *,
        optimizer: Any = "shade",
        max_evals: float | None = None,
        rng: int = 0,
    ) -> None:
        self.recordings = [
            one
            if isinstance(one, Recording)
            else Recording(one, optimizer=optimizer, max_evals=max_evals, rng=rng)
            for one in ([problems] if isinstance(problems, str | Problem | Recording) else problems)
        ]
        if not self.recordings:
            raise ValueError("problems must hold at least one problem")
        if min(recording.max_evals for recording in self.recordings) < 2:
            raise ValueError("max_evals must be at least 2, since the first point takes one")
        self._rows = max(len(recording.groups) for recording in self.recordings)
        low, high = np.zeros((self._rows, len(COLUMNS))), np.ones((self._rows, len(COLUMNS)))
        low[:, :LOGARITHMS], high[:, :LOGARITHMS] = -DECADES, DECADES
        self.observation_space = gymnasium.spaces.Box(low.astype("f4"), high.astype("f4"))
        self.action_space = gymnasium.spaces.Discrete(self._rows)
        self._waiting: list[int] = []  # the problems that are still to come in this round
        self._latest = -1

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        if self._latest >= 0:
            self._observer.state = self.search.state  # A copy of a state would stand still.

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ObservedRun, dict[str, Any]]:
        """Begin an episode. A `seed` starts a new order of problems, and `options` may name one."""
        last, chosen = len(self.recordings) - 1, (options or {}).get("problem")
        if set(options or ()) - {"problem"} or chosen not in (None, *range(last + 1)):
            raise ValueError(f"options may only hold 'problem', from 0 to {last}, not {options!r}")
        super().reset(seed=seed)
        if seed is not None:
            self._waiting, self._latest = [], -1
        self._latest = self._next_problem() if chosen is None else int(chosen)
        self.recording = self.recordings[self._latest]
        self.search, self._observer = self.recording.start(), PolicyAllocator(None, self._rows)
        start_on(self._observer, self.search.state, self.np_random)
        self._floor = max(_LEAST_SHARE * self.search.state.fun, math.ulp(0))
        self._idle_steps = 0
        return self._observer.observe(), self._info()

    def _next_problem(self) -> int:
        self._waiting = self._waiting or self.np_random.permutation(len(self.recordings)).tolist()
        return self._waiting.pop(0 if self._waiting[-1] == self._latest else -1)

    def step(self, action: Any) -> tuple[ObservedRun, float, bool, bool, dict[str, Any]]:
        """Give one iteration to the subproblem with the number `action`."""
        if self._latest < 0 or self.search.finished:
            raise gymnasium.error.ResetNeeded("no episode is under way; call reset first")
        if not self.action_space.contains(action):
            raise ValueError(f"an action is a number from 0 to {self._rows - 1}, not {action!r}")
        state = self.search.state
        before, self._idle_steps = state.fun, self._idle_steps + 1
        if action < len(state.groups):
            self._observer.update(self.search.step(int(action)))
            self._idle_steps = 0
        reward = math.log(max(before, self._floor) / max(state.fun, self._floor))
        is_stuck = self._idle_steps >= _MOST_IDLE_STEPS
        return self._observer.observe(), reward, self.search.finished, is_stuck, self._info()

    def action_masks(self) -> NDArray[np.bool_]:
        """Say which actions are subproblems of this episode."""
        return np.arange(self._rows) < len(self.recording.groups)

    def allocator(self, policy: Policy) -> Allocator:
        """Make an allocator of a `policy`, which is a function from an observation to an action.

        It runs in `minimize`, in replays and in campaigns, on problems with no more subproblems
        than an observation has rows.
        """
        return PolicyAllocator(policy, self._rows)

    def _info(self) -> dict[str, Any]:
        state, mask = self.search.state, self.action_masks().astype(np.int8)
        name = self.recording.problem.name
        return {"action_mask": mask, "problem": name, "fun": state.fun, "nfev": state.nfev}
