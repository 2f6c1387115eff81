"""The influence of α: Fig. 1."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fcracc.plots import style
from fcracc.plots.curves import provenance_of
from fcracc.plots.style import BLUE, FONT, GREY, ORANGE, TEAL, VERMILLION, Picture, dress, log_axis

_LOOKS = {
    "max": ("largest", ORANGE, "^:"),
    "mean": ("mean", BLUE, "o-"),
    "min": ("smallest", TEAL, "v:"),
}


def _draw_values(axes: Axes, runs: pd.DataFrame) -> None:
    alphas = np.sort(runs["alpha"].unique())
    is_partial = runs["partial"] if "partial" in runs else np.zeros(len(runs), dtype=bool)
    unfinished = runs[is_partial]
    values = runs[~is_partial].groupby("alpha")["fun"].agg(list(_LOOKS)).reindex(alphas)
    axes.set_xticks(range(len(values)), [f"{alpha:g}" for alpha in values.index])
    axes.set_xlim(-0.5, len(values) - 0.5)
    # A collapse at the last α is pointed at, since its scale would flatten all the others.
    if len(values) > 2 and values["min"].iloc[-1] > 1000 * values["max"].iloc[:-1].max() > 0:
        place, where = len(values) - 1, axes.get_xaxis_transform()
        arrow = {"arrowstyle": "-|>", "color": VERMILLION, "linewidth": 2}
        axes.annotate("", (place, 1), (place, 0.75), where, where, arrowprops=arrow)
        text = f"off the scale:\nmean {values['mean'].iloc[-1]:.1e}"
        axes.text(place - 0.25, 0.83, text, transform=where, ha="right", c=VERMILLION, size=FONT)
        values = values.iloc[:-1]
    onto = log_axis(axes, [values, unfinished["fun"]])
    for column, (label, colour, marks) in _LOOKS.items():
        axes.plot(range(len(values)), onto(values[column]), marks, color=colour, label=label)
    if len(unfinished):
        places = alphas.searchsorted(unfinished["alpha"])
        axes.plot(places, onto(unfinished["fun"]), "x", color=GREY, label="an unfinished run")


def plot_alpha(runs: pd.DataFrame, title: str = "The influence of α") -> Picture:
    """A panel per problem and algorithm: the mean, smallest and largest final value at each α.

    `runs` come from a campaign with `alphas`. `title` starts the caption.
    """
    if "alpha" not in runs or runs["alpha"].isna().all():
        raise ValueError("none of these runs has an α; make them with run_campaign(..., alphas=)")
    runs = runs[runs["alpha"].notna()]
    cells = runs.groupby(["problem", "algorithm"], sort=False)
    figure, panels = style.new_grid(len(cells), f"{title} ({provenance_of(runs)})")
    for ((problem, algorithm), cell), axes in zip(cells, panels, strict=True):
        _draw_values(axes, cell)
        dress(axes, f"{algorithm} on {problem}", "α", "final f")
    style.legend_below(figure, panels[0])
    return figure
