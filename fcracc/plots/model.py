"""The allocation model of section III-A, for contributions known in advance."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fcracc.allocation import best_allocation, total_gain
from fcracc.plots import style
from fcracc.plots.fitting import fitted
from fcracc.plots.line_styles import colour
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.style import SUBPROBLEM_COLOURS, dress


def _draw_gains(axes: Axes, gains: np.ndarray, taken: Sequence[int], reveal: bool) -> None:
    for i, (row, count) in enumerate(zip(gains, taken, strict=True)):
        steps, shade = np.arange(1, len(row) + 1), SUBPROBLEM_COLOURS[i % 4]
        if reveal:
            axes.plot(steps, row, "o-", color=shade, markerfacecolor="white", alpha=0.5, lw=1)
        marker = "osD^"[i % 4]
        axes.plot(
            steps[:count], row[:count], marker + "-", color=shade, label=f"subproblem {i + 1}"
        )
    is_taken = np.arange(gains.shape[1]) < np.asarray(taken)[:, None]
    lowest, highest = gains[is_taken].min(initial=np.inf), gains[~is_taken].max(initial=0)
    if reveal and highest <= lowest < np.inf:  # what is taken lies above one level
        axes.axhspan(0, (lowest + highest) / 2, color=style.SKY, alpha=0.25, lw=0, label="water")
    axes.set_xlim(0.5, gains.shape[1] + 0.5)
    axes.set_ylim(0, None if reveal else max(axes.get_ylim()[1], 30))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


@fitted
def plot_model(gains: np.ndarray, allocations: Mapping[str, Any], reveal: bool = True) -> Picture:
    """The gains that the first allocation takes, and every allocation's total.

    `gains` has a row per subproblem, and `allocations` maps labels to iterations per subproblem.
    Without `reveal`, the gains not taken stay hidden.
    """
    gains = np.asarray(gains, dtype=float)
    first, taken = next(iter(allocations.items()))
    caption = f"{sum(taken)} iterations on scripted gains (live numbers, 1 run each)"
    figure, (left, right) = new_figure(1, 2, caption, 4.2, width_ratios=[3, 2])
    _draw_gains(left, gains, taken, reveal)
    dress(left, f"Filled: taken by {first}", "iteration of that subproblem", "gain")
    totals = [total_gain(gains, allocation) for allocation in allocations.values()]
    labels = [f"{name}\n{' + '.join(map(str, split))}" for name, split in allocations.items()]
    shades = [colour(name) for name in allocations]
    shades = [
        style.BLACK if "hindsight" in name else shade
        for name, shade in zip(allocations, shades, strict=True)
    ]
    right.bar_label(right.barh(labels, totals, color=shades), fmt="%.1f", padding=3)
    best = total_gain(gains, best_allocation(gains, sum(taken))) if reveal else max(totals)
    right.set(xlim=(0, 1.25 * best or 1), ylim=(max(len(labels), 4) - 0.5, -0.5))
    dress(right, "Total gain")
    style.legend_below(figure, left, columns=5)
    return figure
