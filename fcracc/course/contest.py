"""Place a student's allocator among the others, on a few of the benchmarks."""

from typing import Any

import pandas as pd

from fcracc._checks import whole_number
from fcracc.experiments import Table, reproduced, run_campaign
from fcracc.experiments.paper import EXPERIMENTS, select
from fcracc.experiments.shipped import PUBLISHED_RUNS

# Two each that are balanced, imbalanced, multimodal and not additive.
QUICK = [f"cec2010-f{k}" for k in (14, 17, 4, 9, 10, 15, 3, 6)]


def contest(allocator: Any, runs: int = 5, **options: Any) -> Table:
    """The same-groups study on eight functions, with live `runs` of `allocator` as "yours".

    The rivals' stored runs are those of the same seeds. `options` go to `run_campaign`. Call
    `contest(MyAllocator()).ranks` to see your place; it takes about a minute.
    """
    if whole_number("runs", runs) > PUBLISHED_RUNS:
        raise ValueError(f"the rivals have {PUBLISHED_RUNS} stored runs each, not {runs}")
    yours = {"yours": {"algorithm": "fcracc-id-shade", "allocator": allocator}}
    live = run_campaign(QUICK, yours, runs=runs, **{"store": None} | options)
    stored = select(reproduced(), QUICK, EXPERIMENTS["allocators"].algorithms)
    both = pd.concat([live, stored[stored["seed"] < runs]], ignore_index=True)
    return Table(both, "fcracc-id-shade", "Your allocator and its rivals")
