"""An allocator's split of the budget beside the best one."""

import textwrap
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from fcracc.experiments.hindsight.recording import multiple
from fcracc.plots import style
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.replays import Replay
from fcracc.plots.style import BLACK, BLUE, FONT, VERMILLION, dress, plain
from fcracc.problems.cec import SOLVED

_LOSS_TICKS = {-1: "−1", -0.1: "−0.1", 0: "0", 0.1: "0.1", 1: "1", 10: "10", 100: "≥ 100"}
_MULTIPLE_TICKS = 1, 1.1, 1.2, 1.5, 2, 3, 5, 10, 30, 100, 1e3, 1e4, 1e6, 1e9, 1e12
_CAPTION_WIDTH = 105  # letters


class Replayed(NamedTuple):
    result: OptimizeResult
    allocator: str
    alpha: float | None


def losses(result: OptimizeResult, best: OptimizeResult) -> np.ndarray:
    """How much more of f each subproblem leaves than under the best split, over the best f."""
    return (result.remaining - best.remaining) / max(best.fun, SOLVED)


class _Bars:
    """A bar per subproblem, as one patch: there may be hundreds."""

    def __init__(self, axes: Any, count: int, left: float, width: float, **appearance: Any) -> None:
        edges = np.add.outer(np.arange(1, count + 1), [left, left + width]).ravel()
        self.patch = axes.stairs(0 * edges[1:], edges, fill=True, **appearance)
        axes.set_xlim(0.4, count + 0.6)
        style.number_subproblems(axes.xaxis, count)

    def set(self, heights: np.ndarray) -> None:
        self.patch.set_data(np.column_stack([heights, 0 * heights]).ravel()[:-1])


def _split_panel(axes: Any, count: int, most: int) -> tuple[_Bars, _Bars]:
    own = _Bars(axes, count, -0.4, 0.4, color=BLUE, label="this allocator")
    best = _Bars(axes, count, 0, 0.4, color=BLACK, label="the best split")
    axes.set_ylim(0.7, 1.2 * max(most, 2))
    axes.set_yscale("log")
    axes.minorticks_off()
    axes.yaxis.set_major_formatter("{x:,.0f}")
    dress(axes, "(a) The split", "subproblem", "iterations")
    return own, best


def plot_split_so_far(result: OptimizeResult, title: str) -> Picture:
    """The allocator's split alone, while the best one is still being sought."""
    caption = f"{title}: f = {result.fun:.3g} (replayed numbers, 1 run; partial: no best split yet)"
    figure, panels = new_figure(1, 3, caption, 4.2)
    _split_panel(panels[0], len(result.groups), result.nit)[0].set(result.iterations)
    for axes in panels[1:]:
        axes.axis("off")
    return figure


class HindsightFigure(Replay):
    """An allocator's split beside the best one. The axes stay fixed while α is dragged.

    `curve` maps values of α to final values. It is empty for an allocator that has no α.
    """

    def __init__(self, best: OptimizeResult, curve: Mapping[float, float], title: str) -> None:
        self._best, self.curve, count = best, curve, len(best.iterations)
        self._title = textwrap.fill(f"{title} (replayed numbers, 1 recording)", _CAPTION_WIDTH)
        ratios = [5, 5, 4] if curve else [1, 1]
        self.figure, panels = new_figure(1, len(ratios), title, 4.2, width_ratios=ratios)
        self._caption = self.figure.suptitle(plain(f"{self._title}\n "), fontsize=FONT + 1)
        self._own, best_bars = _split_panel(panels[0], count, best.iterations.sum())
        best_bars.set(best.iterations)
        self._losses = _Bars(panels[1], count, -0.35, 0.7, color=VERMILLION)
        panels[1].set_yscale("symlog", linthresh=0.1)
        panels[1].set_yticks(list(_LOSS_TICKS), list(_LOSS_TICKS.values()))
        panels[1].set_ylim(min(_LOSS_TICKS), max(_LOSS_TICKS))
        panels[1].axhline(0, color=BLACK, linewidth=0.8)
        dress(panels[1], "(b) Where it lost", "subproblem", "extra value left ÷ the best f")
        self.moving = [self._caption, self._own.patch, self._losses.patch]
        self._dot = self._draw_curve(panels[2], curve) if curve else None
        self.moving += [self._dot] if self._dot else []
        style.legend_below(self.figure, *panels)

    def _draw_curve(self, axes: Any, curve: Mapping[float, float]) -> Any:
        multiples = multiple(np.array(list(curve.values())), self._best.fun)
        self._top = max(multiples.max() ** 1.15, 1.25)
        axes.plot(list(curve), multiples, ".-", color=style.SKY, label="other values of α")
        axes.set(yscale="log", xlim=(-0.04, 1.04), ylim=(self._top**-0.04, self._top**1.04))
        ticks = [1.0]
        for tick in _MULTIPLE_TICKS:
            if ticks[-1] * self._top**0.1 < tick <= self._top:
                ticks.append(tick)
        axes.minorticks_off()
        axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
        axes.axhline(1, color=BLACK)
        dress(axes, "(c) The cost of α", "α", "final f ÷ the best f")
        return axes.plot([], [], "o", color=BLUE, markersize=10)[0]

    def seek(self, step: Replayed) -> float:
        """Show this replay, and return its multiple of the best."""
        result, found = step.result, float(multiple(step.result.fun, self._best.fun))
        verdict = f"f = {result.fun:.3g}, which is {found:.3g} times the best, {self._best.fun:.3g}"
        if result.fun < SOLVED:
            verdict = f"f = {result.fun:.3g}, which counts as solved"
        self._caption.set_text(plain(f"{self._title}\n{step.allocator}: {verdict}"))
        self._own.set(result.iterations)
        self._losses.set(np.clip(losses(result, self._best), min(_LOSS_TICKS), max(_LOSS_TICKS)))
        if self._dot:  # A triangle points at a value above the axis.
            self._dot.set(data=([step.alpha], [min(found, self._top)]))
            self._dot.set_marker("^" if found > self._top else "o")
        return found
