"""Problems by algorithms, with the paper's statistics."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fcracc._checks import look_up
from fcracc.experiments.tables import formats, statistics
from fcracc.experiments.tables.formats import Cell, Grid
from fcracc.experiments.tables.pooling import poolable, without_missing
from fcracc.experiments.tables.statistics import BETTER, SIMILAR, UNKNOWN, WORSE

_WORDS = {BETTER: "better", SIMILAR: "similar", WORSE: "worse", UNKNOWN: "unknown", "": ""}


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
    return "; ".join(parts)


def _budget_of(data: pd.DataFrame) -> str:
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


class _Ranking(pd.DataFrame):
    """A DataFrame that prints on a console without ≈ and −."""

    @property
    def _constructor(self) -> type:
        return _Ranking

    def to_string(self, *arguments: Any, **options: Any) -> Any:
        text = super().to_string(*arguments, **options)
        return text and formats.printable(text)


class Table:
    """Problems by algorithms, with the paper's statistics. It prints, and shows in a notebook.

    Parameters
    ----------
    data : DataFrame
        With the columns problem and algorithm, and either `fun` for a row per run, or `mean`, `std`
        and `n` for a row per cell.
    reference : str
        The algorithm that the others are judged against; by default the last.
    title : str
        Starts the caption.
    test : str
        What gives the signs: "cohen" for the paper's effect size, or "ranksum" for the two-sided
        Mann–Whitney test at 5%, with Holm's correction over the rivals. That needs a row per run.

    Attributes
    ----------
    cells : DataFrame
        A row per cell, with its `cohens_d` and `sign`. The rank-sum test adds its `p_value`, and
        `holm_p` after the correction.
    problems : list of str
        The rows.
    algorithms : list of str
        The columns.
    notes : list of str
        From `compare`: how it read the results.

    Examples
    --------
    >>> runs = pd.DataFrame({"problem": "f", "algorithm": list("aabb"), "fun": [1, 2, 8, 9]})
    >>> fcracc.experiments.Table(runs).cells["sign"].tolist()
    ['+', '']
    """

    def __init__(
        self,
        data: pd.DataFrame,
        reference: str | None = None,
        title: str = "",
        *,
        test: str = "cohen",
    ) -> None:
        if not len(data):
            raise ValueError("there are no results to make a table of")
        self._is_rank_sum = look_up("test", test, {"cohen": False, "ranksum": True})
        if self._is_rank_sum and "fun" not in data:
            raise ValueError("the rank-sum test needs each run's value, in a column `fun`")
        data = poolable(without_missing(data)) if "fun" in data else data
        cells = statistics.summarize_pooled(data) if "fun" in data else data
        if not len(cells):
            raise ValueError("no run has a value to make a table of")
        defaults = {"source": "live", "old_ackley": False}
        cells = cells.assign(**{key: value for key, value in defaults.items() if key not in cells})
        columns = ["problem", "algorithm", "mean", "std", "n", "source", "old_ackley"]
        cells = cells[columns].assign(old_ackley=cells["old_ackley"].eq(True))
        cells = cells.reset_index(drop=True)
        twice = cells.duplicated(["problem", "algorithm"])
        if twice.any():
            problem, algorithm = cells.loc[twice.idxmax(), ["problem", "algorithm"]]
            raise ValueError(f"{algorithm} is given twice on {problem}; label its sources apart")
        self.title = title
        self.notes: list[str] = []
        self.algorithms: list[str] = cells["algorithm"].unique().tolist()
        self.problems: list[str] = cells["problem"].unique().tolist()
        self._budget = _budget_of(data)
        self.cells, self._runs = cells, data if self._is_rank_sum else None
        self._judge_against(self.algorithms[-1] if reference is None else reference)

    def _judge_against(self, reference: str) -> None:
        self.reference, cells = reference, self.cells
        if self.reference not in self.algorithms:
            raise ValueError(f"unknown reference {reference!r}; choose from: {self.algorithms}")
        is_reference = cells["algorithm"] == self.reference
        against = cells[["problem"]].merge(cells[is_reference], on="problem", how="left")
        compared = ~is_reference & against["mean"].notna()
        compared &= statistics.has_scatter(cells) & statistics.has_scatter(against)
        self.cells = cells.assign(
            cohens_d=statistics.cohens_d(cells, against).where(compared),
            sign=statistics.verdicts(cells, against).where(compared, ""),
        )
        if self._runs is not None:
            self.cells = self.cells.assign(
                **statistics.rank_sum_tests(cells, self._runs, reference)
            )

    @property
    def means(self) -> pd.DataFrame:
        """The mean values, with a row per problem and a column per algorithm."""
        wide = self.cells.pivot(index="problem", columns="algorithm", values="mean")
        return wide.loc[self.problems, self.algorithms]

    @property
    def ranks(self) -> pd.Series:
        """Friedman's mean ranks, over the problems that every algorithm has."""
        return statistics.friedman_ranks(self.means)

    @property
    def friedman_p(self) -> float:
        """The p-value of Friedman's test; NaN with fewer than three algorithms or two problems."""
        return statistics.friedman_p(self.means)

    def counts(self, prefix: str = "") -> pd.Series:
        """'+/≈/−' against the reference, on the problems whose names start with `prefix`."""
        cells = self.cells[self.cells["problem"].str.startswith(prefix)]
        found = {}
        for algorithm in self.algorithms:
            signs = cells.loc[cells["algorithm"] == algorithm, "sign"].tolist()
            count = "/".join(str(signs.count(sign)) for sign in (BETTER, SIMILAR, WORSE))
            count += f" ({signs.count(UNKNOWN)} ?)" if UNKNOWN in signs else ""
            found[algorithm] = count if any(signs) else ""
        return pd.Series(found)

    def ranking(self) -> pd.DataFrame:
        """Best first: mean rank, counts, and Wilcoxon tests against the reference."""
        summary = pd.DataFrame({"rank": self.ranks, "+/≈/−": self.counts()})
        summary = summary.join(statistics.wilcoxon(self.means, self.reference))
        return _Ranking(summary.sort_values("rank", kind="stable"))

    @property
    def caption(self) -> str:
        """What the cells hold, and where their numbers come from."""
        in_brackets = "Holm's p" if self._is_rank_sum else "Cohen's d"
        source = "; ".join(filter(None, [provenance(self.cells), self._budget]))
        return self._with_key(f"Mean ± std ({in_brackets}); {source}")

    def _printed_caption(self) -> str:
        """The table's caption for print, without this package's words for where a run was kept."""
        source = re.sub(r"(live|stored) numbers(, )?", "", provenance(self.cells))
        source = "; ".join(filter(None, [source, self._budget]))
        in_brackets = "the corrected p-value" if self._is_rank_sum else "Cohen's d"
        return self._with_key(
            f"Mean ± standard deviation of the final value ({source}), with {in_brackets} in "
            "brackets. The best mean of each row is bold"
        )

    def _with_key(self, description: str) -> str:
        test = " (two-sided Mann–Whitney test at 5%, with Holm's correction)" * self._is_rank_sum
        notes = [
            self.title,
            description,
            f"+, ≈ and − mean better than, like and worse than {self.reference}{test}",
        ]
        if (self.cells["sign"] == UNKNOWN).any():
            notes.append("? has too few runs for an effect size")
        if self.cells["old_ackley"].any():
            notes.append("† probably comes from an older, easier CEC2013 Ackley")
        if np.isfinite(self.friedman_p):
            notes.append(f"Friedman p = {self.friedman_p:.1e}")
        return ". ".join(note for note in notes if note) + "."

    def _grid(self) -> Grid:
        best, shown = self.means.min(axis=1), {}
        uneven = self.cells["n"].nunique() > 1
        for cell in self.cells.itertuples():
            text = f"{cell.mean:.2e}†" if cell.old_ackley else f"{cell.mean:.2e}"
            text += f" ± {cell.std:.1e}" if pd.notna(cell.std) else ""
            measure, digits = (cell.holm_p, 2) if self._is_rank_sum else (cell.cohens_d, 3)
            text += f" ({measure:.{digits}g})" if np.isfinite(measure) else ""
            text += f" {cell.sign}" if cell.sign else ""
            text += f" n={cell.n:g}" if uneven and cell.source != "published" and cell.n > 0 else ""
            shown[cell.problem, cell.algorithm] = Cell(text, bool(cell.mean == best[cell.problem]))
        grid = [[Cell(name) for name in ("problem", *self.algorithms)]]
        for problem in self.problems:
            row = [shown.get((problem, algorithm), Cell("")) for algorithm in self.algorithms]
            grid.append([Cell(problem), *row])
        suites = {problem[: len("cec2010")] for problem in self.problems}
        for suite in sorted(suites) if suites == {"cec2010", "cec2013"} else [""]:
            grid.append([Cell(f"+/≈/− {suite}".strip()), *map(Cell, self.counts(suite))])
        ranks = self.ranks
        label = Cell(f"rank over {len(self.means.dropna())}")
        return [*grid, [label, *(Cell(f"{rank:.4f}", bool(rank == ranks.min())) for rank in ranks)]]

    def to_csv(self) -> str:
        """The table as CSV, with a row per cell at full precision."""
        cells = self.cells.assign(
            sign=self.cells["sign"].map(_WORDS), rank=self.cells["algorithm"].map(self.ranks)
        )
        for column in "problem", "algorithm", "source":
            cells[column] = cells[column].map(formats.spreadsheet_text)
        return cells.to_csv(index=False, lineterminator="\n")

    def to_markdown(self) -> str:
        """The table and its caption, in Markdown."""
        return formats.to_markdown(self._grid(), self.caption)

    def to_latex(self, label: str | None = None) -> str:
        """The table and its caption, in LaTeX. The default `label` is "tab:" and its title."""
        words = re.findall(r"[a-z0-9]+", self.title.lower()) or ["results"]
        return formats.to_latex(
            self._grid(), self._printed_caption(), label or "tab:" + "-".join(words)
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table to `path`, whose ending is .csv, .md or .tex."""
        writers = {".csv": self.to_csv, ".md": self.to_markdown, ".tex": self.to_latex}
        text = look_up("file ending", Path(path).suffix, writers)()
        Path(path).write_text(text, encoding="utf-8")

    def _repr_html_(self) -> str:
        return formats.to_html(self._grid(), self.caption)

    def __repr__(self) -> str:
        return formats.printable(formats.to_text(self._grid(), self.caption + " * is the best."))
