"""Views of a run, each of which makes one point of a lesson."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import OptimizeResult

from fcracc.plots import style
from fcracc.plots.allocation import draw_choices, name_of_the_rest
from fcracc.plots.curves import DASHES
from fcracc.plots.fitting import fitted
from fcracc.plots.line_styles import colour
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.scales import log_axis
from fcracc.plots.style import BLUE, FONT, GREEN, ORANGE, VERMILLION, dress

_SHADES = BLUE, ORANGE, GREEN, VERMILLION


def draw_strip(axes: Axes, nfev: Any, lanes: Any, names: Sequence[str], shade: str) -> None:
    """A bar in its lane for each turn, as wide as the evaluations that it took."""
    nfev, lanes = np.asarray(nfev), np.asarray(lanes)
    last = np.flatnonzero(np.diff(lanes, append=-2))
    starts = np.concatenate([[0], nfev[last[:-1]]])
    for lane in range(len(names)):
        own = lanes[last] == lane
        spans = np.column_stack([starts[own], nfev[last][own] - starts[own]])
        axes.broken_barh(spans.tolist(), (lane - 0.4, 0.8), color=shade, linewidth=0.3)
    every = math.ceil(len(names) / 5)
    axes.set_yticks(range(0, len(names), every), names[::every])
    axes.set(xlim=(0, nfev[-1]), ylim=(-0.6, len(names) - 0.4))


def _numbers(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


@fitted
def plot_turns(results: Mapping[str, OptimizeResult], title: str = "Who ran when") -> Picture:
    """A strip for each of the labelled `results`, under a `title`.

    Its lanes are the subproblems, or if there is just one, the techniques.
    """
    caption = f"{title} ({style.source_of(*results.values())})"
    height = 0.7 + 1.35 * len(results)
    figure, panels = new_figure(len(results), 1, caption, height, squeeze=False)
    for (name, result), [axes] in zip(results.items(), panels, strict=True):
        trace, count = result.trace, len(result.groups)
        lanes, names = trace["subproblem"], _numbers(count)
        if count == 1:
            lanes, names = trace["optimizer"].cat.codes, list(trace["optimizer"].cat.categories)
        elif (lanes < 0).any():
            lanes, names = lanes + 1, [name_of_the_rest(trace), *names]
        draw_strip(axes, trace["nfev"], lanes, names, colour(name))
        dress(
            axes, f"{name}: f = {result.fun:.2g}", "evaluations", "subproblem" if count > 1 else ""
        )
        if axes is not panels[-1, 0]:
            axes.set_xlabel("")
    return figure


@fitted
def plot_logs(logs: Mapping[str, Any], title: str = "") -> Picture:
    """Runs of the student's own code, under a `title`.

    `logs` maps labels to lists of (evaluations, subproblem, best f).
    """
    runs = "1 run each" if len(logs) > 1 else "1 run"
    caption = f"{title} (live numbers, {runs})".strip()
    figure, whole = new_figure(1, 1, caption, max(3.6, 0.9 + 1.15 * len(logs)))
    whole.remove()
    tables = {name: np.array(log, dtype=float).T for name, log in logs.items()}
    count = int(max(table[1].max() for table in tables.values())) + 1
    grid = figure.add_gridspec(len(logs), 2 if count > 1 else 1)
    curves = figure.add_subplot(grid[:, 0])
    onto = log_axis(curves, [table[2] for table in tables.values()])
    for k, (name, (nfev, lanes, best)) in enumerate(tables.items()):
        curve = style.staircase(nfev, onto(best))
        curves.plot(*curve, color=_SHADES[k % 4], ls=DASHES[k % 4], lw=2, label=style.plain(name))
        if count > 1:
            strip = figure.add_subplot(grid[k, 1])
            draw_strip(strip, nfev, lanes, _numbers(count), _SHADES[k % 4])
            dress(strip, name, "evaluations", "subproblem")
            if k < len(logs) - 1:
                strip.set_xlabel("")
    dress(curves, "", "evaluations", "best f")
    style.legend(
        curves, style.legend_entries(curves), frameon=False, fontsize=FONT, loc="lower left"
    )
    return figure


def mark_subproblems(figure: Picture, numbers: Sequence[int]) -> Picture:
    """Point at the subproblems with these `numbers` in a `figure` of `plots.plot_allocation`."""
    chosen, _, counts, gains = figure.axes
    numbers = sorted(numbers)
    chosen.set_yticks(numbers, [f"{number} ▶" for number in numbers], color=VERMILLION)
    for axes in counts, gains:
        axes.set_xticks(numbers, [f"▲\n{number}" for number in numbers], color=VERMILLION)
    return figure


@fitted
def plot_stages(result: OptimizeResult, stages: Mapping[str, tuple[int, int]]) -> Picture:
    """Who ran when in `result`. `stages` maps each panel's title to a range (start, stop)."""
    caption = f"One run through three windows; note the scales ({style.source_of(result)})"
    figure, panels = new_figure(1, len(stages), caption, 3.9, sharey=True)
    for axes, (name, (start, stop)) in zip(panels, stages.items(), strict=True):
        window = result.trace.iloc[start:stop]
        draw_choices(axes, window, len(result.groups))
        axes.lines[0].set(markersize=8, markeredgewidth=1.5)
        dress(axes, name, "iteration", "subproblem" if axes is panels[0] else "")
        axes.locator_params("x", nbins=4)
    return figure


@fitted
def plot_signals(result: OptimizeResult, subproblem: int = 1) -> Picture:
    """ΔC and δ over the own iterations of one `subproblem` of `result`, counted from 1."""
    rows = result.trace[result.trace["subproblem"] == subproblem - 1]
    caption = f"The two signals of subproblem {subproblem} ({style.source_of(result)})"
    figure, axes = new_figure(1, 1, caption, 3.8)
    onto = log_axis(axes, [rows["contribution"], rows["spread"]])
    steps = range(1, len(rows) + 1)
    axes.plot(steps, onto(rows["spread"]), color=GREEN, linewidth=2, label="δ, the spread")
    axes.plot(steps, onto(rows["contribution"]), "o", c=VERMILLION, ms=4, label="ΔC, the real gain")
    dress(axes, x="iteration of that subproblem")
    style.legend_below(figure, axes)
    return figure
