"""The study `hindsight`: each allocator's final value as a multiple of the best split's."""

import contextlib
import json
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fcracc._checks import look_up
from fcracc.algorithms.base import Recipe
from fcracc.allocation import ALLOCATORS, FCRA, RoundRobin
from fcracc.compiled.threads import one_thread
from fcracc.experiments.hindsight.greedy import KnowingGreedy
from fcracc.experiments.hindsight.recording import SOURCE, Recording
from fcracc.experiments.hindsight.sums import is_a_sum
from fcracc.experiments.running.campaign import FailedRunWarning, StoreLike, open_backend, seeds_of
from fcracc.experiments.running.worker import Failure, unpacked
from fcracc.experiments.storing.store import DamagedRunWarning, Store, checksum, write_whole
from fcracc.optimizers import SHADE
from fcracc.problems import PROBLEMS, get_problem
from fcracc.problems.family import UNSEEN
from fcracc.problems.problem import origin_of
from fcracc.recognition.fingerprint import fingerprint
from fcracc.solver.progress import progress_bar
from fcracc.solver.workers.parcel import Parcel

RUNS = 5
BUDGETS = {"whole": 1, "a tenth": 10}  # by what the budget is divided
GREEDY = "greedy"  # It reads the records, so it is built for each recording.
_NAMED = "fcra", "fcra-plus", "ccfr", "cbcc3", "ccaoi", "cbcc2", "cbcc1", "round-robin"
MEMBERS = {name: ALLOCATORS[name]() for name in _NAMED} | {"cc": RoundRobin(100), GREEDY: None}
KEYS = ["problem", "seed", "budget", "max_evals"]

Rows = list[dict[str, Any]]


def sums_among(names: Iterable[str]) -> list[str]:
    return [name for name in names if is_a_sum(get_problem(name))]


def judge(allocators: Mapping[str, Any], problem: str, seed: int, max_evals: Any) -> Rows:
    """Record a problem once. For each budget, give the best split's value and each allocator's."""
    with one_thread():
        recording = Recording(problem, max_evals=max_evals, rng=seed)
        rows: Rows = []
        for name, divisor in BUDGETS.items():
            budget = max(recording.max_evals // divisor, 1)
            best = recording._best_split(budget, lambda _: None).fun
            rows.append(dict(zip(KEYS, (problem, seed, name, budget), strict=True), best=best))
        for label, allocator in allocators.items():
            result = recording._replay(
                KnowingGreedy(recording._records) if label == GREEDY else allocator, lambda _: None
            )
            if result.interrupted:
                raise KeyboardInterrupt
            first = recording._outcome([0] * len(recording.groups))["fun"]
            for (
                row
            ) in rows:  # No allocator knows the budget, so a shorter run is the start of this.
                reached = result.trace["best"][result.trace["nfev"] <= row["max_evals"]]
                row[label] = float(reached.iloc[-1]) if len(reached) else first
    return rows


def _stored(path: Path) -> Rows | None:
    try:
        entry = json.loads(path.read_bytes())
        if entry["checksum"] == checksum(path.stem, entry["rows"]):
            return entry["rows"]
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError):
        pass
    warnings.warn(f"{path} is damaged, so it is made again", DamagedRunWarning, stacklevel=3)
    return None


def members_for(names: Sequence[str] | None, alphas: Sequence[float] | None) -> dict[str, Any]:
    """The allocators with these `names`, or all, and FCRA at each of the `alphas`."""
    names = [names] if isinstance(names, str) else names or list(MEMBERS)
    labels = [look_up("allocator", name, {one: one for one in MEMBERS}) for name in names]
    swept = {f"fcra-alpha-{alpha:g}": FCRA(alpha) for alpha in alphas or ()}
    return {label: MEMBERS[label] for label in labels} | swept


def run_study(
    allocators: Mapping[str, Any],
    problems: Sequence[str] | None = None,
    runs: int | Iterable[int] | None = None,
    max_evals: float | None = None,
    store: StoreLike = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """A row per problem, seed and budget, with a column for `best` and for each allocator."""
    problems = [problems] if isinstance(problems, str) else problems
    names = [Recording(name, max_evals=max_evals).problem.name for name in problems or ()]
    seeds = seeds_of(RUNS if runs is None else runs)
    method = fingerprint([Recipe, Recording, KnowingGreedy, SHADE(), dict(allocators)])
    planned: dict[str, tuple[str, int, int]] = {}
    kept_under: dict[str, list[str]] = {}  # A release kept drawn problems by their exact terms.
    for name in names or sums_among(PROBLEMS + UNSEEN):
        problem, budget = get_problem(name), Recording(name, max_evals=max_evals).max_evals
        digests = [fingerprint(one) for one in (origin_of(problem), problem) if one is not None]
        for seed in seeds:
            keys = [fingerprint([method, digest, budget, seed]) for digest in digests]
            planned[keys[0]], kept_under[keys[0]] = (name, seed, budget), keys
    done: dict[str, Rows] = {}
    folder = None
    if store is not None:
        folder = (store if isinstance(store, Store) else Store(store)).folder / "hindsight"
        folder.mkdir(parents=True, exist_ok=True)
        for key in planned:
            found = (_stored(folder / f"{each}.json") for each in kept_under[key])
            if rows := next(filter(None, found), None):
                done[key] = rows
    missing = sorted(planned.keys() - done.keys(), key=lambda key: planned[key][1::-1])
    failures = []
    counts = {"total": len(planned), "initial": len(done), "unit": "recording", "smoothing": 0}
    with (
        contextlib.closing(open_backend(jobs, scheduler)) as backend,
        progress_bar(progress if missing else False, **counts) as bar,
    ):
        sent = Parcel(dict(allocators)) if backend.is_remote else dict(allocators)
        for key, rows in backend.run(
            (key, (unpacked, sent, judge, *planned[key])) for key in missing
        ):
            if isinstance(rows, Failure):
                what = "the recording of {}, seed {}".format(*planned[key])
                failures.append({"run": what, "error": rows.text})
                cause = rows.text.strip().splitlines()[-1]
                warnings.warn(f"{what} failed: {cause}", FailedRunWarning, stacklevel=3)
            else:
                done[key] = rows
                if folder:
                    write_whole(
                        folder / f"{key}.json", {"checksum": checksum(key, rows), "rows": rows}
                    )
            bar.update()
    rows = [row for key in planned for row in done.get(key, ())]
    frame = pd.DataFrame(rows, columns=[*KEYS, "best", *allocators]).assign(source=SOURCE)
    frame.attrs["failures"] = failures
    return frame
