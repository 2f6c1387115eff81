"""Our cells beside the paper's, as a table that fits the screen."""

import html
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from fcracc.experiments import agreement, summarize
from fcracc.experiments.paper import select
from fcracc.experiments.tables.captions import provenance
from fcracc.experiments.tables.formats import Cell
from fcracc.explorers.framework.screen import Series
from fcracc.plots.picture import Picture
from fcracc.plots.tables import plot_grid
from fcracc.problems import PROBLEMS

# A sign as well as a colour, for readers who cannot tell the colours apart.
_LOOKS = {
    "agrees": (
        "✓",
        "#009E7340",
        "within a factor of 2 or one standard deviation, or both below 1e-9",
    ),
    "same_order": ("~", "#F0E44266", "within a factor of 10"),
    "scattered": ("?", "#88888844", "further apart, but within one very large standard deviation"),
    "far": ("✗", "#D55E0055", "further apart"),
}
_KEY = ["problem", "algorithm"]
_CELL = "padding:2px 5px;text-align:right;line-height:1.3;border-bottom:1px solid #8884"


def _verdict(cell: Any) -> str:
    if cell.same_order:
        return "agrees" if cell.agrees else "same_order"
    return "scattered" if cell.agrees else "far"


class Beside:
    """A column per algorithm, with the published mean above ours in each cell.

    `cells` has the numbers, from which the screen, the figure and the CSV file are all made.
    """

    def __init__(self, runs: pd.DataFrame, problems: Sequence[str], names: Sequence[str]) -> None:
        self._runs, self._problems, self._names = select(runs, problems, names), problems, names
        ours, judged = summarize(self._runs), agreement(self._runs)
        judged["verdict"] = [_verdict(cell) for cell in judged.itertuples()]
        # The paper has no number for a problem of the user's.
        theirs = judged[[*_KEY, "mean_published", "std_published", "old_ackley", "verdict"]]
        self.cells = ours[[*_KEY, "mean", "std", "n", "source"]].merge(theirs, how="left", on=_KEY)
        self._caption = "The paper's are means of 25 runs"
        self._caption += f"; ours are {provenance(ours)}." if len(ours) else "."
        if self.cells["old_ackley"].eq(True).any():
            self._caption += " † is probably from an older, easier Ackley."

    def _rows(self) -> Iterator[tuple[str, list[Any]]]:
        """Each problem's short name, and its cells. None stands for one without runs."""
        cells = {(cell.problem, cell.algorithm): cell for cell in self.cells.itertuples()}
        for problem in self._problems:
            short = problem.removeprefix("cec") if problem in PROBLEMS else problem
            yield short, [cells.get((problem, name)) for name in self._names]

    def _cell_html(self, cell: Any, runs: pd.DataFrame) -> str:
        paper, ours, shade = _texts(cell)
        deviations = f"standard deviations: paper {cell.std_published:.1e}, ours {cell.std:.1e}"
        values = runs.sort_values("fun").itertuples()
        lines = "<br>".join(f"seed {run.seed}: {run.fun:.2e}" for run in values)
        return (
            f'<td style="{_CELL};background:{shade};vertical-align:top" title="{deviations}">'
            '<details><summary style="display:block;cursor:pointer">'
            f"{paper}<br>{ours.replace(' ', '&nbsp;')}</summary>"
            f'<small style="white-space:nowrap">{lines}</small></details></td>'
        )

    def html(self) -> str:
        runs = dict(list(self._runs[[*_KEY, "seed", "fun"]].groupby(_KEY)))
        sticky = f"{_CELL};position:sticky;top:0;background:var(--jp-layout-color1,white)"
        names = "", "", *self._names
        header = "".join(f'<th style="{sticky}">{html.escape(name)}</th>' for name in names)
        rows = "".join(
            f'<tr><th style="{_CELL};white-space:nowrap">{html.escape(problem)}</th>'
            f'<td style="{_CELL}">paper<br>ours</td>'
            + "".join(
                self._cell_html(one, runs[one.problem, one.algorithm]) if one else "<td></td>"
                for one in cells
            )
            + "</tr>"
            for problem, cells in self._rows()
        )
        key = " ".join(
            f'<span style="background:{shade};padding:0 4px">{sign} {meaning}</span>'
            for sign, shade, meaning in _LOOKS.values()
        )
        return (
            f"<div>{self._caption} Click a cell to see our runs.<br>{key}</div>"
            '<table style="border-collapse:collapse;font-size:13px">'
            f"<tr>{header}</tr>{rows}</table>"
        )

    def figure(self) -> Picture:
        grid = [[Cell(name) for name in ("", "", *self._names)]]
        shades: dict[tuple[int, int], str] = {}
        for row, (problem, cells) in enumerate(self._rows(), start=1):
            texts = [_texts(cell) if cell else ("", "", "none") for cell in cells]
            shades |= {(row, column): own[2] for column, own in enumerate(texts, start=2)}
            entries = (Cell(f"{paper}\n{ours}") for paper, ours, _ in texts)
            grid.append([Cell(problem, bold=True), Cell("paper\nours"), *entries])
        key = "; ".join(f"{sign} {meaning}" for sign, _, meaning in _LOOKS.values())
        return plot_grid(grid, f"{self._caption} {key}.", shades)

    def series(self) -> Series:
        return {"cells": self.cells, "runs": self._runs[[*_KEY, "seed", "fun"]]}


def _texts(cell: Any) -> tuple[str, str, str]:
    """The paper's mean, ours with its sign, and the cell's colour."""
    if cell.verdict not in _LOOKS:
        return "none", f"{cell.mean:.2e}", "none"
    sign, shade, _ = _LOOKS[cell.verdict]
    return (
        "†" * bool(cell.old_ackley) + f"{cell.mean_published:.2e}",
        f"{sign} {cell.mean:.2e}",
        shade,
    )
