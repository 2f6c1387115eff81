"""The influence of α: Fig. 1."""

import pandas as pd
from matplotlib.axes import Axes

from fcracc.plots import style
from fcracc.plots.curves import provenance_of
from fcracc.plots.style import BLUE, FONT, ORANGE, TEAL, VERMILLION, Picture, dress, log_axis

_LOOKS = {
    "max": ("largest", ORANGE, "^:"),
    "mean": ("mean", BLUE, "o-"),
    "min": ("smallest", TEAL, "v:"),
}


def _draw_values(axes: Axes, values: pd.DataFrame) -> None:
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
    onto = log_axis(axes, [values])
    for column, (label, colour, marks) in _LOOKS.items():
        axes.plot(range(len(values)), onto(values[column]), marks, color=colour, label=label)


def plot_alpha(runs: pd.DataFrame, title: str = "The influence of α") -> Picture:
    """A panel per problem and algorithm: the mean, smallest and largest final value at each α.

    `runs` come from a campaign with `alphas`. `title` starts the caption.
    """
    cells = runs.groupby(["problem", "algorithm"], sort=False)
    figure, panels = style.new_grid(len(cells), f"{title} ({provenance_of(runs)})")
    for ((problem, algorithm), cell), axes in zip(cells, panels, strict=True):
        _draw_values(axes, cell.groupby("alpha")["fun"].agg(list(_LOOKS)))
        dress(axes, f"{algorithm} on {problem}", "α", "final f")
    style.legend_below(figure, panels[0])
    return figure
