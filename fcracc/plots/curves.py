"""Convergence curves: races of live runs, and Fig. 4."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.optimize import OptimizeResult

from fcracc._checks import look_up
from fcracc.experiments.storing.runs import best_by
from fcracc.experiments.tables.captions import failures_in, provenance
from fcracc.experiments.tables.cells import summarize, summarize_pooled
from fcracc.experiments.tables.pooling import poolable
from fcracc.plots import style
from fcracc.plots.allocation import shares_by
from fcracc.plots.fitting import fitted
from fcracc.plots.line_styles import LineStyle, colour, line_styles
from fcracc.plots.panels import label_once, new_figure, new_grid, new_panels
from fcracc.plots.picture import Picture
from fcracc.plots.scales import log_axis
from fcracc.plots.style import dress, plain, staircase

DASHES = "-", "--", "-.", (0, (1, 1))  # a second cue beside colour
_MARKER_PLACES = 120

Curve = tuple[np.ndarray, ...]  # evaluations, and then values


def _level_until_gains(nfev: Any, best: Any, end: float) -> Curve:
    """The corners of a curve, up to `end`. Points are added for its markers to stand on."""
    marks = np.union1d(nfev, np.linspace(0, end, _MARKER_PLACES))
    return _finite(*staircase(marks, best_by(nfev, best, marks)))


def _finite(nfev: np.ndarray, *values: np.ndarray) -> tuple[np.ndarray, ...]:
    """Keep the part where the first of `values` is finite."""
    return tuple(column[np.isfinite(values[0])] for column in (nfev, *values))


def curve_of(trace: pd.DataFrame, end: float) -> Curve:
    """The best value against evaluations, from the rows of a trace at which it changes."""
    changes = trace[trace["best"] != trace["best"].shift()]
    changes = changes.iloc[style.thinned(len(changes), 600)]
    return _level_until_gains(changes["nfev"], changes["best"], end)


def _value_axis(axes: Axes, curves: list[np.ndarray], others: Iterable[Any] = ()) -> Any:
    """Scale the y axis for these curves, so that their ends are told apart."""
    return log_axis(axes, [*curves, *others], [best[-1] for best in curves if len(best)])


def draw_curves(axes: Axes, results: Mapping[str, OptimizeResult]) -> dict[str, LineStyle]:
    """Draw each run's best value against evaluations. Return the style of each line."""
    curves = {name: curve_of(result.trace, result.nfev) for name, result in results.items()}
    onto = _value_axis(axes, [best for _, best in curves.values()])
    style_of = line_styles(results)
    for k, (name, (nfev, best)) in enumerate(curves.items()):
        axes.plot(nfev, onto(best), label=plain(name), **style_of[name].line(nfev, k / len(curves)))
    dress(axes, "Convergence", "evaluations", "best f")
    return {name: style_of[name] for name in results}


@fitted
def plot_race(results: Mapping[str, OptimizeResult], title: str = "") -> Picture:
    """Best value against evaluations, and each run's split of the budget among the subproblems.

    `results` maps labels to results of `fcracc.minimize`. `title` starts the caption.
    """
    caption = f"{title} ({style.source_of(*results.values())})".strip()
    figure, (left, right) = new_figure(1, 2, caption, 4.0)
    for name, appearance in draw_curves(left, results).items():
        spent = shares_by(results[name], "subproblem")
        right.plot(spent.index, spent, **appearance.line())
    dress(right, "Where the budget went", "subproblem", "% of evaluations")
    right.set_ylim(bottom=0)
    style.number_subproblems(right.xaxis, max(len(result.groups) for result in results.values()))
    style.legend_below(figure, left)
    return figure


def _on_one_grid(runs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Evaluations, and a row of best values for each run. A failed run is +inf throughout."""
    finished = runs[runs["fun"] < math.inf]
    end = finished["nfev"].max() if len(finished) else 0
    marks = np.unique(
        np.concatenate([np.linspace(0, end, _MARKER_PLACES), *finished["curve_nfev"]])
    )
    curves = np.full((len(runs), len(marks)), math.inf)
    for row, nfev, best in zip(
        curves, finished["curve_nfev"], finished["curve_best"], strict=False
    ):
        row[:] = best_by(nfev, best, marks)
    return marks, curves


def mean_curve(runs: pd.DataFrame) -> Curve:
    marks, curves = _on_one_grid(runs)
    return _finite(*staircase(marks, curves.mean(axis=0)))


def _quartile_curves(runs: pd.DataFrame) -> Curve:
    """For several runs: evaluations, the median of their best values, and its two quartiles."""
    marks, curves = _on_one_grid(runs)
    levels = 0.5, 0.25, 0.75
    # Interpolating towards +inf gives NaN, even with a weight of 0.
    higher = np.quantile(curves, levels, axis=0, method="higher")
    largest = curves[np.isfinite(curves)].max(initial=0)
    between = np.quantile(np.nan_to_num(curves, posinf=largest), levels, axis=0)
    stairs = [staircase(marks, row) for row in np.where(np.isfinite(higher), between, math.inf)]
    return _finite(stairs[0][0], *(values for _, values in stairs))


def note_failures(axes: Axes, cells: pd.DataFrame) -> None:
    """Say in a panel which algorithms have failed or infeasible runs."""
    counts = {name: failures_in(own) for name, own in cells.groupby("algorithm", sort=False)}
    if lines := [plain(f"{name}: {text}") for name, text in counts.items() if text]:
        place: dict[str, Any] = {"transform": axes.transAxes, "ha": "right", "va": "top"}
        axes.text(0.99, 0.99, "\n".join(lines), size=style.FONT - 1, **place)


@fitted
def plot_convergence(
    runs: pd.DataFrame, title: str = "{Statistic} convergence", statistic: str = "mean"
) -> Picture:
    """A panel per problem and a curve per algorithm, as in Fig. 4.

    `runs` come from a campaign. `title` starts the caption. The `statistic` over the runs is the
    "mean", or the "median" with a band from the lower to the upper quartile. A failed or
    infeasible run counts as +inf, so the panel then says why a curve is missing or higher.
    """
    curves_of = look_up("statistic", statistic, {"mean": mean_curve, "median": _quartile_curves})
    title = title.replace("{Statistic}", statistic.capitalize())
    runs = poolable(runs)
    cells, style_of = summarize_pooled(runs), line_styles(runs["algorithm"])
    problems = runs.groupby("problem", sort=False)
    figure, panels = new_grid(len(problems), f"{title} ({provenance(cells)})")
    for (problem, own), axes in zip(problems, panels, strict=True):
        curves = {name: curves_of(cell) for name, cell in own.groupby("algorithm", sort=False)}
        bands = [edge for curve in curves.values() for edge in curve[2:]]
        onto = _value_axis(axes, [curve[1] for curve in curves.values()], bands)
        for k, (name, (nfev, best, *band)) in enumerate(curves.items()):
            line = style_of[name].line(nfev, k / len(curves))
            axes.plot(nfev, onto(best), label=plain(name), **line)
            if band:
                edges = (onto(edge).clip(max=axes.get_ylim()[1]) for edge in band)
                axes.fill_between(nfev, *edges, color=style_of[name].colour, alpha=0.2, lw=0)
        dress(axes, str(problem), "evaluations", f"{statistic} best f")
        note_failures(axes, cells[cells["problem"] == problem])
    label_once(figure, panels)
    style.legend_below(figure, *panels)
    return figure


@fitted
def plot_runs(runs: pd.DataFrame, published: pd.DataFrame, title: str = "") -> Picture:
    """A panel per problem with each run on it, and a star for each published mean."""
    problems = runs.groupby("problem", sort=False)
    across = max(3, math.ceil(math.sqrt(1.5 * len(problems))))
    height = 0.9 + 2.0 * math.ceil(len(problems) / across)
    caption = f"{title} ({provenance_of(runs)})".strip()
    figure, panels = new_panels(len(problems), across, caption, height)
    means = published.set_index(["problem", "algorithm"])["mean"].to_dict()
    for (problem, own), axes in zip(problems, panels, strict=True):
        goals = {name: means.get((problem, name), np.nan) for name in own["algorithm"]}
        onto = log_axis(axes, [*own["curve_best"], list(goals.values())], own["fun"])
        for name, cell in own.groupby("algorithm", sort=False):
            shade, budget = colour(str(name)), cell["max_evals"].max()
            for nfev, best in zip(cell["curve_nfev"], cell["curve_best"], strict=True):
                axes.plot(*staircase(nfev, onto(best)), color=shade, linewidth=1.2)
            star: dict[str, Any] = {"color": shade, "mec": "black", "ms": 14, "label": plain(name)}
            axes.plot(budget, onto(goals[name]), "*", **star)
        axes.set_xlim(left=0)
        dress(axes, str(problem), "evaluations", "best f")
        axes.locator_params("x", nbins=3)
    place: dict[str, Any] = {"loc": "outside right center", "frameon": False}
    style.legend(figure, style.legend_entries(*panels), title="published mean", **place)
    return figure


def provenance_of(runs: pd.DataFrame) -> str:
    """Say for a caption where runs come from: published, stored or live, and perhaps partial."""
    text = provenance(summarize(runs))
    return f"{text}; the last is partial" if np.any(runs.get("partial", False)) else text
