"""Where one run spent its iterations: Figs. 2 and 3."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.optimize import OptimizeResult

from fcracc._groups import memberships
from fcracc.plots import style
from fcracc.plots.fitting import fitted
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.scales import log_axis
from fcracc.plots.style import BLACK, BLUE, GREY, ORANGE, dress, plain
from fcracc.plots.window import Window
from fcracc.problems import Problem


def per_subproblem(result: OptimizeResult, problem: Callable | None = None) -> pd.DataFrame:
    """The numbers behind `plot_allocation`: a row per subproblem of `result`, numbered from 1.

    The columns are `iterations`, those that were `improving`, the total `gain`, and with the run's
    `problem` also its `weight`. A plain function has no weights.
    """
    numbers, gains = result.trace["subproblem"] + 1, result.trace["contribution"]
    count = len(result.groups)
    sums = {"iterations": None, "improving": gains > 0, "gain": gains}
    table = pd.DataFrame(
        {name: np.bincount(numbers, part, count + 1)[1 : count + 1] for name, part in sums.items()},
        pd.RangeIndex(1, count + 1, name="subproblem"),
    ).astype({"improving": "int64"})
    if isinstance(problem, Problem):
        weights = np.zeros(problem.dim)
        for term in problem.terms:
            weights[term.variables] = np.maximum(weights[term.variables], term.weight)
        is_own = memberships(result.groups) == 1  # A shared variable is in a neighbour's term too.
        own = [group[is_own[group]] if is_own[group].any() else group for group in result.groups]
        table["weight"] = [weights[variables].max() for variables in own]
    return table


def shares_by(result: OptimizeResult, column: str) -> pd.Series:
    """The percentage of the evaluations that went to each value of a `column` of the trace."""
    spent = result.trace["nfev"].diff().groupby(result.trace[column], observed=True).sum()
    if column == "subproblem":
        numbers = pd.RangeIndex(1, len(result.groups) + 1, name=column)
        spent = spent.set_axis(spent.index + 1).reindex(numbers, fill_value=0)
    return (100 * spent / result.nfev).rename("percent_of_evaluations")


def name_of_the_rest(trace: pd.DataFrame) -> str:
    """Name subproblem −1. After `regroup` it stands for groups that none of the last ones holds."""
    return "earlier" if "variables" in trace else "all"


def draw_choices(axes: Axes, trace: pd.DataFrame, count: int, by_cost: bool = False) -> None:
    """A mark for the subproblem of each iteration, coloured by optimizer.

    With `by_cost` it stands at the evaluations spent, not at the iteration's number.
    """
    optimizers = trace.groupby("optimizer", observed=True)
    for lane, (name, rows) in enumerate(optimizers):
        pixels = rows[["subproblem"]].assign(column=rows.index * 1500 // len(trace))
        heights = pixels.drop_duplicates()["subproblem"] + 1
        heights = heights + 0.7 * ((lane + 0.5) / len(optimizers) - 0.5)  # side by side in a row
        appearance: Any = {
            "color": style.OPTIMIZER_COLOURS.get(str(name), GREY),
            "label": plain(name),
        }
        size = min(80 / count, 8) if len(optimizers) == 1 else min(130 / count / len(optimizers), 8)
        places = trace["nfev"][heights.index] if by_cost else heights.index + 1
        axes.plot(places, heights, "|", markersize=size, **appearance)
    ticks = {number: str(number) for number in range(1, count + 1, math.ceil(count / 7))}
    if (trace["subproblem"] < 0).any():
        ticks = {0: name_of_the_rest(trace)} | ticks
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(min(ticks) - 0.6, count + 0.6)


@fitted
def plot_allocation(
    result: OptimizeResult,
    problem: Callable | None = None,
    title: str = "",
    first: int | None = None,
) -> Picture:
    """The four panels of Figs. 2 and 3, for a `result` of `fcracc.minimize`.

    `problem` is what was minimized. If it is a `Problem`, panel (d) shows the weights too. `title`
    starts the caption. With `first`, panels (a) and (b) show only so many iterations.

    Examples
    --------
    >>> problem = fcracc.get_problem("cec2013-f8")
    >>> result = fcracc.minimize(problem, max_evals=30_000, rng=0)
    >>> fcracc.plots.plot_allocation(result, problem).savefig("allocation.png")
    """
    return plot_window(Window(result), problem, title, first)


def plot_window(
    window: Window, problem: Callable | None, title: str, first: int | None = None
) -> Picture:
    """The four panels for a part of a run. The title and the totals reach to its `until`."""
    result = window.so_far
    title = title or getattr(problem, "name", getattr(problem, "__name__", "Allocation"))
    caption = f"{title}: f = {result.fun:.3g} ({style.source_of(result)})"
    figure, ((a, b), (c, d)) = new_figure(2, 2, caption, 5.4)  # The paper letters its panels so.
    trace, table = window.rows.iloc[:first], per_subproblem(result, problem)
    legend = {"fontsize": style.FONT - 1, "frameon": False, "loc": "upper center", "ncols": 3}
    legend |= {"borderaxespad": 0, "columnspacing": 1.0, "handlelength": 1.2}

    draw_choices(a, trace, len(table))
    dress(a, "(a) Which subproblem ran", "iteration", "subproblem")
    if trace["optimizer"].nunique() > 1:
        style.legend_below(figure, a)

    lines = trace.iloc[style.thinned(len(trace), 2500)]
    series = {
        "best f": (lines["best"], BLACK),
        "largest estimate": (lines["top_estimate"], BLUE),
        "second": (lines["second_estimate"], ORANGE),
    }
    onto = log_axis(b, [values for values, _ in series.values()])
    for label, (values, colour) in series.items():
        marker = "o" if len(lines) == 1 else ""  # A line needs two points.
        b.plot(lines.index + 1, onto(values), marker, color=colour, label=label, linewidth=1.4)
    dress(b, "(b) Estimates and the best value", "iteration")
    for axes in a, b:
        if len(result.trace) < len(window.rows):
            axes.axvline(trace.index[0] + len(result.trace), color=GREY, linewidth=1)
        if len(trace) == 1:
            axes.set_xlim(trace.index[0], trace.index[0] + 2)

    _pairs(c, table.index, {"allotted": table["iterations"], "with a gain": table["improving"]})
    dress(c, "(c) Iterations per subproblem", "subproblem", "iterations")

    marks = {"real gain": (table["gain"], BLUE, "o")}
    if "weight" in table:
        marks["given weight"] = (table["weight"], ORANGE, "s")
    onto = log_axis(d, [values for values, _, _ in marks.values()])
    for label, (values, colour, marker) in marks.items():
        d.plot(table.index, onto(values), marker, color=colour, label=label, markersize=5)
    dress(d, "(d) Weight and real gain" if "weight" in table else "(d) Real gain", "subproblem")

    for axes in b, c, d:
        _make_headroom(axes)
        axes.legend(**legend)
    for axes in c, d:
        style.number_subproblems(axes.xaxis, len(table))
    return figure


def _make_headroom(axes: Axes) -> None:
    scale = axes.yaxis.get_transform()
    low, high = scale.transform(np.array(axes.get_ylim()))
    axes.set_ylim(top=scale.inverted().transform(np.array([high + 0.2 * (high - low)]))[0])


def _pairs(axes: Axes, places: pd.Index, heights: Mapping[str, pd.Series]) -> None:
    """Draw two bars per subproblem. Each series is one patch, since there may be a thousand."""
    for side, (label, values), colour in zip(
        (-0.4, 0), heights.items(), (BLUE, ORANGE), strict=True
    ):
        edges = np.column_stack([places + side, places + side + 0.4]).ravel()
        steps = np.column_stack([values, np.zeros(len(values))]).ravel()[:-1]
        axes.stairs(steps, edges, fill=True, color=colour, label=label)


@fitted
def plot_arms(result: OptimizeResult, title: str = "") -> Picture:
    """Which optimizer ran where in a `result`, and what share of the evaluations each had.

    `title` starts the caption.
    """
    caption = f"{title}: f = {result.fun:.3g} ({style.source_of(result)})".removeprefix(": ")
    figure, (left, right) = new_figure(1, 2, caption, 4.4, width_ratios=[2, 1])
    trace = result.trace
    draw_choices(left, trace, len(result.groups))
    dress(left, "Which arm ran", "iteration", "subproblem")
    spent = shares_by(result, "optimizer")
    colours = [style.OPTIMIZER_COLOURS.get(name, GREY) for name in spent.index]
    right.barh(list(map(plain, spent.index)), spent, color=colours)
    dress(right, "Share of the budget", "% of evaluations")
    return figure
