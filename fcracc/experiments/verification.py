"""Notice shipped runs that the code no longer gives. `cli/commands.py` calls it."""

from typing import Any

import numpy as np
import pandas as pd

from fcracc._checks import whole_number
from fcracc.experiments import short_runs
from fcracc.experiments.paper import plan
from fcracc.experiments.running.campaign import run_jobs
from fcracc.experiments.running.worker import machine
from fcracc.experiments.tables.statistics import SOLVED

# On another machine a run takes another path, and some functions end in one of two far-apart
# states. So a few values outside the shipped range are expected there.
_TOLERATED = 0.25


def verify(runs: pd.DataFrame, sample: int = 10, rng: Any = None, **where: Any) -> pd.DataFrame:
    """Run a random sample of `runs` again; `attrs["passed"]` gives the verdict.

    A run made on this kind of machine must repeat exactly. Any other must land within a factor of
    10 of the range of its cell's runs. Since that says little, every short run must repeat too;
    `attrs["changed"]` names those that do not.
    """
    size = min(whole_number("sample", sample), len(runs))
    chosen = runs.sample(size, random_state=np.random.default_rng(rng)).reset_index(drop=True)
    jobs, ranges = [], []
    for run in chosen.itertuples():
        alphas = None if pd.isna(run.alpha) else [run.alpha]
        jobs += plan("grid", [run.seed], [run.problem], [run.algorithm], alphas, run.max_evals)
        peers = runs[(runs["problem"] == run.problem) & (runs["algorithm"] == run.algorithm)]
        values = peers["fun"] if alphas is None else peers.loc[peers["alpha"] == run.alpha, "fun"]
        ranges.append((max(values.min(), SOLVED) / 10, max(values.max(), SOLVED) * 10))
    again = run_jobs(jobs, store=None, **where)
    if again.attrs["failures"]:
        raise RuntimeError(again.attrs["failures"][0]["error"])
    exact, (low, high) = chosen["machine"] == machine(), np.transpose(ranges)
    near = again["fun"].clip(lower=SOLVED).between(low, high)
    report = chosen[["problem", "algorithm", "alpha", "seed", "fun"]].assign(
        again=again["fun"],
        check=np.where(exact, "exact", "statistical"),
        ok=np.where(exact, again["fun"] == chosen["fun"], near),
    )
    missed = ~report["ok"]
    report.attrs["changed"] = changed = short_runs.changed(short_runs.make())
    report.attrs["passed"] = not (changed or (missed & exact).any() or missed.mean() > _TOLERATED)
    return report
