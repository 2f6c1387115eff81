"""Make the result of a run. Stored pickles also name `Result` by this module."""

import math
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc.coevolution.run import Run
from fcracc.evaluation import CompiledObjective
from fcracc.result import Result
from fcracc.solver.integers import rounded


def so_far(run: Run) -> OptimizeResult:
    objective = run.objective
    x = rounded(objective.best_x, objective)
    if objective.best_value == math.inf:
        x[:] = np.nan
    quality = {"fun_error": objective.best_error, "maxcv": objective.best_violation}
    return Result(x=x, fun=objective.best_value, **quality, nfev=run.nfev, nit=len(run.trace_rows))


def report(run: Run, **ending: Any) -> OptimizeResult:
    """The best point, the groups and the trace, with whatever `ending` says."""
    objective, result, trace = run.objective, so_far(run), run.trace()
    if isinstance(objective, CompiledObjective) and result.fun < math.inf:
        # A partial evaluation adds the same terms in another order; report the whole one.
        result.fun = objective.problem(result.x)
        best = trace["best"]
        trace["best"] = best.clip(lower=result.fun).mask(best == objective.best_value, result.fun)
    result.update(ending, invalid=objective.invalid, groups=run.groups, trace=trace)
    result.allocator = run.allocator
    return result
