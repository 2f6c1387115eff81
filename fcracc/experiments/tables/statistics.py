"""The paper's statistics, and the tests that reviewers ask for today."""

import numpy as np
import pandas as pd
from scipy import stats

from fcracc.experiments.tables.pooling import poolable, without_missing

USUAL_RUNS = 25  # stands in where a source does not say
SOLVED = 1e-9  # two means below this count as equal
SIGNIFICANCE = 0.05
BETTER, SIMILAR, WORSE, UNKNOWN = "+", "≈", "−", "?"


def summarize(runs: pd.DataFrame) -> pd.DataFrame:
    """The `mean`, `std` and `n` of `runs`, with a row per problem and algorithm.

    Runs at several values of α or of a varied argument, of several objectives or by several
    methods get a label for each.
    """
    return summarize_pooled(poolable(without_missing(runs)))


def summarize_pooled(runs: pd.DataFrame) -> pd.DataFrame:
    cells = runs.groupby(["problem", "algorithm"], sort=False)
    summary = cells["fun"].agg(mean="mean", std="std", n="size")
    return summary.assign(
        source=cells["source"].first() if "source" in runs else "live"
    ).reset_index()


def has_scatter(cells: pd.DataFrame) -> pd.Series:
    """Whether a cell's standard deviation is known. One run has none, and needs none."""
    return cells["std"].notna() | (cells["n"] == 1)


def cohens_d(cells: pd.DataFrame, reference: pd.DataFrame) -> pd.Series:
    """Effect size of aligned cells with mean, std and n; NaN if neither has a std."""
    sides = [(side["n"].fillna(USUAL_RUNS), side["std"].fillna(0)) for side in (cells, reference)]
    variance = sum((n - 1) * std**2 for n, std in sides) / sum(n for n, _ in sides)
    effect = (cells["mean"] - reference["mean"]) / np.sqrt(variance)
    effect = effect.where(cells["std"].notna() | reference["std"].notna())
    return effect.mask(cells["mean"] == reference["mean"], 0.0)


def both_solved(first: pd.Series, second: pd.Series) -> pd.Series:
    return (abs(first) < SOLVED) & (abs(second) < SOLVED)


def verdicts(cells: pd.DataFrame, reference: pd.DataFrame) -> pd.Series:
    """The paper's rule: + better, − worse, ≈ for |d| < 0.2 or two means below 1e-9."""
    effect = cohens_d(cells, reference)
    similar = (effect.abs() < 0.2) | both_solved(cells["mean"], reference["mean"])
    signs = np.select([similar, effect < 0, effect > 0], [SIMILAR, BETTER, WORSE], UNKNOWN)
    return pd.Series(signs, index=cells.index)


def friedman_ranks(means: pd.DataFrame) -> pd.Series:
    """Mean rank of each column over the complete rows, ties averaged."""
    return means.dropna().rank(axis=1).mean()


def friedman_p(means: pd.DataFrame) -> float:
    complete = means.dropna()
    if complete.shape[1] < 3 or len(complete) < 2 or (complete.nunique(axis=1) == 1).all():
        return np.nan
    return float(stats.friedmanchisquare(*complete.to_numpy().T).pvalue)


def holm(p: pd.Series) -> pd.Series:
    rising = p.sort_values()
    return (rising * np.arange(len(p), 0, -1)).cummax().clip(upper=1).reindex(p.index)


def rank_sum_tests(cells: pd.DataFrame, runs: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Each cell's two-sided Mann–Whitney `p_value` against the reference, its `holm_p` and `sign`.

    Holm's correction is over the rivals on one problem. Two solved cells are always alike.
    """
    values = {key: part.to_numpy() for key, part in runs.groupby(["problem", "algorithm"])["fun"]}
    found = pd.DataFrame({"p_value": np.nan, "holm_p": np.nan, "sign": ""}, cells.index)
    for problem, row in cells[cells["algorithm"] != reference].groupby("problem"):
        if (theirs := values.get((problem, reference))) is None:
            continue
        samples = [values[problem, name] for name in row["algorithm"]]
        tests = [stats.mannwhitneyu(ours, theirs, alternative="two-sided") for ours in samples]
        p = pd.Series([test.pvalue for test in tests], row.index)
        is_lower = [
            t.statistic < len(s) * len(theirs) / 2 for t, s in zip(tests, samples, strict=True)
        ]
        is_alike = ~(holm(p) < SIGNIFICANCE) | both_solved(row["mean"], theirs.mean())
        signs = np.select([is_alike, is_lower], [SIMILAR, BETTER], WORSE)
        found.loc[row.index] = pd.DataFrame({"p_value": p, "holm_p": holm(p), "sign": signs})
    return found


def wilcoxon(means: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Signed-rank tests over the problems, of each column against the reference.

    They compare ratios of means, so that a function's scale gives it no more say.
    """
    orders = np.sign(means) * np.log10(means.abs().clip(lower=SOLVED) / SOLVED)
    gaps = orders.drop(columns=reference).sub(orders[reference], axis=0).round(12)
    differing = {name: gap[gap.notna() & (gap != 0)] for name, gap in gaps.items()}
    found = {name: stats.wilcoxon(gap).pvalue if len(gap) else 1 for name, gap in differing.items()}
    p = pd.Series(found, dtype=float)
    return pd.DataFrame({"wilcoxon_p": p, "holm_p": holm(p)})


def critical_difference(algorithms: int, problems: int, level: float = 0.05) -> float:
    """Mean ranks closer than this are not told apart by Nemenyi's test."""
    quantile = stats.studentized_range.ppf(1 - level, algorithms, np.inf) / np.sqrt(2)
    return float(quantile * np.sqrt(algorithms * (algorithms + 1) / (6 * problems)))
