"""What one change to FCRA does, by kind of function and by budget."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy import stats

from fcracc.experiments.paper import at_budget
from fcracc.experiments.storing.runs import CURVE_POINTS
from fcracc.experiments.tables.pooling import poolable
from fcracc.problems.cec import SOLVED

REFERENCE = "fcracc-id-shade"
# A stored curve has a point at each 60th of the budget. These are at 1e5, 6e5 and 3e6 of 3e6.
_MARKS = 2, 12, CURVE_POINTS


def _named(of_2010: list[int], of_2013: list[int]) -> list[str]:
    return [f"cec2010-f{k}" for k in of_2010] + [f"cec2013-f{k}" for k in of_2013]


KINDS = {
    "balanced": _named([1, 14, 17, 18], [1]),
    "imbalanced": _named([4, 7, 8, 9, 12, 13], [4, 7, 8, 11]),
    "multimodal": _named([2, 5, 10, 15, 16], [2, 5, 9, 10]),  # sums of Rastrigin or Ackley groups
    "not additive": _named([3, 6, 11], [3, 6]),  # One Ackley term spans many groups.
}


def by_kind(problems: Collection[str]) -> dict[str, list[str]]:
    """Sort `problems` by their kind, such as balanced or multimodal; "other" has those of none."""
    kinds = {kind: [name for name in names if name in problems] for kind, names in KINDS.items()}
    kinds["random"] = [name for name in problems if name.startswith("random-")]
    placed = {name for names in kinds.values() for name in names}
    kinds["other"] = [name for name in problems if name not in placed]
    return {kind: names for kind, names in kinds.items() if names}


def is_ablation(runs: pd.DataFrame) -> bool:
    """Whether there is one FCRA, and a changed run with the function and seed of one of its own."""
    return "fun" in runs and _has_pairs(poolable(runs))


def _has_pairs(runs: pd.DataFrame) -> bool:
    if "seed" not in runs:
        return False
    pairs, is_reference = runs[["problem", "seed"]], runs["algorithm"] == REFERENCE
    return not pairs[is_reference].merge(pairs[~is_reference]).empty


def _log_values(runs: pd.DataFrame, share: float) -> pd.Series:
    """log₁₀ of each run's best value at a point of its stored curve; +inf if it failed."""
    values = at_budget(runs, share)["fun"].to_numpy()
    index = pd.MultiIndex.from_frame(runs[["algorithm", "problem", "seed"]])
    return pd.Series(np.log10(np.maximum(values, SOLVED)), index)


def effects(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per change, kind and budget: the mean of log₁₀(its value ÷ FCRA's), and its `margin`.

    Runs are paired by function and seed. The margin is that of a 95% t-interval over the seeds, so
    it speaks of these functions and of no others. Budgets shrink in step for shorter runs.
    """
    if "fun" not in runs or not _has_pairs(runs := poolable(runs)):
        raise ValueError(
            f"an ablation needs runs of {REFERENCE} at one alpha, and changed runs on the same "
            "functions and seeds"
        )
    names = list(runs["problem"].unique())
    rows, kinds = [], {"all": names, **by_kind(names)}
    for mark in _MARKS:
        budget = mark * int(runs["max_evals"].max()) // CURVE_POINTS
        logs = _log_values(runs, mark / CURVE_POINTS).unstack("algorithm")
        for change in runs["algorithm"][runs["algorithm"] != REFERENCE].unique():
            gaps = (logs[change] - logs[REFERENCE]).dropna()
            for kind, problems in kinds.items():
                by_seed = gaps[gaps.index.isin(problems, "problem")].groupby("seed").mean()
                if len(by_seed):
                    margin = by_seed.where(np.isfinite(by_seed)).sem(skipna=False) * stats.t.ppf(
                        0.975, len(by_seed) - 1
                    )
                    rows.append((change, kind, budget, by_seed.mean(), margin, len(by_seed)))
    return pd.DataFrame(rows, columns=["change", "kind", "budget", "effect", "margin", "n"])
