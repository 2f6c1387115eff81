"""Run a grid of problems, algorithms, alphas and seeds, and never the same run twice."""

import contextlib
import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from fcracc._checks import whole_number
from fcracc.experiments.running.cluster import on_dask, on_local_cores
from fcracc.experiments.running.jobs import Job, plan_jobs
from fcracc.experiments.storing.records import Record, as_frame
from fcracc.experiments.storing.store import DEFAULT_STORE, Store
from fcracc.progress import progress_bar

StoreLike = Store | str | os.PathLike[str] | None


class FailedRunWarning(UserWarning):
    """A run raised. The others went on, and the next campaign tries it again."""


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
    """Return a row per finished run; `attrs["failures"]` lists the runs that raised.

    Parameters
    ----------
    problems : list, or dict by label
        Benchmark names, Problems, `(fun, bounds)` pairs, or dicts of `minimize`'s arguments
        `fun`, `bounds`, `args`, `vectorized` and `x0`.
    algorithms : list, or dict by label
        Recipe names, Allocators, or dicts of `minimize`'s arguments `algorithm`, `allocator`,
        `optimizer`, `decomposition` and `alpha`.
    runs : int or list of int
        So many seeds from 0 up, or the seeds themselves.
    store : folder
        Finished runs are kept here and not run again. None keeps nothing.
    jobs : int
        Local worker processes; the default is one per core.
    scheduler : str or distributed.Client
        Run on a Dask cluster instead.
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
    if jobs is not None and scheduler is not None:
        raise ValueError("give jobs for local cores or scheduler for a cluster, not both")
    workers = -1 if jobs in (None, -1) else whole_number("jobs", jobs)
    kept = store if store is None or isinstance(store, Store) else Store(store)
    by_key = {job.key: job for job in planned}
    done: dict[str, Record] = {}

    def is_stored(key: str, warn: bool) -> bool:
        if record := kept and kept._get(key, warn):
            done[key] = record
        return key in done

    missing = [job for key, job in by_key.items() if not is_stored(key, warn=True)]
    failures = []
    if missing:
        if kept:
            kept._prepare()
        # Looked up again at the last moment: another campaign may have finished it meanwhile.
        due = (job for job in missing if not is_stored(job.key, warn=False))
        results = on_local_cores(due, workers) if scheduler is None else on_dask(due, scheduler)
        bar = progress_bar(progress, total=len(by_key), initial=len(done), unit="run", smoothing=0)
        with bar, contextlib.closing(results):
            for key, outcome in results:
                if isinstance(outcome, str):
                    failures.append({"run": str(by_key[key]), "error": outcome})
                    cause = outcome.strip().splitlines()[-1]
                    warnings.warn(f"{by_key[key]} failed: {cause}", FailedRunWarning, stacklevel=3)
                else:
                    if kept:
                        kept._put(key, outcome)
                    done[key] = outcome
                bar.update(len(done) + len(failures) - bar.n)
    records = (done[job.key] | job.labels for job in planned if job.key in done)
    frame = as_frame(records, "live" if len(missing) == len(by_key) else "stored")
    frame.attrs["failures"] = failures
    return frame
