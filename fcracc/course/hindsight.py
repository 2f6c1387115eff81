"""The figure and the table of lesson 5a, on the best split in hindsight."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fcracc.experiments.hindsight import results
from fcracc.plots.fitting import fitted
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.scales import log_axis
from fcracc.plots.style import BLACK, FONT, GREY, SUBPROBLEM_COLOURS, VERMILLION, dress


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


def hindsight_multiples() -> pd.DataFrame:
    """Each allocator's final value as a multiple of the best split's, from the shipped replays.

    It has a row per problem, with the geometric mean of five seeds at the whole budget.
    """
    return results.multiples(results.shipped()).xs("whole", level="budget")
