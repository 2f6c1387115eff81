"""Convergence curves: races of live runs, and Fig. 4."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc._checks import look_up
from fcracc.experiments.tables.pooling import labelled_by_sweeps
from fcracc.experiments.tables.statistics import summarize
from fcracc.experiments.tables.table import provenance
from fcracc.plots import style
from fcracc.plots.fitting import fitted
from fcracc.plots.line_styles import colour, line_styles
from fcracc.plots.style import Picture, dress, log_axis, new_figure, plain

DASHES = "-", "--", "-.", (0, (1, 1))  # a second cue beside colour


@fitted
def plot_race(results: Mapping[str, OptimizeResult], title: str = "") -> Picture:
    """Best value against evaluations, and each run's split of the budget among the subproblems.

    `results` maps labels to results of `fcracc.minimize`. `title` starts the caption.
    """
    caption = f"{title} ({style.source_of(*results.values())})".strip()
    figure, (left, right) = new_figure(1, 2, caption, 4.0)
    onto = log_axis(left, [result.trace["best"] for result in results.values()])
    style_of = line_styles(results)
    for name, result in results.items():
        trace = result.trace.iloc[style.thinned(len(result.trace), 600)]
        left.plot(trace["nfev"], onto(trace["best"]), label=plain(name), **style_of[name].line())
        spent = result.trace["nfev"].diff().groupby(result.trace["subproblem"] + 1).sum()
        spent = spent.reindex(range(1, len(result.groups) + 1), fill_value=0)
        right.plot(spent.index, 100 * spent / result.nfev, **style_of[name].line(markevery=None))
    dress(left, "Convergence", "evaluations", "best f")
    dress(right, "Where the budget went", "subproblem", "% of evaluations")
    right.set_ylim(bottom=0)
    style.number_subproblems(right.xaxis, max(len(result.groups) for result in results.values()))
    style.legend_below(figure, left)
    return figure


def _on_one_grid(runs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Evaluations from when all runs have a best value, and a row of those values for each run."""
    start = max(curve[0] for curve in runs["curve_nfev"])
    marks = np.linspace(start, runs["nfev"].max(), 120)
    curves = []
    for nfev, best in zip(runs["curve_nfev"], runs["curve_best"], strict=True):
        positive = min(best) > 0  # a geometric path between two points is straight on a log axis
        path = np.interp(marks, nfev, np.log(best) if positive else best)
        curves.append(np.exp(path) if positive else path)
    return marks, np.array(curves)


def mean_curve(runs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    marks, curves = _on_one_grid(runs)
    return marks, curves.mean(axis=0)


def _quartile_curves(runs: pd.DataFrame) -> tuple[np.ndarray, ...]:
    """For several runs: a grid of evaluations, and the quartiles of their best values."""
    marks, curves = _on_one_grid(runs)
    return marks, *np.quantile(curves, [0.5, 0.25, 0.75], axis=0)


@fitted
def plot_convergence(
    runs: pd.DataFrame, title: str = "{Statistic} convergence", statistic: str = "mean"
) -> Picture:
    """A panel per problem and a curve per algorithm, as in Fig. 4.

    `runs` come from a campaign. `title` starts the caption. The `statistic` over the runs is the
    "mean", or the "median" with a band from the lower to the upper quartile.
    """
    curves_of = look_up("statistic", statistic, {"mean": mean_curve, "median": _quartile_curves})
    title = title.replace("{Statistic}", statistic.capitalize())
    caption, runs = f"{title} ({provenance(summarize(runs))})", labelled_by_sweeps(runs)
    problems, style_of = runs["problem"].unique(), line_styles(runs["algorithm"])
    figure, panels = style.new_grid(len(problems), caption)
    for problem, axes in zip(problems, panels, strict=True):
        cells = runs[runs["problem"] == problem].groupby("algorithm", sort=False)
        curves = {name: curves_of(cell) for name, cell in cells}
        onto = log_axis(axes, [best for _, *all_best in curves.values() for best in all_best])
        for name, (nfev, best, *band) in curves.items():
            axes.plot(nfev, onto(best), label=plain(name), **style_of[name].line())
            if band:
                axes.fill_between(
                    nfev, *map(onto, band), color=style_of[name].colour, alpha=0.2, lw=0
                )
        dress(axes, problem, "evaluations", f"{statistic} best f")
    style.legend_below(figure, *panels)
    return figure


@fitted
def plot_runs(runs: pd.DataFrame, published: pd.DataFrame, title: str = "") -> Picture:
    """A panel per problem with each run on it, and a star for each published mean."""
    problems = runs.groupby("problem", sort=False)
    across = max(3, math.ceil(math.sqrt(1.5 * len(problems))))
    height = 0.9 + 2.0 * math.ceil(len(problems) / across)
    caption = f"{title} ({provenance_of(runs)})".strip()
    figure, panels = style.new_panels(len(problems), across, caption, height)
    means = published.set_index(["problem", "algorithm"])["mean"].to_dict()
    for (problem, own), axes in zip(problems, panels, strict=True):
        goals = {name: means.get((problem, name), np.nan) for name in own["algorithm"]}
        onto = log_axis(axes, [*own["curve_best"], list(goals.values())])
        for name, cell in own.groupby("algorithm", sort=False):
            shade, budget = colour(str(name)), cell["max_evals"].max()
            for nfev, best in zip(cell["curve_nfev"], cell["curve_best"], strict=True):
                axes.plot(nfev, onto(best), color=shade, linewidth=1.2)
            axes.plot(budget, onto(goals[name]), "*", color=shade, mec="black", ms=14, label=name)
        axes.set_xlim(left=0)
        dress(axes, str(problem), "evaluations", "best f")
        axes.locator_params("x", nbins=3)
    stars = style.legend_entries(*panels)
    place: dict[str, Any] = {"loc": "outside right center", "frameon": False}
    figure.legend(list(stars.values()), list(stars), title="published mean", **place)
    return figure


def provenance_of(runs: pd.DataFrame) -> str:
    """Say for a caption where runs come from: published, stored or live, and perhaps partial."""
    text = provenance(summarize(runs))
    return f"{text}; the last is partial" if np.any(runs.get("partial", False)) else text
