"""What a run reports."""

from typing import Any

from scipy.optimize import OptimizeResult

from fcracc.evaluation import CompiledObjective
from fcracc.run import Run


def so_far(run: Run) -> OptimizeResult:
    objective = run.objective
    x, fun = objective.best_x.copy(), objective.best_value
    return OptimizeResult(x=x, fun=fun, nfev=objective.nfev, nit=len(run.rows))


def report(run: Run, **ending: Any) -> OptimizeResult:
    """The best point, the groups and the trace, with whatever `ending` says."""
    objective, result, trace = run.objective, so_far(run), run.trace()
    if isinstance(objective, CompiledObjective):
        # A partial evaluation adds the same terms in another order; report the whole one.
        result.fun, best = objective.problem(result.x), trace["best"]
        trace["best"] = best.clip(lower=result.fun).mask(best == objective.best_value, result.fun)
    result.update(ending, invalid=objective.invalid, groups=run.groups, trace=trace)
    return result
