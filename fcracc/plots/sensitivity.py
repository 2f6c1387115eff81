"""The influence of α: Fig. 1."""

import pandas as pd

from fcracc.experiments.statistics import summarize
from fcracc.experiments.table import provenance
from fcracc.plots.style import (
    BLUE,
    ORANGE,
    TEAL,
    Picture,
    dress,
    legend_below,
    log_axis,
    new_figure,
)


def plot_alpha(runs: pd.DataFrame, title: str = "The influence of α") -> Picture:
    """A panel per problem and algorithm: the mean, smallest and largest final value at each α."""
    cells = runs.groupby(["problem", "algorithm"], sort=False)
    columns = min(len(cells), 2)
    rows = -(-len(cells) // columns)
    caption = f"{title} ({provenance(summarize(runs))})"
    figure, panels = new_figure(rows, columns, caption, 1.2 + 3.2 * rows, squeeze=False)
    for axes in panels.flat[len(cells) :]:
        axes.remove()
    looks = {
        "max": ("largest", ORANGE, "^:"),
        "mean": ("mean", BLUE, "o-"),
        "min": ("smallest", TEAL, "v:"),
    }
    for ((problem, algorithm), cell), axes in zip(cells, panels.flat, strict=False):
        values = cell.groupby("alpha")["fun"].agg(list(looks))
        onto, places = log_axis(axes, [values]), range(len(values))
        for column, (label, colour, marks) in looks.items():
            axes.plot(places, onto(values[column]), marks, color=colour, label=label)
        axes.set_xticks(places, [f"{alpha:g}" for alpha in values.index])
        dress(axes, f"{algorithm} on {problem}", "α", "final f")
    legend_below(figure, panels[0, 0])
    return figure
