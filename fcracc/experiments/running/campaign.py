"""Run a grid of problems, algorithms, alphas and seeds, and never the same run twice."""

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import joblib
import pandas as pd

from fcracc._checks import whole_number
from fcracc.experiments.running import identity
from fcracc.experiments.running.cluster import Cluster
from fcracc.experiments.running.jobs import Job, plan_jobs
from fcracc.experiments.running.local import InProcess, LocalCores
from fcracc.experiments.running.worker import Failure, make_run
from fcracc.experiments.storing.records import Record, as_frame
from fcracc.experiments.storing.store import DEFAULT_STORE, Store
from fcracc.solver.portable.origins import forgetting_new_modules
from fcracc.solver.portable.parcel import Parcel
from fcracc.solver.progress import progress_bar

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
        `fun`, `bounds`, `args`, `vectorized` and `x0`. A callable is probed at five points before
        the campaign and before each run, unless its dict states a `version`.
    algorithms : list, or dict by label
        Recipe names, Allocators, or dicts of `minimize`'s arguments `algorithm`, `allocator`,
        `optimizer`, `decomposition` and `alpha`.
    runs : int or list of int
        So many seeds from 0 up, or the seeds themselves.
    alphas : list of float
        Run each algorithm that has an α at each of these values.
    max_evals : int
        The budget of a run; by default that of `fcracc.minimize`.
    store : folder
        Finished runs are kept here and not run again. None keeps nothing.
    jobs : int
        Local worker processes; the default is one per core. With 1, runs are made in this process.
    scheduler : str or distributed.Client
        Run on a Dask cluster instead.
    progress : bool
        Whether to show a bar.

    Returns
    -------
    DataFrame
        A row per finished run, with `problem`, `algorithm`, `alpha`, `seed`, `fun`, the curve in
        `curve_nfev` and `curve_best`, and the store's other fields. Its `attrs["failures"]` lists
        the runs that failed.

    Examples
    --------
    >>> rivals = {"fine": fcracc.allocation.FCRA(), "coarse": fcracc.allocation.FCRA(activation=9)}
    >>> small = {"runs": 2, "max_evals": 5000, "store": None, "jobs": 1}
    >>> runs = fcracc.experiments.run_campaign(["cec2013-f8"], rivals, **small)
    >>> fcracc.experiments.Table(runs).algorithms
    ['fine', 'coarse']
    """
    alphas = None if alphas is None else list(dict.fromkeys(alphas))
    planned = plan_jobs(problems, algorithms, alphas, seeds_of(runs), max_evals)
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
) -> pd.DataFrame:
    kept = store if store is None or isinstance(store, Store) else Store(store)
    with contextlib.closing(_backend(jobs, scheduler)) as backend:
        with forgetting_new_modules():  # packed before any probe can change an objective's state
            contents = {id(c): c for job in planned for c in (job.arguments, job.problem)}
            parcels = {key: Parcel(content, backend.is_remote) for key, content in contents.items()}
        proven = _prove(planned, parcels, backend)
        planned = [_with_identity(job, proven.get(id(job.problem))) for job in planned]
        by_key = {job.key: job for job in planned}
        done: dict[str, Record] = {}

        def is_stored(job: Job, warn: bool) -> bool:
            if record := kept and kept._find(job.labels, warn):
                done[job.key] = record
            return job.key in done

        def task(job: Job) -> tuple[str, tuple]:
            expected = proven[id(job.problem)].values if job.unproven else None
            return job.key, (make_run, parcels[id(job.arguments)], job.labels["seed"], expected)

        missing = [job for job in by_key.values() if not is_stored(job, warn=True)]
        failures: list[dict[str, str]] = []
        if missing and kept:
            kept._prepare()
        # Looked up again at the last moment: another campaign may have finished it meanwhile.
        due = (task(job) for job in missing if not is_stored(job, warn=False))
        counts = {"total": len(by_key), "initial": len(done), "unit": "run", "smoothing": 0}
        with progress_bar(progress if missing else False, **counts) as bar:
            for key, outcome in backend.run(due):
                if isinstance(outcome, Failure):
                    failures.append({"run": str(by_key[key]), "error": outcome.text})
                    cause = outcome.text.strip().splitlines()[-1]
                    warnings.warn(f"{by_key[key]} failed: {cause}", FailedRunWarning, stacklevel=3)
                else:
                    done[key] = by_key[key].labels | outcome
                    if kept:
                        kept._put(key, done[key])
                bar.update(len(done) + len(failures) - bar.n)
    records = (done[job.key] | job.labels for job in planned if job.key in done)
    frame = as_frame(records, "live" if len(missing) == len(by_key) else "stored")
    frame.attrs["failures"] = failures
    return frame


def _backend(jobs: int | None, scheduler: Any) -> Backend:
    if jobs is not None and scheduler is not None:
        raise ValueError("give jobs for local cores or scheduler for a cluster, not both")
    if scheduler is not None:
        return Cluster(scheduler)
    count = joblib.cpu_count() if jobs in (None, -1) else whole_number("jobs", jobs)
    return InProcess() if count == 1 else LocalCores(count)


def _prove(
    planned: Sequence[Job], parcels: dict[int, Parcel], backend: Backend
) -> dict[int, identity.Identity]:
    """The identity of each problem whose code is not enough to know it by."""
    doubtful = {id(job.problem): job for job in planned if job.unproven}
    probes = ((key, (identity.probe_parcel, parcels[key])) for key in doubtful)
    remote = dict(backend.run(probes)) if backend.is_remote else {}
    return {
        key: identity.unknown()
        if isinstance(remote.get(key), Failure)
        else identity.by_behaviour(
            job.labels["problem"], job.labels["objective"], job.problem, remote.get(key)
        )
        for key, job in doubtful.items()
    }


def _with_identity(job: Job, proven: identity.Identity | None) -> Job:
    labels = job.labels if proven is None else job.labels | {"objective": proven.digest}
    return dataclasses.replace(job, labels=labels)
