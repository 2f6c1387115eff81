"""Make one stored run of a cell again, to learn whether today's code gives the cell's runs too.

The runs that one state of the user's code and data gave are a *series*. Each series of a cell has
its own `method` digest, and the store keeps a copy of its first run.
"""

import uuid
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fcracc.experiments.running.jobs import Job
from fcracc.experiments.storing.runs import StoredRun
from fcracc.experiments.storing.store import Store
from fcracc.recognition.fingerprint import fingerprint
from fcracc.solver.progress import say

_OUTCOME = "fun", "maxcv", "nfev", "x", "curve_nfev", "curve_best", "iterations"

#: Makes the runs of some jobs, and yields each job with its run or a `Failure`.
Maker = Callable[[list[Job]], Iterator[tuple[Job, Any]]]


def in_todays_series(
    planned: Sequence[Job], store: Store, make: Maker
) -> tuple[list[Job], dict[str, StoredRun]]:
    """Return the jobs under the digest of the series that they continue, and the repeats by key."""
    cells: dict[str, list[Job]] = {}
    for job in planned:
        if job.unchecked:
            cells.setdefault(job.cell, []).append(job)
    firsts = {cell: _first_runs(jobs, store) for cell, jobs in cells.items()}
    due = [
        cells[cell][0].with_seed(seed)
        for cell, runs in firsts.items()
        for seed in sorted({run["seed"] for run in runs})
    ]
    if due:
        say(_announcement(due))
    repeats = list(make(due))
    today = {(job.cell, job.labels["seed"]): outcome for job, outcome in repeats}
    methods: dict[str, str] = {}
    this_campaign = uuid.uuid4().hex  # So an algorithm's new series make one column of a table.
    for cell, runs in firsts.items():
        same = [run for run in runs if _is_same(run, today[cell, run["seed"]])]
        if same:
            methods[cell] = same[0]["method"]
        elif runs:
            methods[cell] = fingerprint([cells[cell][0].labels["method"], this_campaign])
            say(_complaint(cells[cell][0], runs[0], today[cell, runs[0]["seed"]]))

    def placed(job: Job) -> Job:
        return job.in_series(methods.get(job.cell) or job.labels["method"])

    made = {placed(job).key: run for job, run in repeats if isinstance(run, dict)}
    return list(map(placed, planned)), made


def _first_runs(jobs: list[Job], store: Store) -> list[StoredRun]:
    """A run of each series. The first series has the plain digest, and may lack its copy."""
    runs = store._first_runs(jobs[0].cell)
    if all(run["method"] != jobs[0].labels["method"] for run in runs):
        found = (store._find(job.labels, warn=False) for job in jobs)
        runs += [run] if (run := next(filter(None, found), None)) else []
    return runs


def _is_same(stored: StoredRun, outcome: Any) -> bool:
    return isinstance(outcome, dict) and all(outcome[name] == stored[name] for name in _OUTCOME)


def _announcement(due: list[Job]) -> str:
    what = f"the stored run of {due[0]}" + (f" and {len(due) - 1} more" if due[1:] else "")
    own = " or ".join(dict.fromkeys(name for job in due for name in job.unchecked))
    return f"Repeating {what}, since your {own} may have changed. A version skips this."


def _complaint(job: Job, stored: StoredRun, outcome: Any) -> str:
    if not isinstance(outcome, dict):
        how = "now fails"
    elif outcome["fun"] == stored["fun"]:
        how = "now takes another path"
    else:
        how = f"now gives {outcome['fun']!r}, and not {stored['fun']!r}"
    repeated = job.with_seed(stored["seed"])
    return (
        f"{repeated} {how}. All runs of that cell are made again; the old ones stay in the store."
    )
