"""Statistics over the problems of a table: Friedman's ranks, and the tests that go with them."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from fcracc._types import Floats
from fcracc.experiments.tables.cells import CellRuns, places

_BEYOND_ANY_RATIO = 1000  # powers of ten


def friedman_ranks(order: pd.DataFrame) -> pd.Series:
    """Mean rank of each column over the complete rows, ties averaged."""
    return order.dropna().rank(axis=1).mean()


def friedman_p(order: pd.DataFrame) -> float:
    complete = order.dropna()
    if complete.shape[1] < 3 or len(complete) < 2 or (complete.nunique(axis=1) == 1).all():
        return np.nan
    return float(stats.friedmanchisquare(*complete.to_numpy().T).pvalue)


def holm(p: ArrayLike) -> Floats:
    rising = pd.Series(np.asarray(p, dtype=float)).sort_values(kind="stable")
    corrected = (rising * np.arange(len(rising), 0, -1)).cummax().clip(upper=1)
    return corrected.sort_index().to_numpy()


def log_ratio(cell: CellRuns, reference: CellRuns) -> float:
    """By how many powers of ten a cell's mean is worse than the reference's.

    A larger share of failed runs, or a mean on the other side of 0, is beyond any ratio.
    """
    ours, theirs = places([cell, reference])
    means = np.array([cell.mean, reference.mean])
    if cell.infinite_shares == reference.infinite_shares and ours != theirs:
        if floor := cell.solved_below:
            orders = np.sign(means) * np.log10(np.abs(means).clip(min=floor) / floor)
            return float(orders[0] - orders[1])
        if np.sign(means).prod() > 0:
            return (ours - theirs) * abs(math.log10(abs(means[0])) - math.log10(abs(means[1])))
    return (ours - theirs) * _BEYOND_ANY_RATIO


def wilcoxon(log_ratios: pd.DataFrame) -> pd.DataFrame:
    """A signed-rank test over the problems for each column.

    They compare ratios of means, so that a function's scale gives it no more say.
    """
    differing = {name: gap[gap.notna() & (gap != 0)] for name, gap in log_ratios.round(12).items()}
    found = {name: stats.wilcoxon(gap).pvalue if len(gap) else 1 for name, gap in differing.items()}
    p = pd.Series(found, dtype=float)
    return pd.DataFrame({"wilcoxon_p": p, "holm_p": holm(p)})


def critical_difference(algorithms: int, problems: int, level: float = 0.05) -> float:
    """Mean ranks closer than this are not told apart by Nemenyi's test."""
    quantile = stats.studentized_range.ppf(1 - level, algorithms, np.inf) / np.sqrt(2)
    return float(quantile * np.sqrt(algorithms * (algorithms + 1) / (6 * problems)))
