"""Sum up the runs of one algorithm on one problem, and order such cells."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fcracc._types import Floats
from fcracc.experiments.tables.pooling import is_infeasible, poolable

ROUNDING = 2.0**-45  # 128 machine epsilons: values that differ by no more, relative to size, tie
_MEASURES = ["mean", "std", "n", "failed", "infeasible", "finite_n", "finite_mean", "finite_std"]


def summarize(runs: pd.DataFrame) -> pd.DataFrame:
    """The `mean`, `std` and `n` of `runs`, with a row per problem and algorithm.

    Every run counts. One that `failed` or is `infeasible` has the value +inf, and `finite_n`,
    `finite_mean` and `finite_std` describe the others. Runs at several values of α or of a varied
    argument, of several objectives or by several methods get a label for each.
    """
    return summarize_pooled(poolable(runs))


def summarize_pooled(runs: pd.DataFrame) -> pd.DataFrame:
    cell = [runs["problem"], runs["algorithm"]]
    finite = runs["fun"].where(np.isfinite(runs["fun"]))
    unit = unit_of(finite.abs().groupby(cell).transform("max"))
    infeasible = is_infeasible(runs)
    parts = runs.assign(
        source=runs.get("source", "live"),
        unit=unit,
        scaled=finite / unit,
        failed=(runs["fun"] == math.inf) & ~infeasible,
        infeasible=infeasible,
    )
    cells = parts.groupby(["problem", "algorithm"], sort=False).agg(
        n=("fun", "size"),
        failed=("failed", "sum"),
        infeasible=("infeasible", "sum"),
        finite_n=("scaled", "count"),
        finite_mean=("scaled", "mean"),
        finite_std=("scaled", "std"),
        **{name: (name, "first") for name in ("unit", "solved_below", "source")},
    )
    for name in "finite_mean", "finite_std":
        cells[name] *= cells["unit"]
    is_finite = cells["finite_n"] == cells["n"]
    infinite = np.where(cells["failed"] + cells["infeasible"], math.inf, -math.inf)
    cells["mean"] = cells["finite_mean"].where(is_finite, infinite)
    cells["std"] = cells["finite_std"].where(is_finite)
    return cells[[*_MEASURES, "solved_below", "source"]].reset_index()


def with_all_measures(cells: pd.DataFrame) -> pd.DataFrame:
    """Complete summaries with only `mean`, `std` and `n`. A mean of +inf counts as all failed."""
    cells = cells.astype({"mean": float, "std": float}).assign(n=pd.to_numeric(cells["n"]))
    is_finite = np.isfinite(cells["mean"])
    implied = {
        "failed": cells["n"].fillna(1).where(cells["mean"] == math.inf, 0),
        "infeasible": 0,
        "finite_n": cells["n"].where(is_finite, 0),
        "finite_mean": cells["mean"].where(is_finite),
        "finite_std": cells["std"].where(is_finite),
    }
    cells = cells.assign(source=cells.get("source", "live"))
    cells = cells.reindex(columns=["problem", "algorithm", *_MEASURES, "solved_below", "source"])
    return cells.fillna(implied).astype({"failed": int, "infeasible": int})


def unit_of(size: Any) -> Any:
    """A power of two near `size`. Dividing by it is exact, and keeps squares from overflowing."""
    return np.ldexp(1.0, np.frexp(size)[1] - 1)


def tied(values: Floats, allowances: Floats) -> Floats:
    """Number the values from 0 upward. Neighbours within either's allowance share a number."""
    order = np.argsort(values)
    allowed = np.nan_to_num(allowances[order], posinf=0)
    with np.errstate(invalid="ignore", over="ignore"):  # Equal infinities differ by NaN.
        is_new = np.diff(values[order]) > np.maximum(allowed[1:], allowed[:-1])
    numbers = np.zeros(len(values))
    numbers[order[1:]] = np.cumsum(is_new)
    return numbers


class CellRuns(NamedTuple):
    """One cell, as the statistics see it."""

    failed_share: float  # of the runs: those that failed or are infeasible
    unbounded_share: float  # those that reached −inf
    n: float  # all runs; NaN if a source does not say
    finite_n: float
    mean: float  # of the finite values, and 0 without any
    std: float
    solved_below: float  # values below this count as equal
    values: Floats | None  # of all runs, unless only a summary is known

    @classmethod
    def of(cls, cell: Any, values: Floats | None) -> "CellRuns":
        """`cell` is a row of a table's cells."""
        n, failed = cell.n if cell.n > 0 else 1, cell.failed + cell.infeasible
        unbounded = n - failed - cell.finite_n if cell.finite_n >= 0 else 0
        mean = cell.finite_mean if cell.finite_n != 0 else 0.0
        counts = failed / n, unbounded / n, cell.n, cell.finite_n
        return cls(*counts, mean, cell.finite_std, cell.solved_below, values)

    @property
    def infinite_shares(self) -> tuple[float, float]:
        """What orders cells before their means do. Lower is better."""
        return self.failed_share, -self.unbounded_share

    @property
    def has_solved_runs(self) -> bool:
        return self.values is not None and bool((np.abs(self.values) < self.solved_below).any())


def places(samples: list[CellRuns], rounding: float = ROUNDING) -> list[int]:
    """Number cells from the best, which is 0: by their share of failed runs, and then by mean."""
    means, stds = np.array([(one.mean, one.std) for one in samples], dtype=float).T
    numbers = tied(means, rounding * np.fmax(np.abs(means), stds))
    keys = [(one.infinite_shares, number) for one, number in zip(samples, numbers, strict=True)]
    return list(map(sorted(set(keys)).index, keys))
