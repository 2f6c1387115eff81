"""Problems by algorithms, with the paper's statistics."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fcracc._checks import look_up
from fcracc.experiments.tables import captions, entries, formats, signs, statistics
from fcracc.experiments.tables.cells import (
    ROUNDING,
    CellRuns,
    places,
    summarize_pooled,
    with_all_measures,
)
from fcracc.experiments.tables.formats import Cell, Grid
from fcracc.experiments.tables.pooling import poolable, with_text_labels
from fcracc.experiments.tables.signs import BETTER, SIMILAR, UNKNOWN, WORSE, Evidence, Reason

_WORDS = {BETTER: "better", SIMILAR: "similar", WORSE: "worse", UNKNOWN: "unknown", "": ""}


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
        and `n` for a row per cell. Every run counts, and one that failed, has no value or is
        infeasible ranks last. A column `solved_below` says below what size a problem's values
        count as equal: by default 1e-9 on the built-in problems, and otherwise 0.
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
        A row per cell, as from `summarize`, with its `cohens_d` and `sign`. The sign is + for
        better, − for worse, ≈ for no difference found, and ? if the test could not have found one.
        The rank-sum test adds its `p_value`, and `holm_p` after the correction.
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
        data = poolable(data) if "fun" in data else with_text_labels(data).dropna(subset="mean")
        if not len(data):
            raise ValueError("no cell has a mean to make a table of")
        given = summarize_pooled(data) if "fun" in data else data.reset_index(drop=True)
        old_ackley = given["old_ackley"].eq(True) if "old_ackley" in given else False
        self.cells = cells = with_all_measures(given).assign(old_ackley=old_ackley)
        twice = cells.duplicated(["problem", "algorithm"])
        if twice.any():
            problem, algorithm = cells.loc[twice.idxmax(), ["problem", "algorithm"]]
            raise ValueError(f"{algorithm} is given twice on {problem}; label its sources apart")
        self.title = str(title)
        self.notes: list[str] = []
        self.algorithms: list[str] = cells["algorithm"].unique().tolist()
        self.problems: list[str] = cells["problem"].unique().tolist()
        self._budget = captions.budget(data)
        self._rows = _samples(cells, data)
        self._rank(ROUNDING)
        self._judge_against(self.algorithms[-1] if reference is None else str(reference))

    def _rank(self, rounding: float) -> None:
        self._places = {
            problem: dict(zip(row, places(list(row.values()), rounding), strict=True))
            for problem, row in self._rows.items()
        }

    def _judge_against(self, reference: str) -> None:
        if reference not in self.algorithms:
            raise ValueError(f"unknown reference {reference!r}; choose from: {self.algorithms}")
        self.reference = reference
        found: dict[tuple[str, str], Evidence | None] = {}
        effects: dict[tuple[str, str], float] = {}
        for problem, rivals, theirs in self._comparisons():
            keys, samples = [(problem, name) for name in rivals], list(rivals.values())
            effects |= {key: signs.cohens_d(rivals[key[1]], theirs) for key in keys}
            if self._is_rank_sum:
                found |= zip(keys, signs.by_rank_sum(samples, theirs), strict=True)
            else:
                found |= {key: signs.by_effect_size(rivals[key[1]], theirs) for key in keys}
        keys = list(zip(self.cells["problem"], self.cells["algorithm"], strict=True))
        self._reasons = {evidence.reason for evidence in found.values() if evidence}
        self.cells = self.cells.assign(
            cohens_d=[effects.get(key, math.nan) for key in keys],
            sign=[signs.sign(found.get(key)) for key in keys],
        )
        for name in ("p_value", "holm_p") if self._is_rank_sum else ():
            self.cells[name] = [getattr(found.get(key), name, math.nan) for key in keys]

    def _comparisons(self) -> Iterator[tuple[str, dict[str, CellRuns], CellRuns]]:
        """Each problem that the reference has, with the rivals' cells and the reference's."""
        for problem, row in self._rows.items():
            rivals = {name: cell for name, cell in row.items() if name != self.reference}
            if rivals and self.reference in row:
                yield problem, rivals, row[self.reference]

    def _wide(self, rows: dict[str, dict[str, Any]]) -> pd.DataFrame:
        wide = pd.DataFrame(rows, dtype=float).T.reindex(self.problems, columns=self.algorithms)
        return wide.rename_axis(index="problem", columns="algorithm")

    def _log_ratios(self) -> pd.DataFrame:
        """By how many powers of ten each mean is worse than the reference's."""
        return self._wide(
            {
                problem: {name: statistics.log_ratio(cell, theirs) for name, cell in row.items()}
                for problem, row in self._rows.items()
                if (theirs := row.get(self.reference))
            }
        )

    @property
    def means(self) -> pd.DataFrame:
        """The mean values, with a row per problem and a column per algorithm."""
        wide = self.cells.pivot(index="problem", columns="algorithm", values="mean")
        return wide.loc[self.problems, self.algorithms]

    @property
    def ranks(self) -> pd.Series:
        """Friedman's mean ranks, over the problems that every algorithm has."""
        return statistics.friedman_ranks(self._wide(self._places))

    @property
    def friedman_p(self) -> float:
        """The p-value of Friedman's test; NaN with fewer than three algorithms or two problems."""
        return statistics.friedman_p(self._wide(self._places))

    def counts(self, prefix: str = "") -> pd.Series:
        """'+/≈/−' against the reference, on the problems whose names start with `prefix`."""
        cells = self.cells[self.cells["problem"].str.startswith(prefix)]
        found = {}
        for algorithm in self.algorithms:
            column = cells.loc[cells["algorithm"] == algorithm, "sign"].tolist()
            count = "/".join(str(column.count(sign)) for sign in (BETTER, SIMILAR, WORSE))
            count += f" ({column.count(UNKNOWN)} ?)" if UNKNOWN in column else ""
            found[algorithm] = count if any(column) else ""
        return pd.Series(found)

    def ranking(self) -> pd.DataFrame:
        """Best first: mean rank, counts, and Wilcoxon tests against the reference."""
        summary = pd.DataFrame({"rank": self.ranks, "+/≈/−": self.counts()})
        summary = summary.join(statistics.wilcoxon(self._log_ratios().drop(columns=self.reference)))
        return _Ranking(summary.sort_values("rank", kind="stable"))

    @property
    def caption(self) -> str:
        """What the cells hold, and where their numbers come from."""
        in_brackets = "Holm's p" if self._is_rank_sum else "Cohen's d"
        return self._with_key(f"Mean ± std ({in_brackets}); {self._source()}")

    def _printed_caption(self) -> str:
        in_brackets = "the corrected p-value" if self._is_rank_sum else "Cohen's d"
        return self._with_key(
            f"Mean ± standard deviation of the final value ({captions.for_print(self._source())}), "
            f"with {in_brackets} in brackets. The best mean of each row is bold"
        )

    def _source(self) -> str:
        return "; ".join(filter(None, [captions.provenance(self.cells), self._budget]))

    def _with_key(self, description: str) -> str:
        test, runs_needed, reasons = "", "2 finished runs", set(self._reasons)
        if self._is_rank_sum:
            test = " (two-sided Mann–Whitney test at 5%, with Holm's correction)"
            runs_needed = f"{signs.runs_for_rank_sum(len(self.algorithms) - 1)} runs"
            if any(cell.has_solved_runs for row in self._rows.values() for cell in row.values()):
                reasons.add(Reason.SOLVED)
        notes = [
            self.title,
            description,
            f"+, ≈ and − mean better than, like and worse than {self.reference}{test}",
            *captions.key(self.cells, reasons, runs_needed),
        ]
        if np.isfinite(self.friedman_p):
            notes.append(f"Friedman p = {self.friedman_p:.1e}")
        return ". ".join(note for note in notes if note) + "."

    def _grid(self) -> Grid:
        grid = [[Cell(name) for name in ("problem", *self.algorithms)]]
        cells = {(cell.problem, cell.algorithm): cell for cell in self.cells.itertuples()}
        uneven = self.cells["n"].nunique() > 1
        for problem, place in self._places.items():
            own = [cells[problem, name] for name in place]
            texts = entries.row_of(own, list(place.values()), self.reference, uneven)
            row = dict(zip(place, texts, strict=True))
            grid.append([Cell(problem), *(row.get(name, Cell("")) for name in self.algorithms)])
        for suite in self._suites():
            grid.append([Cell(f"+/≈/− {suite}".strip()), *map(Cell, self.counts(suite))])
        ranks = self.ranks
        label = Cell(f"rank over {len(self.means.dropna())}")
        return [*grid, [label, *(Cell(f"{rank:.4f}", bool(rank == ranks.min())) for rank in ranks)]]

    def _suites(self) -> list[str]:
        """The starts of the problems' names for which the signs are counted apart."""
        suites = {problem[: len("cec2010")] for problem in self.problems}
        return sorted(suites) if suites == {"cec2010", "cec2013"} else [""]

    def _tidy_cells(self) -> pd.DataFrame:
        return self.cells.assign(
            sign=self.cells["sign"].map(_WORDS), rank=self.cells["algorithm"].map(self.ranks)
        )

    def to_csv(self) -> str:
        """The table as CSV, with a row per cell at full precision."""
        cells = self._tidy_cells()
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


def _samples(cells: pd.DataFrame, data: pd.DataFrame) -> dict[str, dict[str, CellRuns]]:
    """The cells by problem and algorithm, each with its runs if `data` has them."""
    runs = data.groupby(["problem", "algorithm"])["fun"] if "fun" in data else ()
    values = {key: part.to_numpy() for key, part in runs}
    rows: dict[str, dict[str, CellRuns]] = {}
    for cell in cells.itertuples():
        sample = CellRuns.of(cell, values.get((cell.problem, cell.algorithm)))
        rows.setdefault(str(cell.problem), {})[str(cell.algorithm)] = sample
    return rows
