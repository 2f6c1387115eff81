"""Algorithms against each other, and our runs against the paper's."""

import numpy as np
import pandas as pd

from fcracc.experiments import Table
from fcracc.experiments.tables.captions import provenance
from fcracc.experiments.tables.statistics import critical_difference
from fcracc.plots import style
from fcracc.plots.fitting import fitted
from fcracc.plots.line_styles import colour, line_styles
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.style import BLACK, FONT, GREY, dress, plain
from fcracc.problems.cec import SOLVED


def cliques(ranks: pd.Series, difference: float) -> list[tuple[int, int]]:
    """First and last place of each longest run of sorted ranks that lie within `difference`."""
    ends = np.searchsorted(ranks.to_numpy(), ranks.to_numpy() + difference) - 1
    return [(i, int(j)) for i, j in enumerate(ends) if j > i and (i == 0 or j > ends[i - 1])]


@fitted
def plot_critical_difference(table: Table) -> Picture:
    """The mean ranks of `table`. A bar joins those that Nemenyi's test at 5% cannot tell apart."""
    ranks, problems = table.ranks.sort_values(), len(table.means.dropna())
    if len(ranks) < 2 or not problems:
        raise ValueError("a ranking needs two algorithms with a problem in common")
    difference = critical_difference(len(ranks), problems)
    caption = f"{table.title or 'Ranking'} ({problems} problems; {provenance(table.cells)})"
    figure, (axes, bars) = new_figure(
        1, 2, caption, 1.7 + 0.33 * len(ranks), sharey=True, width_ratios=[4, 1], stacks=False
    )
    style_of = line_styles(table.algorithms)
    for place, (name, rank) in enumerate(ranks.items()):
        axes.plot([1, rank], [place, place], color=style_of[name].colour, linewidth=2)
        axes.plot(rank, place, style_of[name].marker, color=style_of[name].colour, markersize=9)
        axes.annotate(
            f"{rank:.2f}", (rank, place), (8, 0), textcoords="offset points", size=FONT, va="center"
        )
    axes.axvspan(ranks.iloc[0], ranks.iloc[0] + difference, color=GREY, alpha=0.2, linewidth=0)
    axes.set_yticks(range(len(ranks)), map(plain, ranks.index))
    axes.set(ylim=(len(ranks) - 0.5, -0.5), xlim=(1, len(ranks) + 0.4))
    dress(
        axes,
        f"Grey: within the critical difference, {difference:.2f}, of the best",
        "mean Friedman rank (lower is better)",
    )
    sets = cliques(ranks, difference)
    for column, (first, last) in enumerate(sets):
        bars.plot([column, column], [first - 0.2, last + 0.2], color=BLACK, linewidth=4)
    bars.set_xlim(-0.5, max(len(sets), 4))
    bars.set_title("Not told apart", fontsize=FONT + 1, loc="left")
    bars.axis("off")
    return figure


@fitted
def plot_agreement(cells: pd.DataFrame) -> Picture:
    """Our mean over the published one, for the `cells` of `fcracc.experiments.agreement`."""
    ours = provenance(cells.assign(source="stored"))
    caption = f"Our mean ÷ the paper's ({ours}; published numbers, 25 runs each)"
    names = list(cells["algorithm"].unique())
    figure, axes = new_figure(1, 1, caption, 1.8 + 0.36 * len(names))
    ratios = cells["mean"].clip(lower=SOLVED) / cells["mean_published"].clip(lower=SOLVED)
    axes.axvspan(-np.log10(2), np.log10(2), color=GREY, alpha=0.2, label="within a factor of 2")
    for place, name in enumerate(names):
        powers = np.log10(ratios[cells["algorithm"] == name]).clip(-3, 3)
        heights = place + np.linspace(-0.25, 0.25, len(powers))
        axes.plot(powers, heights, "o", color=colour(name), markersize=4.5)
    axes.set_yticks(range(len(names)), map(plain, names))
    axes.set_xticks(range(-3, 4), ["≤1e-3", "0.01", "0.1", "1", "10", "100", "≥1e3"])
    axes.invert_yaxis()
    dress(axes, x="a dot per function; left of 1, ours is lower (means below 1e-9 count as 1e-9)")
    style.legend_below(figure, axes)
    return figure
