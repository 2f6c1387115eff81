"""What runs will cost, judged by the times of the shipped ones and by a short run here."""

import math
import time
from collections.abc import Sequence

import pandas as pd

from fcracc.compiled.threads import one_thread
from fcracc.experiments.running.jobs import Job
from fcracc.experiments.shipped import reproduced
from fcracc.problems import get_problem
from fcracc.solver.minimization import minimize

_YARDSTICK = "cec2013-f8", "fcracc-id-shade"
_TRIAL_BUDGET = 300_000


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{math.ceil(seconds)} s"
    return f"{round(seconds / 60)} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"


def _paces() -> pd.Series:
    """Seconds per evaluation of each shipped cell. Its fastest run had the least disturbance."""
    runs = reproduced()
    return (runs["seconds"] / runs["max_evals"]).groupby([runs["problem"], runs["algorithm"]]).min()


def shipped_seconds(jobs: Sequence[Job]) -> float:
    """Add up the jobs' times on the machines that made the shipped runs."""
    paces = _paces()
    by_cell, by_problem = paces.to_dict(), paces.groupby("problem").median().to_dict()
    shipped = 0.0
    for job in jobs:
        problem, algorithm = job.labels["problem"], job.labels["algorithm"]
        pace = by_cell.get((problem, algorithm)) or by_problem.get(problem) or by_cell[_YARDSTICK]
        shipped += pace * job.labels["max_evals"]
    return shipped


def _pace_here() -> float:
    problem, algorithm = get_problem(_YARDSTICK[0]), _YARDSTICK[1]
    with one_thread():
        minimize(problem, algorithm=algorithm, max_evals=500, progress=False)  # This may compile.
        start = time.process_time()
        minimize(problem, algorithm=algorithm, max_evals=_TRIAL_BUDGET, rng=0, progress=False)
    return (time.process_time() - start) / _TRIAL_BUDGET


def forecast(missing: Sequence[Job], total: int, cores: int | None) -> str:
    """Say what is left to do. `cores` is None on a cluster, whose size is not known."""
    text = f"{len(missing):,} of {total:,} runs are missing."
    if not missing:
        return text
    seconds = shipped_seconds(missing) * _pace_here() / _paces()[_YARDSTICK]
    if cores is None:
        return f"{text} One core of this machine would need about {duration(seconds)} for them."
    cores = min(cores, len(missing))
    on = "one core" if cores == 1 else f"{cores} cores"
    return f"{text} They will take about {duration(seconds / cores)} here, on {on}."
