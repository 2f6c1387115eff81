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
    new_grid,
)


def plot_alpha(runs: pd.DataFrame, title: str = "The influence of α") -> Picture:
    """A panel per problem and algorithm: the mean, smallest and largest final value at each α."""
    cells = runs.groupby(["problem", "algorithm"], sort=False)
    figure, panels = new_grid(len(cells), f"{title} ({provenance(summarize(runs))})")
    looks = {
        "max": ("largest", ORANGE, "^:"),
        "mean": ("mean", BLUE, "o-"),
        "min": ("smallest", TEAL, "v:"),
    }
    for ((problem, algorithm), cell), axes in zip(cells, panels, strict=True):
        values = cell.groupby("alpha")["fun"].agg(list(looks))
        onto, places = log_axis(axes, [values]), range(len(values))
        for column, (label, colour, marks) in looks.items():
            axes.plot(places, onto(values[column]), marks, color=colour, label=label)
        axes.set_xticks(places, [f"{alpha:g}" for alpha in values.index])
        dress(axes, f"{algorithm} on {problem}", "α", "final f")
    legend_below(figure, panels[0])
    return figure
