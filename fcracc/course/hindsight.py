"""The figures and the table of lessons 5a and 11, on the best split in hindsight."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fcracc.experiments.hindsight import results
from fcracc.plots.fitting import fitted
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.scales import log_axis
from fcracc.plots.style import BLACK, BLUE, FONT, GREY, SUBPROBLEM_COLOURS, VERMILLION, dress, plain


@fitted
def plot_splits(first: ArrayLike, second: ArrayLike) -> Picture:
    """The records of two subproblems, and the value of f for every split of their budget.

    `first` and `second` hold each one's value after 0, 1, 2 ... iterations, up to the budget.
    """
    records = np.array([first, second], dtype=float)
    budget, totals = records.shape[1] - 1, records[0] + records[1, ::-1]
    caption = f"Two subproblems and {budget} iterations (live numbers, 1 run each)"
    figure, (left, right) = new_figure(1, 2, caption, 3.9)
    onto = log_axis(left, records)
    for name, record, shade in zip(("first", "second"), records, SUBPROBLEM_COLOURS, strict=False):
        left.plot(onto(record), color=shade, linewidth=2, label=name)
    left.legend(frameon=False, fontsize=FONT)
    dress(left, "The records", "iterations of that subproblem", "its value")
    right.plot(log_axis(right, [totals])(totals), color=BLACK, linewidth=2)
    splits = {"equal shares": (budget // 2, GREY), "the best": (totals.argmin(), VERMILLION)}
    for name, (count, shade) in splits.items():
        right.plot(count, totals[count], "o", color=shade, markersize=10, label=name)
    right.legend(frameon=False, fontsize=FONT)
    dress(right, "Every split", "iterations given to the first", "f at the end")
    return figure


@fitted
def plot_multiples(multiples: pd.DataFrame) -> Picture:
    """A dot for each of the `multiples`, with a row per problem and a column per allocator."""
    caption = f"{len(multiples)} problems (replayed numbers, 1 run each)"
    figure, axes = new_figure(1, 1, caption, 3.9)
    onto, beside = log_axis(axes, [multiples, [1]]), np.linspace(-0.25, 0.25, len(multiples))
    for place, (_, values) in enumerate(multiples.items()):
        axes.plot(place + beside, onto(values), "o", color=BLUE, markersize=5, alpha=0.7)
    medians = multiples.median()
    places = np.arange(len(medians))
    axes.hlines(medians, places - 0.35, places + 0.35, VERMILLION, label="median", zorder=3)
    axes.axhline(1, color=BLACK, linewidth=1, label="the best split")
    axes.set_xticks(places, map(plain, multiples))
    axes.legend(frameon=False, fontsize=FONT, loc="upper left")
    dress(axes, y="final f ÷ the best split's")
    return figure


def hindsight_multiples() -> pd.DataFrame:
    """Each allocator's final value as a multiple of the best split's, from the shipped replays.

    It has a row per problem, with the geometric mean of five seeds at the whole budget.
    """
    return results.multiples(results.shipped()).xs("whole", level="budget")
