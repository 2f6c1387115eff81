"""Run FCRACC with SHADE and keep what happened inside each iteration."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.allocation import FCRA, Allocator
from fcracc.optimizers import SHADE
from fcracc.plots.steps import Snapshot
from fcracc.solver.minimization import minimize


def record_steps(
    fun: Callable,
    iterations: int,
    allocator: Allocator | None = None,
    size: int = 100,
    **options: Any,
) -> list[Snapshot]:
    """The first iterations of `minimize(fun, **options)` with a SHADE of this size."""
    inside: list[tuple[Floats, Floats]] = []
    states: list[OptimizeResult] = []

    class Watched(SHADE):
        def tell(self, improvements: Floats) -> None:
            super().tell(improvements)
            if not self.pending:
                inside.append((self.improvements.copy(), self._trials.copy()))

    def keep(state: OptimizeResult) -> bool:
        states.append(state)
        return state.nit == iterations

    options |= {"allocator": allocator or FCRA(), "optimizer": Watched(size), "callback": keep}
    result = minimize(fun, max_evals=10**9, progress=False, **options)
    after, snapshots = np.zeros(len(result.groups)), []
    for row, seen, state in zip(result.trace.itertuples(), inside, states, strict=False):
        before, after = after, after.copy()
        after[row.subproblem] = row.estimate
        outcome = row.subproblem, before, after, row.contribution, row.spread
        snapshots.append(Snapshot(*outcome, *seen, state.x, state.fun))
    return snapshots
