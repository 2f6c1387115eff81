"""Single iterations, close up: the context vector in two variables, and equations (6) to (8)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from fcracc.plots import style
from fcracc.plots.replays import Replay
from fcracc.plots.style import (
    BLACK,
    BLUE,
    FONT,
    GREY,
    ORANGE,
    VERMILLION,
    dress,
    log_axis,
    new_figure,
)


class Snapshot(NamedTuple):
    """The state after one iteration of FCRACC with SHADE."""

    subproblem: int
    before: np.ndarray  # all estimates
    after: np.ndarray
    contribution: float
    spread: float
    improvements: np.ndarray  # ΔF of the population, against x* before the last selection
    trials: np.ndarray
    memory: np.ndarray
    x: np.ndarray
    best: float


class ContextWalk(Replay):
    def __init__(
        self, fun: Callable, start: np.ndarray, snapshots: Sequence[Snapshot], title: str
    ) -> None:
        caption = f"{title} (live numbers, 1 run)"
        self.figure, (plane, curve) = new_figure(1, 2, caption, 4.6, width_ratios=[1.1, 1])
        self._snapshots, self._path = snapshots, np.array([start, *(s.x for s in snapshots)])
        self._values = np.array([fun(start), *(s.best for s in snapshots)])
        axis = np.linspace(-5, 5, 81)
        heights = fun(np.stack(np.meshgrid(axis, axis), axis=-1))
        plane.contour(axis, axis, np.sqrt(heights), 12, colors=GREY, linewidths=0.6)
        plane.plot(0, 0, "+", color=BLACK, markersize=14, label="optimum")
        plane.set(aspect="equal", xlim=(-5, 5), ylim=(-5, 5))
        dress(plane, "", "x₁ (subproblem 1)", "x₂ (subproblem 2)")
        self._onto = log_axis(curve, [self._values])
        curve.set_xlim(0, len(snapshots))
        dress(curve, "", "iteration", "f(x*)")
        self.moving = [
            *plane.plot([], [], "o", color=BLUE, label="trials, completed by x*"),
            *plane.plot([], [], "-", color=VERMILLION, label="path of x*"),
            *plane.plot([], [], "*", color=VERMILLION, markersize=16, label="x*"),
            *curve.plot([], [], "o-", color=VERMILLION, markersize=4),
        ]
        style.legend_below(self.figure, plane)

    def seek(self, step: int) -> Snapshot:
        now = self._snapshots[step]
        points = np.tile(self._path[step], (len(now.trials), 1))
        points[:, now.subproblem] = now.trials[:, 0]
        curve = np.arange(step + 2), self._onto(self._values[: step + 2])
        parts = points.T, self._path[: step + 2].T, now.x[:, None], curve
        for line, data in zip(self.moving, parts, strict=True):
            line.set(data=data)
        return now


class EstimateWalk(Replay):
    def __init__(self, snapshots: Sequence[Snapshot], title: str) -> None:
        self.figure, (left, middle, right) = new_figure(1, 3, f"{title} (live numbers, 1 run)", 4.2)
        self._snapshots = snapshots
        count, size = len(snapshots[0].after), len(snapshots[0].improvements)
        left.axhline(0, color=BLACK, linewidth=1)
        left.set(xlim=(0, size + 1), ylim=(-1.1, 1.1))
        dress(left, "ΔF after selection", "individual, best first", "ΔF ÷ largest |ΔF|")
        self._onto = log_axis(middle, [s.after for s in snapshots])
        middle.set_xlim(0.4, count + 0.6)
        middle.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        dress(middle, "Estimates", "subproblem")
        right.set(xlim=(0, 1), ylim=(0, 1))
        dress(right, "This SHADE's memory", "CR", "F")
        self.moving = [
            *left.plot([], [], "o", color=BLUE, markersize=4),
            left.text(0.04, 0.93, "", transform=left.transAxes, size=FONT),
            *middle.plot([], [], "o", color=GREY, mfc="white", markersize=9, label="before"),
            *middle.plot([], [], "o", color=BLUE, markersize=6, label="after"),
            *middle.plot([], [], "s", color=VERMILLION, mfc="none", markersize=15, label="ran now"),
            *right.plot([], [], "o", color=ORANGE, markersize=5, alpha=0.7),
        ]
        style.legend_below(self.figure, middle)

    def seek(self, step: int) -> Snapshot:
        now = self._snapshots[step]
        gains, scale_note, *lines = self.moving
        scale, places = np.abs(now.improvements).max(), np.arange(1, len(now.after) + 1)
        ordered = np.sort(now.improvements)[::-1] / (scale or 1)
        gains.set(data=(np.arange(1, len(ordered) + 1), ordered))
        scale_note.set(text=f"largest |ΔF| = {scale:.3g}")
        before, after, i = self._onto(now.before), self._onto(now.after), now.subproblem
        parts = (places, before), (places, after), ([i + 1], [after[i]]), now.memory
        for line, data in zip(lines, parts, strict=True):
            line.set(data=data)
        return now
