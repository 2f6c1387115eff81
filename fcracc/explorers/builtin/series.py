"""What the explorers of runs draw, as tables for their CSV files."""

from collections.abc import Mapping

import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc.explorers.framework.screen import Series
from fcracc.plots.allocation import name_of_the_rest, shares_by

_COLUMNS = {
    "optimizer": "optimizer",
    "nfev": "evaluations",
    "best": "best_f",
    **{name: name for name in ("contribution", "spread", "estimate")},
    "top_estimate": "largest_estimate",
    "second_estimate": "second_estimate",
}


def iterations_of(trace: pd.DataFrame) -> pd.DataFrame:
    """Rows of a trace, with iterations and subproblems numbered from 1, as on the screen."""
    numbers = (trace["subproblem"] + 1).astype(object)
    numbers = numbers.where(trace["subproblem"] >= 0, name_of_the_rest(trace))
    first = pd.DataFrame({"iteration": trace.index + 1, "subproblem": numbers}, trace.index)
    return first.join(trace[list(_COLUMNS)].rename(columns=_COLUMNS))


def of_each_run(series: Mapping[str, Series]) -> Series:
    """Join the series of several runs, with each run's label in a column."""
    names = dict.fromkeys(name for own in series.values() for name in own)
    return {
        name: pd.concat({label: own[name] for label, own in series.items()}, names=["run", None])
        .reset_index("run")
        .reset_index(drop=True)
        for name in names
    }


def series_of_runs(runs: Mapping[str, OptimizeResult], shares_of: str) -> Series:
    """Each run's result, its iterations, and its shares of the budget by a column of the trace."""
    return of_each_run(
        {
            label: {
                "result": one_row(evaluations=run.nfev, best_f=run.fun),
                "shares": shares_by(run, shares_of).reset_index(),
                "timeline": iterations_of(run.trace),
            }
            for label, run in runs.items()
        }
    )


def one_row(**values: object) -> pd.DataFrame:
    return pd.DataFrame([values])
