"""Run a grid of problems, algorithms, their settings and seeds, and keep the results."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import filterfalse
from typing import Any

import pandas as pd

from fcracc._checks import whole_number
from fcracc.experiments.running.cluster import Cluster
from fcracc.experiments.running.identity import OBJECTIVE
from fcracc.experiments.running.jobs import Job, plan_jobs
from fcracc.experiments.running.local import InProcess, LocalCores
from fcracc.experiments.running.repeating import in_todays_series
from fcracc.experiments.running.worker import Failure, checked_here, make_run, unpacked
from fcracc.experiments.storing.runs import StoredRun, as_frame, failed_run
from fcracc.experiments.storing.store import DEFAULT_STORE, Store
from fcracc.recognition.origins import forgetting_new_modules
from fcracc.solver.progress import progress_bar
from fcracc.solver.workers.pickling import Pickled
from fcracc.solver.workers.pool import process_count

StoreLike = Store | str | os.PathLike[str] | None
Backend = InProcess | LocalCores | Cluster


class FailedRunWarning(UserWarning):
    """A run raised or crashed. The others went on, and the next campaign tries it again."""


def run_campaign(
    problems: Any,
    algorithms: Any,
    *,
    runs: int | Iterable[int] = 25,
    alphas: Sequence[float] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    max_evals: float | None = None,
    store: StoreLike = DEFAULT_STORE,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run every algorithm on every problem several times, and keep the results.

    Parameters
    ----------
    problems : list, or dict by label
        Benchmark names, Problems, `(fun, bounds)` pairs, or dicts of `minimize`'s arguments
        `fun`, `bounds`, `args`, `vectorized`, `x0`, `constraints`, `integrality` and `noisy`.
        The dict may also state a `version`.
    algorithms : list, or dict by label
        Recipe names, Allocators, or dicts of `minimize`'s arguments `algorithm`, `allocator`,
        `optimizer`, `decomposition` and `alpha`. Any other optimizer takes part as a function
        `solver(fun, bounds, max_evals, rng)`, where `bounds` has shape (dim, 2) and `rng` is a
        NumPy Generator. The campaign counts its calls of `fun`, ends it at the budget, and takes
        the best point among those calls as its answer. A solver or a part may have an attribute
        `version`, and a dict may hold the keys `version` and `solver`.
    runs : int or list of int
        So many seeds from 0 up, or the seeds themselves.
    alphas : list of float
        Run each algorithm that has an α at each of these values.
    vary : dict
        Values for arguments of the parts' constructors, such as `{"window": [5, 20]}`. Each
        algorithm runs with every combination of those that it takes, and the runs get a column for
        each name. Write "optimizer__size" if two parts take `size`.
    max_evals : int
        The budget of a run; by default that of `fcracc.minimize`.
    store : folder
        Finished runs are kept here; None keeps nothing. Where your own objective, solver or part is
        involved, one stored run of each cell is made again, and the others are used only if it
        comes out the same. A `version` is your word that nothing has changed, and skips that.
    jobs : int
        Local worker processes; the default is one per core. With 1, runs are made in this process.
    scheduler : str or distributed.Client
        Run on a Dask cluster instead.
    progress : bool
        Whether to show a bar.

    Returns
    -------
    DataFrame
        A row per run, with `problem`, `algorithm`, `alpha`, `seed`, `fun`, the curve in
        `curve_nfev` and `curve_best`, and the store's other fields. On a noisy problem, `fun` is
        the mean of fresh evaluations of the run's answer, outside the budget. A run that failed
        has `fun` +inf and its cause in `failure`, and `attrs["failures"]` has the tracebacks.

    Examples
    --------
    >>> rivals = {"fine": fcracc.allocation.FCRA(), "coarse": fcracc.allocation.FCRA(activation=9)}
    >>> small = {"runs": 2, "max_evals": 5000, "store": None, "jobs": 1}
    >>> runs = fcracc.experiments.run_campaign(["cec2013-f8"], rivals, **small)
    >>> fcracc.experiments.Table(runs).algorithms
    ['fine', 'coarse']
    """
    alphas = None if alphas is None else list(dict.fromkeys(alphas))
    planned = plan_jobs(problems, algorithms, alphas, seeds_of(runs), max_evals, vary)
    return run_jobs(planned, store, jobs, scheduler, progress)


def seeds_of(runs: int | Iterable[int]) -> list[int]:
    if isinstance(runs, Iterable) and not isinstance(runs, str):
        return list(dict.fromkeys(whole_number("a seed", seed, least=0) for seed in runs))
    return list(range(whole_number("runs", runs)))


def run_jobs(
    planned: Sequence[Job],
    store: StoreLike,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
    announce: Callable[[list[Job], int, int | None], None] | None = None,
) -> pd.DataFrame:
    """Reuse or make the run of each job. `announce` is told what is missing before work starts."""
    campaign = completed(planned, store, jobs, scheduler, progress, announce)
    frame = as_frame(campaign.results(), "stored" if campaign.has_reused else "live")
    frame.attrs["failures"] = campaign.failures
    return frame


def completed(
    planned: Sequence[Job],
    store: StoreLike,
    jobs: int | None,
    scheduler: Any,
    progress: bool | None,
    announce: Callable[[list[Job], int, int | None], None] | None = None,
) -> "Campaign":
    """Carry out every job whose result the store lacks."""
    kept = store if store is None or isinstance(store, Store) else Store(store)
    with contextlib.closing(_open_backend(jobs, scheduler)) as backend:
        campaign = Campaign(planned, kept, backend)
        if announce:
            announce(campaign.missing, len(campaign.missing) + len(campaign.done), backend.cores)
        campaign.make_missing_runs(progress)
    return campaign


class Campaign:
    """Jobs with their results. `failures` names those that failed, with their errors."""

    def __init__(self, planned: Sequence[Job], store: Store | None, backend: Backend) -> None:
        self._store, self._backend = store, backend
        self._packed: dict[int, Any] = {id(job.arguments): job.arguments for job in planned}
        if backend.is_remote:
            with forgetting_new_modules():
                self._packed = {key: Pickled(options) for key, options in self._packed.items()}
        self.jobs, self.failures = list(planned), list[dict[str, str]]()
        self.done: dict[str, StoredRun] = {}
        self._failed: dict[str, StoredRun] = {}
        repeats: dict[str, StoredRun] = {}
        if store:
            self.jobs, repeats = in_todays_series(planned, store, self._outcomes)
            self.done = {job.key: run for job in self.jobs if (run := store._find(job.labels))}
        self.has_reused = bool(self.done)
        for job in self.jobs:
            if job.key in repeats and job.key not in self.done:
                self._keep(job, repeats[job.key])
        self.missing = list(
            {job.key: job for job in self.jobs if job.key not in self.done}.values()
        )

    def results(self) -> list[StoredRun]:
        """The result or failure of each job, in the order of the jobs and under their labels."""
        unvaried: StoredRun = {"varied": {}}  # A stored run may come from another campaign's sweep.
        done = self._failed | self.done
        return [done[job.key] | unvaried | job.labels for job in self.jobs if job.key in done]

    def make_missing_runs(self, progress: bool | None) -> None:
        if self.missing and self._store:
            self._store._prepare()
        total = len(self.missing) + len(self.done)
        counts = {"total": total, "initial": len(self.done), "unit": "run", "smoothing": 0}
        with progress_bar(progress if self.missing else False, **counts) as bar:
            for job, outcome in self._outcomes(filterfalse(self._was_made_meanwhile, self.missing)):
                if isinstance(outcome, Failure):
                    self._keep_failure(job, outcome)
                else:
                    self._keep(job, outcome)
                bar.update(len(self.done) + len(self.failures) - bar.n)

    def _outcomes(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Any]]:
        calls = (
            (job, (unpacked, self._packed[id(job.arguments)], job.make, job.labels["seed"]))
            for job in jobs
        )
        for job, outcome in self._backend.run(calls):
            is_exact = isinstance(outcome, dict) and not outcome.get("fun_error")
            if is_exact and self._backend.is_remote and OBJECTIVE in job.unchecked:
                outcome = checked_here(job.problem, outcome)
            yield job, outcome

    def _was_made_meanwhile(self, job: Job) -> bool:
        """Say whether another campaign has stored this run meanwhile, and it needs no check."""
        if self._store and not job.unchecked and (run := self._store._find(job.labels, warn=False)):
            self.done[job.key] = run
        return job.key in self.done

    def _keep(self, job: Job, measured: StoredRun) -> None:
        run = self.done[job.key] = job.labels | measured
        if self._store:
            self._store._put(run, job.cell if job.unchecked else None)

    def _keep_failure(self, job: Job, failure: Failure) -> None:
        self.failures.append({"run": str(job), "error": failure.text})
        cause = failure.text.strip().splitlines()[-1]
        if job.make is make_run:  # The jobs of a study with rows of its own are no runs.
            self._failed[job.key] = failed_run(job.labels, cause)
            if self._store:
                self._store._put_failure(self._failed[job.key])
        warnings.warn(f"{job} failed: {cause}", FailedRunWarning, stacklevel=6)


def _open_backend(jobs: int | None, scheduler: Any) -> Backend:
    if jobs is not None and scheduler is not None:
        raise ValueError("give jobs for local cores or scheduler for a cluster, not both")
    if scheduler is not None:
        return Cluster(scheduler)
    count = process_count("jobs", -1 if jobs is None else jobs)
    return InProcess() if count == 1 else LocalCores(count)
