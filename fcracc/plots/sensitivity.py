"""The influence of one argument on the final value: Fig. 1, for α or for anything else."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fcracc.experiments.tables.cells import summarize_pooled
from fcracc.experiments.tables.pooling import labelled_by_sweeps, with_failures_last
from fcracc.plots import style
from fcracc.plots.curves import note_failures, provenance_of
from fcracc.plots.fitting import fitted
from fcracc.plots.line_styles import LineStyle, line_styles
from fcracc.plots.panels import label_once, new_grid
from fcracc.plots.picture import Picture
from fcracc.plots.scales import log_axis
from fcracc.plots.style import BLUE, FONT, GREY, ORANGE, TEAL, VERMILLION, dress

_LOOKS = {
    "max": ("largest", ORANGE, "^:"),
    "mean": ("mean", BLUE, "o-"),
    "min": ("smallest", TEAL, "v:"),
}


def _point_at_collapse(axes: Axes, values: pd.DataFrame) -> pd.DataFrame:
    """Return the means to draw. A far worse last one gets an arrow, or it flattens the rest."""
    if not (
        len(values) > 2
        and np.inf > values["min"].iloc[-1] > 1000 * values["max"].iloc[:-1].max() > 0
    ):
        return values
    place, where = len(values) - 1, axes.get_xaxis_transform()
    arrow = {"arrowstyle": "-|>", "color": VERMILLION, "linewidth": 2}
    axes.annotate("", (place, 1), (place, 0.75), where, where, arrowprops=arrow)
    text = f"off the scale:\nmean {values['mean'].iloc[-1]:.1e}"
    axes.text(
        place - 0.25, 0.97, text, transform=where, ha="right", va="top", c=VERMILLION, size=FONT
    )
    return values.iloc[:-1]


def _draw_values(
    axes: Axes,
    runs: pd.DataFrame,
    name: str,
    colours: dict[str, str],
    rivals: dict[str, tuple[float, LineStyle]],
) -> None:
    settings = pd.Index(runs[name].unique())
    settings = (
        settings.sort_values() if settings.inferred_type in ("floating", "integer") else settings
    )
    is_partial = runs["partial"] if "partial" in runs else np.zeros(len(runs), dtype=bool)
    unfinished = runs[is_partial]
    values = runs[~is_partial].groupby(name, sort=False)["fun"].agg(list(_LOOKS)).reindex(settings)
    values["mean"] = values["mean"].mask(values["max"] == np.inf, np.inf)
    labels = [f"{one:.15g}" if isinstance(one, float) else style.plain(one) for one in settings]
    axes.set_xticks(range(len(values)), labels)
    axes.set_xlim(-0.5, len(values) - 0.5)
    values = _point_at_collapse(axes, values)
    means = [*values["mean"], *(mean for mean, _ in rivals.values())]
    unsolved = [mean for mean in means if abs(mean) >= runs["solved_below"].max()]
    onto = log_axis(axes, [values, unfinished["fun"], means], unsolved)
    for column, (label, _, marks) in _LOOKS.items():
        colour = colours[label]
        axes.plot(range(len(values)), onto(values[column]), marks, color=colour, label=label)
    if len(unfinished):
        places = settings.get_indexer(pd.Index(unfinished[name]))
        axes.plot(places, onto(unfinished["fun"]), "x", color=GREY, label="an unfinished run")
    for label, (mean, appearance) in rivals.items():
        line: dict[str, Any] = {
            "color": appearance.colour,
            "linestyle": appearance.dashes,
            "linewidth": 1,
        }
        if np.isfinite(mean):
            axes.axhline(onto(mean), label=style.plain(f"mean of {label}"), **line)


def _sweep(runs: pd.DataFrame, name: str, title: str) -> Picture:
    if name not in runs or runs[name].isna().all():
        how = "alphas=[...]" if name == "alpha" else f"vary={{{name!r}: [...]}}"
        what = "an α" if name == "alpha" else f"a value of {name!r}"
        raise ValueError(f"none of these runs has {what}; make them with run_campaign(..., {how})")
    caption = f"{title} ({provenance_of(runs)})"
    runs = with_failures_last(labelled_by_sweeps(runs, but=name))
    swept, others = runs[runs[name].notna()], runs[runs[name].isna()]
    cells, rival_looks = (
        swept.groupby(["problem", "algorithm"], sort=False),
        line_styles(others["algorithm"]),
    )
    own_colours = {label: colour for label, colour, _ in _LOOKS.values()}
    colours = style.distinct_colours(own_colours, [look.colour for look in rival_looks.values()])
    figure, panels = new_grid(len(cells), caption)
    for ((problem, algorithm), cell), axes in zip(cells, panels, strict=True):
        beside = others[others["problem"] == problem]
        means = summarize_pooled(beside)[["algorithm", "mean"]].to_numpy()
        _draw_values(axes, cell, name, colours, {k: (mean, rival_looks[k]) for k, mean in means})
        note_failures(axes, summarize_pooled(pd.concat([cell, beside])))
        x = "α" if name == "alpha" else style.plain(name)
        if len(cells) > 8 and swept["algorithm"].nunique() == 1:  # Small panels need short titles.
            dress(axes, str(problem), x, style.plain(f"final f of {algorithm}"))
        else:
            dress(axes, f"{algorithm} on {problem}", x, "final f")
    label_once(figure, panels)
    style.legend_below(figure, *panels)
    return figure


@fitted
def plot_alpha(runs: pd.DataFrame, title: str = "The influence of α") -> Picture:
    """A panel per problem and algorithm: the mean, smallest and largest final value at each α.

    `runs` come from a campaign with `alphas`. `title` starts the caption.
    """
    return _sweep(runs, "alpha", title)


@fitted
def plot_sweep(runs: pd.DataFrame, name: str, title: str = "The influence of {name}") -> Picture:
    """The mean, smallest and largest final value at each value of the argument called `name`.

    `runs` come from a campaign whose `vary` has that name. There is a panel for each problem and
    each algorithm that takes the argument, and the means of the others are level lines. `title`
    starts the caption.
    """
    return _sweep(runs, name, title.replace("{name}", str(name)))
