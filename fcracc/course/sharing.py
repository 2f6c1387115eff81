"""Lesson 12's three groups in a row, and the ways to treat the variables that they share."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.optimize import OptimizeResult

from fcracc._checks import whole_number
from fcracc._groups import memberships
from fcracc._types import Indices
from fcracc.algorithms.cbcco import to_the_largest
from fcracc.explorers import Explorer
from fcracc.explorers.builtin import parts
from fcracc.explorers.builtin.series import series_of_runs
from fcracc.explorers.builtin.viewer import groups_of
from fcracc.explorers.framework import controls, menus
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import Series, View
from fcracc.explorers.framework.work import Order, Work
from fcracc.plots import style
from fcracc.plots.curves import draw_curves
from fcracc.plots.fitting import fitted
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.problems import Problem, Term
from fcracc.problems.teaching import instance_rng, random_rotation

WAYS = "merged", "to the first", "to the heavier", "to both"
_SHARED = style.GREY, 0.25


def three_groups(
    size: int = 30,
    overlap: int = 4,
    imbalance: float = 4,
    conflicting: bool = False,
    base: str = "schwefel",
) -> Problem:
    """A `Problem` of three rotated terms in a row, each of which overlaps the next.

    Each has `size` variables of its own, shares `overlap` more with a neighbour, and applies the
    function `base`. The middle one weighs 10 to the power of `imbalance`, and the others 1. If they
    are `conflicting`, neighbours disagree on the best values of their shared variables.

    Examples
    --------
    >>> [term.variables.tolist() for term in fcracc.course.three_groups(2, 1).terms]
    [[0, 1, 2], [2, 3, 4, 5], [5, 6, 7]]
    """
    size, overlap = whole_number("size", size), whole_number("overlap", overlap, least=0)
    return _built(size, overlap, imbalance, conflicting, base)


@lru_cache(maxsize=32)
def _built(size: int, overlap: int, imbalance: float, conflicting: bool, base: str) -> Problem:
    rng, dim, terms = instance_rng(0), 3 * size + 2 * overlap, []
    optimum, disputed = rng.uniform(-3, 3, (2, dim))
    for k, weight in enumerate([1, 10.0**imbalance, 1]):
        first = k * (size + overlap)
        variables = np.arange(max(first - overlap, 0), min(first + size + overlap, dim))
        shift = (disputed if conflicting and k == 1 else optimum)[variables]
        terms.append(Term(base, variables, shift, weight, random_rotation(len(variables), rng)))
    kind = "conflicting" if conflicting else "conforming"
    name = f"{kind} {base}, size {size}, overlap {overlap}, imbalance {imbalance:g}"
    return Problem(terms, [(-5, 5)] * dim, name)


def groups_for(problem: Problem, way: str) -> list[Indices]:
    """The subproblems, if the variables that the terms share are treated in one of the `WAYS`."""
    terms = [term.variables for term in problem.terms]
    if way in ("merged", "to both"):
        return terms if way == "to both" else [np.arange(problem.dim)]
    weights = np.array([term.weight for term in problem.terms])
    return to_the_largest(terms, weights if way == "to the heavier" else -np.arange(len(terms)))


def _shade_shared(axes: Axes, problem: Problem) -> None:
    for variable in np.flatnonzero(memberships([term.variables for term in problem.terms]) > 1):
        axes.axvspan(variable - 0.5, variable + 0.5, color=_SHARED, linewidth=0)


@fitted
def draw_overlap() -> Picture:
    """Three groups on eleven variables, of which two are shared."""
    figure, axes = new_figure(1, 1, "Three groups that overlap (a sketch)", 2.8)
    problem = three_groups(3, 1)
    _shade_shared(axes, problem)
    for row, (term, colour) in enumerate(
        zip(problem.terms, style.SUBPROBLEM_COLOURS, strict=False)
    ):
        axes.barh(row, 0.92, 0.8, term.variables - 0.46, color=(colour, 0.45))
        for variable in term.variables:
            axes.text(
                variable, row, f"x[{variable}]", ha="center", va="center", size=style.FONT + 1
            )
        if row:
            axes.text(term.variables[0], -0.75, "shared", ha="center", size=style.FONT + 1)
        axes.text(-0.7, row, f"group {row}", ha="right", va="center", size=style.FONT + 1)
    axes.set(xlim=(-2, problem.dim), ylim=(2.5, -0.6))
    axes.axis("off")
    return figure


@fitted
def plot_sharing(runs: Mapping[str, OptimizeResult], problem: Problem, title: str = "") -> Picture:
    """The subproblems of these `runs` on a `problem` of `three_groups`, and their convergence.

    `runs` maps labels to results. `title` starts the caption.
    """
    caption = f"{title} ({style.source_of(*runs.values())})".strip()
    figure, (left, right) = new_figure(1, 2, caption, 4.0)
    _shade_shared(left, problem)
    for row, run in enumerate(runs.values()):
        _draw_groups(left, row, run.groups)
    left.set_yticks(range(len(runs)), map(style.plain, runs))
    left.set(xlim=(-0.5, problem.dim - 0.5), ylim=(len(runs) - 0.5, -0.5))
    style.dress(left, "A bar for each subproblem", "variable (the shared ones are grey)")
    draw_curves(right, runs)
    style.legend_below(figure, right)
    return figure


def _draw_groups(axes: Axes, row: int, groups: Sequence[Indices]) -> None:
    for k, (group, colour) in enumerate(zip(groups, style.SUBPROBLEM_COLOURS, strict=False)):
        height = row + 0.22 * (k - (len(groups) - 1) / 2)
        axes.barh(height, len(group), 0.2, group.min() - 0.5, color=colour)


def _series(runs: Mapping[str, OptimizeResult]) -> Series:
    bars = [
        (label, number, group.min(), group.max())
        for label, run in runs.items()
        for number, group in enumerate(run.groups, start=1)
    ]
    columns = ["run", "subproblem", "first_variable", "last_variable"]
    return {"groups": pd.DataFrame(bars, columns=columns), **series_of_runs(runs, "subproblem")}


@reopened_with()
def sharing_explorer(**values: Any) -> Explorer:
    """Four ways to treat shared variables, on a problem of `three_groups`.

    `values` set the controls: the list of `ways`, the `allocator`, `optimizer`, `seed` and
    `budget`, and the problem's `base`, `size`, `overlap`, `imbalance` and `neighbours`.
    """

    def view(
        work: Work,
        ways: Mapping[str, str],
        allocator: Any,
        optimizer: Any,
        seed: int,
        budget: int | str,
        neighbours: str,
        **shape: Any,
    ) -> View:
        if not ways:
            raise ValueError("pick at least one way")
        problem = three_groups(**shape, conflicting=neighbours == "conflicting")
        evaluations = budget if isinstance(budget, int) else 300 * problem.dim
        options = {"allocator": allocator, "optimizer": optimizer}
        names = (panel[name].entries.label_for(part) for name, part in options.items())
        title = f"{problem.name}; {', '.join(names)}, seed {seed}"

        def draw(runs: Mapping[str, OptimizeResult]) -> View:
            finals = {way: run.fun for way, run in runs.items()}
            note = "; ".join(f"{way}: f = <b>{fun:.4g}</b>" for way, fun in finals.items())
            picture = plot_sharing(runs, problem, title)
            return View(picture, finals, note, lambda: _series(runs), groups_of(runs))

        orders = {
            label: Order(
                problem, evaluations, seed, options | {"decomposition": groups_for(problem, way)}
            )
            for label, way in ways.items()
        }
        return draw(work.runs(orders, draw))

    panel = {
        "ways": menus.Checklist("ways", menus.Entries("way", WAYS), WAYS),
        "allocator": menus.Menu("allocator", parts.allocators(), "fcra"),
        "optimizer": parts.optimizer_menu(),
        "seed": controls.seed(),
        "budget": menus.budget(),
        "base": menus.choice("base", ["schwefel", "elliptic", "rastrigin"]),
        "neighbours": menus.choice("neighbours", ["conforming", "conflicting"]),
        "size": controls.slider("own variables", 30, 2, 60, can_grow=True),
        "overlap": controls.slider("overlap", 4, 0, 10, can_grow=True),
        "imbalance": controls.slider("imbalance", 4, 0, 8, can_grow=True),
    }
    return Explorer(view, **controls.put(panel, {"optimizer": "cmaes"} | values))
