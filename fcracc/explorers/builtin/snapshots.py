"""Run FCRACC with SHADE and keep what happened inside each iteration."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.allocation import FCRA, Allocator
from fcracc.explorers.framework.work import Order, Work, watched_run
from fcracc.optimizers import SHADE
from fcracc.plots.steps import Snapshot

_UNLIMITED = 10**9  # evaluations; the callback ends the run


def record_steps(
    fun: Callable,
    iterations: int,
    allocator: Allocator | None = None,
    size: int = 100,
    rng: int = 0,
    work: Work | None = None,
    **options: Any,
) -> list[Snapshot]:
    """The first iterations of `minimize(fun, **options)` with a SHADE of this size."""
    populations: list[tuple[Floats, Floats]] = []
    states: list[OptimizeResult] = []

    class Watched(SHADE):
        def tell(self, improvements: Floats) -> None:
            super().tell(improvements)
            if not self.pending:
                populations.append((self.improvements.copy(), self._trials.copy()))

    def keep(state: OptimizeResult) -> bool:
        if state.nit:  # It is also called while the groups are sought.
            states.append(state)
        return state.nit == iterations

    options |= {"allocator": allocator or FCRA(), "optimizer": Watched(size), "callback": keep}
    tick = (work or Work()).tick
    order = Order(fun, _UNLIMITED, rng, options)
    result = watched_run(order, lambda *_: tick("Running", len(states) / iterations))
    after, snapshots = np.zeros(len(result.groups)), []
    for row, seen, state in zip(result.trace.itertuples(), populations, states, strict=False):
        before, after = after, after.copy()
        after[row.subproblem] = row.estimate
        outcome = row.subproblem, before, after, row.contribution, row.spread
        snapshots.append(Snapshot(*outcome, *seen, state.x, state.fun, result.groups))
    return snapshots
