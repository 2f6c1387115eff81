"""Place a student's allocator among the others, on a few of the benchmarks."""

import warnings
from typing import Any

import pandas as pd

from fcracc._checks import whole_number
from fcracc.experiments import Table, reproduced, run_campaign
from fcracc.experiments.paper import EXPERIMENTS, select
from fcracc.experiments.running.campaign import FailedRunWarning
from fcracc.experiments.shipped import PUBLISHED_RUNS

# Two each that are balanced, imbalanced, multimodal and not additive.
QUICK = [f"cec2010-f{k}" for k in (14, 17, 4, 9, 10, 15, 3, 6)]


def contest(
    allocator: Any, runs: int = 5, *, jobs: int | None = None, progress: bool | None = None
) -> Table:
    """The same-groups study on eight functions, with live `runs` of `allocator` as "yours".

    The rivals' stored runs are those of the same seeds. `jobs` and `progress` go to
    `run_campaign`. Call `contest(MyAllocator()).ranks` to see your place; it takes about a minute.
    """
    if whole_number("runs", runs) > PUBLISHED_RUNS:
        raise ValueError(f"the rivals have {PUBLISHED_RUNS} stored runs each, not {runs}")
    yours = {"yours": {"algorithm": "fcracc-id-shade", "allocator": allocator}}
    with warnings.catch_warnings(action="ignore", category=FailedRunWarning):
        live = run_campaign(QUICK, yours, runs=runs, store=None, jobs=jobs, progress=progress)
    failures = live.attrs["failures"]
    if failures:  # A rank over the runs that are left would mislead.
        raise RuntimeError(
            f"your allocator failed in {len(failures)} of {runs * len(QUICK)} runs, so it has no "
            f"rank. The first was {failures[0]['run']}:\n{failures[0]['error']}"
        )
    stored = select(reproduced(), QUICK, EXPERIMENTS["allocators"].algorithms)
    both = pd.concat([live, stored[stored["seed"] < runs]], ignore_index=True)
    return Table(both, "fcracc-id-shade", "Your allocator and its rivals")
