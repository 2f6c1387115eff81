"""Our cells beside the paper's, as a table that fits the screen."""

import html
from collections.abc import Sequence
from typing import Any

import pandas as pd

from fcracc.experiments import Table, agreement, published, summarize
from fcracc.experiments.paper import select
from fcracc.experiments.tables.captions import provenance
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
_CELL = "padding:2px 5px;text-align:right;line-height:1.3;border-bottom:1px solid #8884"


def beside_published(
    runs: pd.DataFrame, problems: Sequence[str], names: Sequence[str]
) -> Table | None:
    """Each algorithm's published column followed by ours; None if neither has a number."""
    sides = [published(), summarize(runs)]
    cells = pd.concat([select(side, problems, names) for side in sides])
    if cells.empty:
        return None
    cells = cells.sort_values(
        "algorithm", key=lambda column: column.map(list(names).index), kind="stable"
    )
    labels = cells["algorithm"] + " (" + cells["source"] + ")"
    return Table(select(cells.assign(algorithm=labels), problems, labels.unique().tolist()))


def _verdict(cell: Any) -> str:
    if cell.same_order:
        return "agrees" if cell.agrees else "same_order"
    return "scattered" if cell.agrees else "far"


def _short(problem: str) -> str:
    return problem.removeprefix("cec") if problem in PROBLEMS else html.escape(problem)


def _listed(runs: pd.DataFrame) -> str:
    values = runs[["fun", "seed"]].sort_values("fun").itertuples()
    lines = "<br>".join(f"seed {run.seed}: {run.fun:.2e}" for run in values)
    return f'<small style="white-space:nowrap">{lines}</small>'


def beside_html(runs: pd.DataFrame, problems: Sequence[str], names: Sequence[str]) -> str:
    """A column per algorithm, with the published mean above ours in each cell."""
    runs = select(runs, problems, names)
    shown = {  # The paper has no number for a problem of the user's.
        (cell.problem, cell.algorithm): f'<td style="{_CELL}">none<br>{cell.mean:.2e}</td>'
        for cell in summarize(runs).itertuples()
    }
    by_cell = runs.groupby(["problem", "algorithm"])
    for cell in agreement(runs).itertuples():
        sign, shade, _ = _LOOKS[_verdict(cell)]
        dagger = "†" if cell.old_ackley else ""
        deviations = f"standard deviations: paper {cell.std_published:.1e}, ours {cell.std:.1e}"
        shown[cell.problem, cell.algorithm] = (
            f'<td style="{_CELL};background:{shade};vertical-align:top" title="{deviations}">'
            f'<details><summary style="display:block;cursor:pointer">'
            f"{dagger}{cell.mean_published:.2e}<br>{sign}&nbsp;{cell.mean:.2e}</summary>"
            f"{_listed(by_cell.get_group((cell.problem, cell.algorithm)))}</details></td>"
        )
    sticky = f"{_CELL};position:sticky;top:0;background:var(--jp-layout-color1,white)"
    header = "".join(f'<th style="{sticky}">{html.escape(name)}</th>' for name in ("", "", *names))
    rows = "".join(
        f'<tr><th style="{_CELL};white-space:nowrap">{_short(problem)}</th>'
        f'<td style="{_CELL}">paper<br>ours</td>'
        + "".join(shown.get((problem, name), "<td></td>") for name in names)
        + "</tr>"
        for problem in problems
    )
    key = " ".join(
        f'<span style="background:{shade};padding:0 4px">{sign} {meaning}</span>'
        for sign, shade, meaning in _LOOKS.values()
    )
    ours = f"; ours are {provenance(summarize(runs))}" if len(runs) else ""
    old = " † is probably from an older, easier Ackley." if "†" in rows else ""
    return (
        f"<div>The paper's are means of 25 runs{ours}. Click a cell to see our runs.{old}"
        f"<br>{key}</div>"
        f'<table style="border-collapse:collapse;font-size:13px"><tr>{header}</tr>{rows}</table>'
    )
