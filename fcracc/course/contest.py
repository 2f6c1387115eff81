"""Place a student's allocator among the others, on a few benchmarks and random problems."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean

from fcracc._checks import whole_number
from fcracc.experiments import Table, reproduced
from fcracc.experiments.hindsight import results, study
from fcracc.experiments.hindsight.sums import sums_among
from fcracc.experiments.paper import EXPERIMENTS, select
from fcracc.experiments.running.campaign import FailedRunWarning, run_jobs
from fcracc.experiments.running.jobs import plan_jobs
from fcracc.experiments.shipped import PUBLISHED_RUNS
from fcracc.problems.family import UNSEEN

# Two each that are balanced, imbalanced, multimodal and not additive.
QUICK = [f"cec2010-f{k}" for k in (14, 17, 4, 9, 10, 15, 3, 6)]

_DRAWN = 8


def contest(
    allocator: Any,
    runs: int = 5,
    *,
    jobs: int | None = None,
    progress: bool | None = None,
    rng: int | None = None,
) -> Table:
    """The same-groups study on sixteen problems, with live `runs` of `allocator` as "yours".

    Eight are benchmarks. The others are drawn from the 50 unseen random problems, anew at each call
    unless you give the seed `rng`, and get at most five runs. The rivals' stored runs are those of
    the same seeds. `jobs` and `progress` go to `run_campaign`. Call `contest(MyAllocator()).ranks`
    to see your place; it takes about a minute.

    It also prints how far above the best possible split your allocator ends, from replays on those
    of the random problems that are sums. The table keeps that sentence in its `notes`.
    """
    if whole_number("runs", runs) > PUBLISHED_RUNS:
        raise ValueError(f"the rivals have {PUBLISHED_RUNS} stored runs each, not {runs}")
    yours = {"yours": {"algorithm": "fcracc-id-shade", "allocator": allocator}}
    drawn = [
        UNSEEN[k] for k in sorted(np.random.default_rng(rng).permutation(len(UNSEEN))[:_DRAWN])
    ]
    seeds = range(min(int(runs), EXPERIMENTS["unseen"].runs))
    planned = plan_jobs(QUICK, yours, None, range(int(runs)), None)
    planned += plan_jobs(drawn, yours, None, seeds, None)
    with warnings.catch_warnings(action="ignore", category=FailedRunWarning):
        live = run_jobs(planned, store=None, jobs=jobs, progress=progress)
    _refuse_failures(live, len(planned))
    stored = select(reproduced(), QUICK + drawn, EXPERIMENTS["allocators"].algorithms)
    both = pd.concat([live, stored[stored["seed"] < runs]], ignore_index=True)
    table = Table(both, "fcracc-id-shade", "Your allocator and its rivals")
    if sums := sums_among(drawn):
        table.notes.append(_against_the_best(allocator, sums, seeds, jobs, progress))
        print(*table.notes)
    return table


def _refuse_failures(runs: pd.DataFrame, planned: int) -> None:
    """A rank over the runs that are left would mislead."""
    if failures := runs.attrs["failures"]:
        raise RuntimeError(
            f"your allocator failed in {len(failures)} of {planned} runs, so it has no "
            f"rank. The first was {failures[0]['run']}:\n{failures[0]['error']}"
        )


def _against_the_best(
    allocator: Any, problems: list[str], seeds: range, jobs: int | None, progress: bool | None
) -> str:
    members = {"yours": allocator, **study.members_for(["fcra", "fcra-plus"], None)}
    with warnings.catch_warnings(action="ignore", category=FailedRunWarning):
        rows = study.run_study(members, problems, seeds, jobs=jobs, progress=progress)
    _refuse_failures(rows, len(problems) * len(seeds))
    found = results.multiples(rows).xs("whole", level="budget").apply(gmean)
    return (
        f"Your allocator ends at {found['yours']:.3g} times the best possible split, FCRA at "
        f"{found['fcra']:.3g} and fcra-plus at {found['fcra-plus']:.3g} (replayed numbers; "
        f"geometric means over the random problems that are sums, {len(problems)} of {_DRAWN})."
    )
