"""Single iterations, close up: the context vector in two variables, and equations (6) to (8)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fcracc.plots import style
from fcracc.plots.panels import new_figure
from fcracc.plots.replays import Replay
from fcracc.plots.scales import log_axis
from fcracc.plots.style import BLACK, BLUE, GREY, SUBPROBLEM_COLOURS, VERMILLION, dress


class Snapshot(NamedTuple):
    """The state after one iteration of FCRACC with SHADE."""

    subproblem: int
    before: np.ndarray  # all estimates
    after: np.ndarray
    contribution: float
    spread: float
    improvements: np.ndarray  # ΔF of the population, against x* before the last selection
    trials: np.ndarray
    x: np.ndarray
    best: float
    groups: Sequence[np.ndarray]


class ContextWalk(Replay):
    def __init__(
        self, fun: Callable, start: np.ndarray, snapshots: Sequence[Snapshot], title: str
    ) -> None:
        caption = f"{title} (live numbers, 1 run)"
        self.figure, (plane, curve) = new_figure(1, 2, caption, 4.6, width_ratios=[1.1, 1])
        self.snapshots, self.path = snapshots, np.array([start, *(s.x for s in snapshots)])
        self.values = np.array([fun(start), *(s.best for s in snapshots)])
        axis = np.linspace(-5, 5, 81)
        heights = fun(np.stack(np.meshgrid(axis, axis), axis=-1))
        plane.contour(axis, axis, np.sqrt(heights), 12, colors=GREY, linewidths=0.6)
        plane.plot(0, 0, "+", color=BLACK, markersize=14, label="optimum")
        plane.set(aspect="equal", xlim=(-5, 5), ylim=(-5, 5))
        dress(plane, "", "x₁ (subproblem 1)", "x₂ (subproblem 2)")
        self._onto = log_axis(curve, [self.values])
        curve.set_xlim(0, len(snapshots))
        dress(curve, "", "iteration", "f(x*)")
        self.moving = [
            *plane.plot([], [], "o", color=BLUE, label="trials, completed by x*"),
            *plane.plot([], [], "-", color=VERMILLION, label="path of x*"),
            *plane.plot([], [], "*", color=VERMILLION, markersize=16, label="x*"),
            *curve.plot([], [], "o-", color=VERMILLION, markersize=4),
        ]
        style.legend_below(self.figure, plane)

    def trials_at(self, step: int) -> np.ndarray:
        """The trial points of an iteration, completed by x*."""
        now = self.snapshots[step]
        points = np.tile(self.path[step], (len(now.trials), 1))
        points[:, now.subproblem] = now.trials[:, 0]
        return points

    def seek(self, step: int) -> Snapshot:
        now, points = self.snapshots[step], self.trials_at(step)
        curve = np.arange(step + 2), self._onto(self.values[: step + 2])
        parts = points.T, self.path[: step + 2].T, now.x[:, None], curve
        for line, data in zip(self.moving, parts, strict=True):
            line.set(data=data)
        return now


class EstimateWalk(Replay):
    """Every subproblem's estimate as a line over time."""

    def __init__(self, snapshots: Sequence[Snapshot], title: str) -> None:
        self.figure, axes = new_figure(1, 1, f"{title} (live numbers, 1 run)", 3.8)
        self.snapshots, estimates = snapshots, np.array([s.after for s in snapshots])
        self.steps, count = estimates.shape
        estimates[np.triu_indices(min(count, len(snapshots)), 1, count)] = np.nan  # yet to run
        self.estimates = estimates
        self._heights = log_axis(axes, [estimates])(estimates)
        axes.set_xlim(0, len(snapshots) + 1)
        dress(axes, "", "iteration", "estimate")
        self.moving = []
        for i in range(count):
            label = f"subproblem {i + 1}" if count <= len(SUBPROBLEM_COLOURS) else None
            shade = SUBPROBLEM_COLOURS[i % len(SUBPROBLEM_COLOURS)]
            self.moving += axes.plot([], [], color=shade, lw=2, drawstyle="steps-post", label=label)
        self.moving += axes.plot(
            [], [], "o", c=VERMILLION, mfc="none", ms=12, mew=2, label="just ran"
        )
        style.legend_below(self.figure, axes, columns=5)

    def seek(self, step: int) -> Snapshot:
        now, (*lines, ring) = self.snapshots[step], self.moving
        for line, heights in zip(lines, self._heights.T, strict=True):
            line.set(data=(np.arange(1, step + 2), heights[: step + 1]))
        ring.set(data=([step + 1], [self._heights[step, now.subproblem]]))
        return now
