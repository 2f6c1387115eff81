"""Pictures of an idea, on inputs small enough to follow by eye."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from fcracc._types import Floats
from fcracc.plots.fitting import fitted
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.style import (
    BLACK,
    BLUE,
    FONT,
    GREEN,
    GREY,
    ORANGE,
    SUBPROBLEM_COLOURS,
    VERMILLION,
    dress,
    legend_below,
)
from fcracc.problems import Problem, Term


def _arrow(axes: Axes, start: Any, end: Any, colour: str = BLACK, style: str = "-|>") -> None:
    appearance = {
        "arrowstyle": style,
        "color": colour,
        "linewidth": 1.8,
        "shrinkA": 0,
        "shrinkB": 0,
    }
    axes.annotate("", end, start, arrowprops=appearance)


def _cells(axes: Axes, group: int, height: float, values: Any, chosen: bool = False) -> None:
    for k, value in enumerate(values):
        left, shade = 3.4 * group + k, SUBPROBLEM_COLOURS[group]
        axes.add_patch(Rectangle((left, height), 1, 0.8, fc=(shade, 0.2), ec="white", lw=2))
        axes.text(left + 0.5, height + 0.38, value, ha="center", va="center", size=FONT + 1)
    if chosen:
        axes.add_patch(Rectangle((3.4 * group, height), 3, 0.8, fill=False, ec=VERMILLION, lw=2.5))


@fitted
def draw_coevolution() -> Picture:
    """Three populations, and one trial completed by the context vector."""
    figure, axes = new_figure(1, 1, "Cooperative coevolution on nine variables (a sketch)", 4.2)
    populations = np.random.default_rng(3).integers(-4, 5, (3, 3, 3))
    context, trial = populations[:, 0], populations[1, 2]
    for group, population in enumerate(populations):
        name = f"subproblem {group + 1}" + (" (its turn)" if group == 1 else "")
        axes.text(3.4 * group + 1.5, 7.3, name, ha="center", size=FONT + 1)
        _cells(axes, group, 2.4, context[group])
        _cells(axes, group, 0.4, trial if group == 1 else context[group], chosen=group == 1)
        for row, individual in enumerate(population):
            _cells(axes, group, 6.2 - 0.85 * row, individual, chosen=(group, row) == (1, 2))
        if group != 1:
            _arrow(axes, (3.4 * group + 1.5, 2.35), (3.4 * group + 1.5, 1.25), GREY)
    axes.plot([6.4, 6.6, 6.6], [4.9, 4.9, 1.8], color=VERMILLION, linewidth=1.8)
    _arrow(axes, (6.6, 1.8), (6.1, 1.25), VERMILLION)
    _arrow(axes, (9.9, 0.8), (10.7, 0.8))
    axes.text(10.8, 0.8, "f", va="center", size=FONT + 6, style="italic")
    labels = {
        5.75: "a population of candidates\nfor each group of variables",
        2.8: "the context vector x*:\nthe best whole point so far",
        0.8: "one candidate,\ncompleted from x*",
    }
    for height, text in labels.items():
        axes.text(-0.3, height, text, ha="right", va="center", size=FONT + 1)
    axes.set(xlim=(-4, 11.3), ylim=(0, 7.9))
    axes.axis("off")
    return figure


@fitted
def draw_families() -> Picture:
    """The five base functions of the benchmarks, on two variables."""
    caption = "The five base functions on two variables. Dark is low, and + is the optimum"
    figure, panels = new_figure(1, 5, caption, 2.8)
    limits = {"elliptic": 5, "schwefel": 5, "rosenbrock": 2, "rastrigin": 3, "ackley": 12}
    for axes, (base, limit) in zip(panels, limits.items(), strict=True):
        problem = Problem([Term(base, [0, 1])], [(-limit, limit)] * 2)
        # An elliptic valley is 1000 times as long as it is wide; it is shown 100 times too wide.
        height = limit / 100 if base == "elliptic" else limit
        x, y = np.meshgrid(np.linspace(-limit, limit, 161), np.linspace(-height, height, 161))
        values = problem(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
        axes.contourf(x, y, np.log1p(values) if base != "ackley" else values, 12, cmap="cividis")
        axes.plot(*np.asarray(problem.optimum), "+", color="white", markersize=11, mew=2)
        axes.set(box_aspect=1, xticks=[-limit, limit], yticks=[-height, height])
        dress(axes, base.title())
    return figure


@fitted
def draw_de_step(f: Callable, population: Floats, trials: Floats) -> Picture:
    """A `population` and its `trials` on two variables, and which trials survive on `f`."""
    figure, panels = new_figure(1, 2, "One iteration of differential evolution (live numbers)", 4.6)
    won, axis = f(trials) <= f(population), np.linspace(-5, 5, 81)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    for axes, title in zip(panels, ["Every parent makes a trial", "After selection"], strict=True):
        axes.contour(axis, axis, np.sqrt(f(grid)).reshape(81, 81), 10, colors=GREY, linewidths=0.5)
        axes.set(aspect="equal", xlim=(-5.3, 5.3), ylim=(-5.3, 5.3))
        dress(axes, title, "x₁", "x₂")
    for parent, trial in zip(population, trials, strict=True):
        _arrow(panels[0], parent, trial, GREY, "->")
    panels[0].plot(*population.T, "o", color=BLUE, label="parent")
    panels[0].plot(*population[f(population).argmin()], "*", color=BLUE, ms=18, label="best parent")
    panels[0].plot(*trials[won].T, "s", color=GREEN, label="trial that wins")
    panels[0].plot(*trials[~won].T, "x", color=VERMILLION, mew=2, label="trial that loses")
    panels[1].plot(*population[~won].T, "o", color=BLUE)
    panels[1].plot(*trials[won].T, "s", color=GREEN)
    legend_below(figure, panels[0])
    return figure


@fitted
def draw_population(populations: Mapping[str, Any]) -> Picture:
    """Improvements on a line, with ΔC and δ marked; `populations` maps labels to lists of them."""
    figure, axes = new_figure(1, 1, "A dot per individual", 1.3 + 1.15 * len(populations))
    for row, given in enumerate(populations.values()):
        found = np.asarray(given, dtype=float)
        gain, spread, mean = max(found.max(), 0), found.std(ddof=1), found.mean()
        axes.plot(found, [row] * len(found), "o", color=BLUE, markersize=10, alpha=0.7)
        if gain:
            _arrow(axes, (0, row - 0.2), (gain, row - 0.2), VERMILLION)
        axes.text(
            gain, row - 0.2, f"  ΔC = {gain:.3g}", color=VERMILLION, va="center", size=FONT + 1
        )
        axes.plot([mean, mean + spread], [row + 0.2] * 2, "|-", color=GREEN, lw=2, ms=9, mew=2)
        axes.text(
            mean, row + 0.2, f"δ = {spread:.2g}  ", c=GREEN, ha="right", va="center", size=FONT + 1
        )
    axes.axvline(0, color=BLACK, linewidth=1)
    axes.set_yticks(range(len(populations)), list(populations))
    axes.set_ylim(len(populations) - 0.5, -0.5)
    axes.margins(x=0.15)
    dress(axes, x="improvement ΔF. Left of 0 is worse than x*, and right of 0 is better")
    return figure


@fitted
def draw_effect_sizes(cases: Mapping[str, tuple[Any, Any]]) -> Picture:
    """The final values and means of two algorithms; `cases` maps labels to pairs of arrays."""
    figure, axes = new_figure(1, 1, "A dot per run, and a bar for the mean (made-up numbers)", 3.6)
    for row, pair in enumerate(cases.values()):
        sides = zip(pair, "AB", (ORANGE, BLUE), (row - 0.15, row + 0.15), strict=True)
        for values, name, shade, height in sides:
            axes.plot(values, [height] * len(values), "o", color=shade, label=f"algorithm {name}")
            axes.plot(np.mean(values), height, "|", color=BLACK, markersize=18, mew=2)
    axes.set_yticks(range(len(cases)), list(cases))
    axes.invert_yaxis()
    dress(axes, x="final value of f")
    legend_below(figure, axes)
    return figure
