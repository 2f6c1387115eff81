"""What a run reports."""

import math
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc.coevolution.run import Run
from fcracc.evaluation import CompiledObjective
from fcracc.solver.integers import rounded

_LONG_FIELDS = {
    "x": lambda x: np.array2string(np.asarray(x), 200, 6, threshold=6, edgeitems=3),
    "groups": lambda groups: f"{len(groups)}, of at most {max(map(len, groups))} variables",
    "trace": lambda trace: f"a DataFrame of {len(trace):,} iterations",
}

# These are printed only when they have something to tell.
_USUALLY_ZERO = "status", "maxcv", "fun_error"


class Result(OptimizeResult):
    """SciPy's `OptimizeResult`, which here prints as one line per field."""

    def __repr__(self) -> str:
        first = [name for name in ("message", "success", "fun", "x", "nfev") if name in self]
        untold = [name for name in _USUALLY_ZERO if not self.get(name)]
        names = first + [name for name in self if name not in first + untold]
        return "\n".join(f"{name:>11}: {_LONG_FIELDS.get(name, str)(self[name])}" for name in names)


def so_far(run: Run) -> OptimizeResult:
    objective = run.objective
    x = rounded(objective.best_x, objective)
    if objective.best_value == math.inf:
        x[:] = np.nan
    nfev = run.spent_before + objective.nfev
    quality = {"fun_error": objective.best_error, "maxcv": objective.best_violation}
    return Result(x=x, fun=objective.best_value, **quality, nfev=nfev, nit=len(run.rows))


def report(run: Run, **ending: Any) -> OptimizeResult:
    """The best point, the groups and the trace, with whatever `ending` says."""
    objective, result, trace = run.objective, so_far(run), run.trace()
    if isinstance(objective, CompiledObjective) and result.fun < math.inf:
        # A partial evaluation adds the same terms in another order; report the whole one.
        result.fun = objective.problem(result.x)
        best = trace["best"]
        trace["best"] = best.clip(lower=result.fun).mask(best == objective.best_value, result.fun)
    result.update(ending, invalid=objective.invalid, groups=run.groups, trace=trace)
    return result
