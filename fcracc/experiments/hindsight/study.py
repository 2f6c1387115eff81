"""The study `hindsight`: each allocator's final value as a multiple of the best split's."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from fcracc._checks import look_up
from fcracc.algorithms.base import Recipe
from fcracc.allocation import ALLOCATORS, FCRA, RoundRobin
from fcracc.compiled.threads import one_thread
from fcracc.experiments.hindsight.greedy import KnowingGreedy
from fcracc.experiments.hindsight.recording import Recording
from fcracc.experiments.hindsight.records import SOURCE
from fcracc.experiments.hindsight.sums import sums_among
from fcracc.experiments.running.campaign import StoreLike, completed, seeds_of
from fcracc.experiments.running.identity import of_problem
from fcracc.experiments.running.jobs import Job
from fcracc.experiments.storing.runs import StoredRun
from fcracc.optimizers import SHADE
from fcracc.problems import PROBLEMS
from fcracc.problems.family import UNSEEN
from fcracc.recognition.fingerprint import fingerprint

RUNS = 5
BUDGETS = {"whole": 1, "a tenth": 10}  # by what the budget is divided
GREEDY = "greedy"  # It reads the records, so it is built for each recording.
_NAMED = (
    *("fcra", "fcra-plus", "cbcc-relative", "ccfr3", "ucb"),
    *("ccfr", "cbcc3", "ccaoi", "cbcc2", "cbcc1", "round-robin"),
)
MEMBERS = {name: ALLOCATORS[name]() for name in _NAMED} | {"cc": RoundRobin(100), GREEDY: None}
KEYS = ["problem", "seed", "budget", "max_evals"]


def judge(given: dict[str, Any], seed: int) -> StoredRun:
    """Record a problem once. For each budget, give the best split's value and each allocator's."""
    with one_thread():
        recording = Recording(given["fun"], max_evals=given["max_evals"], rng=seed)
        rows = []
        for name, divisor in BUDGETS.items():
            budget = max(recording.max_evals // divisor, 1)
            best = recording._best_split(budget, lambda _: None).fun
            rows.append(dict(zip(KEYS, (given["fun"], seed, name, budget), strict=True), best=best))
        for label, allocator in given["allocators"].items():
            result = recording._replay(
                KnowingGreedy(recording._records) if label == GREEDY else allocator, lambda _: None
            )
            if result.interrupted:
                raise KeyboardInterrupt
            first = recording.start().state.fun
            # No member reads the budget, so a shorter run is the start of this one.
            for row in rows:
                reached = result.trace["best"][result.trace["nfev"] <= row["max_evals"]]
                row[label] = float(reached.iloc[-1]) if len(reached) else first
    return {"replays": rows}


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
    names = [problems] if isinstance(problems, str) else problems or sums_among(PROBLEMS + UNSEEN)
    seeds = seeds_of(RUNS if runs is None else runs)
    method = fingerprint([Recipe, Recording, KnowingGreedy, SHADE(), dict(allocators)])
    cells = [_job(name, dict(allocators), max_evals, method) for name in names]
    planned = {one.key: one for job in cells for one in map(job.with_seed, seeds)}
    campaign = completed(list(planned.values()), store, jobs, scheduler, progress)
    rows = [row for result in campaign.results() for row in result["replays"]]
    frame = pd.DataFrame(rows, columns=[*KEYS, "best", *allocators]).assign(source=SOURCE)
    frame.attrs["failures"] = campaign.failures
    return frame


def _job(name: str, allocators: dict[str, Any], max_evals: Any, method: str) -> Job:
    """The job that judges the `allocators` on one problem, as yet without a seed."""
    recording = Recording(name, max_evals=max_evals)  # It refuses a problem that is no sum.
    problem = {"fun": recording.problem.name}
    labels = {
        "study": "hindsight",
        "problem": problem["fun"],
        "algorithm": "the replays",
        "max_evals": recording.max_evals,
        "objective": of_problem(problem["fun"], problem).labels["objective"],
        "method": method,
    }
    arguments = problem | {"allocators": allocators, "max_evals": recording.max_evals}
    return Job(labels, problem, arguments, make=judge)
