"""Say where the numbers of a table or figure come from, and what its marks mean."""

import re
import warnings
from collections.abc import Collection

import pandas as pd

from fcracc.experiments.tables.signs import Reason

_REASONS = {
    Reason.FAILURES: "Of two cells, the one with the smaller share of such runs is better",
    Reason.OUTLIERS: "Where a small d has + or −, a few extreme runs hide a larger one",
    Reason.TIES: "? beside a p-value below 0.05 means that it rests on tied values",
}


def provenance(cells: pd.DataFrame) -> str:
    """Say where the numbers come from, as in 'stored numbers, 3 to 5 runs each'."""
    parts = []
    for source, counts in cells.groupby("source", sort=False)["n"]:
        text, low, high = f"{source} numbers", counts.min(), counts.max()
        if counts.notna().any():
            span = f"{low:.0f} to {high:.0f}" if low < high else f"{low:.0f}"
            text += f", {span} run each" if high == 1 else f", {span} runs each"
            if counts.isna().any():
                text += " where stated"
        parts.append(text)
    return "; ".join(filter(None, [*parts, failures_in(cells)]))


def for_print(source: str) -> str:
    """Remove this package's words for where a run was kept."""
    return re.sub(r"(live|stored) numbers(, )?", "", source)


def failures_in(cells: pd.DataFrame) -> str:
    """Count the runs without a feasible value, as in '3 of 40 failed'."""
    counts = {kind: cells[kind].sum() for kind in ("failed", "infeasible") if kind in cells}
    return failures_among(cells["n"].sum(), **counts)


def failures_among(runs: float, failed: int = 0, infeasible: int = 0) -> str:
    counts = {"failed": failed, "infeasible": infeasible}
    total = f" of {runs:.0f}" if runs > 0 else ""
    return " and ".join(f"{count:.0f}{total} {kind}" for kind, count in counts.items() if count)


def budget(data: pd.DataFrame) -> str:
    """The budget in words, if it is known. A warning tells if the columns differ in it."""
    if "max_evals" not in data or data["max_evals"].isna().all():
        return ""

    def words(budgets: pd.Series) -> str:
        low, high = budgets.min(), budgets.max()
        return f"{low:,.0f}" if low == high else f"{low:,.0f} to {high:,.0f}"

    known = data.dropna(subset="max_evals")
    if known.groupby("problem")["max_evals"].nunique().max() == 1 and len(known) == len(data):
        return f"{words(known['max_evals'])} evaluations a run"
    each = known.groupby("algorithm", sort=False)["max_evals"].agg(words)
    text = "evaluations a run: " + ", ".join(f"{name} {size}" for name, size in each.items())
    if known.groupby("problem")["max_evals"].nunique().max() > 1:
        warnings.warn(
            f"the columns differ in their budget, so they do not compare; {text}", stacklevel=3
        )
    return text


def key(cells: pd.DataFrame, reasons: Collection[Reason | None], runs_needed: str) -> list[str]:
    """A sentence for each mark or rule that occurs in a table, beyond +, ≈ and −."""
    sentences = []
    if Reason.FEW_RUNS in reasons:
        sentences.append(
            "? means too few runs to find a difference; "
            f"that takes at least {runs_needed} in each cell"
        )
    if failures_in(cells):
        sentences.append(
            "A failed or infeasible run ranks last, and its cell shows the mean of the other runs"
        )
    sentences += [sentence for reason, sentence in _REASONS.items() if reason in reasons]
    if Reason.SOLVED in reasons:
        sentences.append(f"Errors below {cells['solved_below'].max():g} count as equal")
    if cells["old_ackley"].any():
        sentences.append("† probably comes from an older, easier CEC2013 Ackley")
    return sentences
