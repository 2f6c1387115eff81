"""Figures that move through recorded runs. Only the moving parts are drawn again."""

import io
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
import PIL.Image
from matplotlib.artist import Artist
from scipy.optimize import OptimizeResult

from fcracc.plots import style
from fcracc.plots.allocation import draw_choices
from fcracc.plots.style import BLACK, BLUE, VERMILLION, Picture, dress, log_axis, new_figure


class Replay(ABC):
    figure: Picture
    moving: list[Artist]
    _background: Any = None

    @abstractmethod
    def seek(self, step: int) -> Any:
        """Set the moving parts for a step, and return the numbers shown."""

    def png(self) -> bytes:
        canvas: Any = self.figure.canvas
        with style.DRAWING:
            if self._background is None:
                for artist in self.moving:
                    artist.set_animated(True)
                canvas.draw()
                self._background = canvas.copy_from_bbox(self.figure.bbox)
            canvas.restore_region(self._background)
            for artist in self.moving:
                self.figure.draw_artist(artist)
            pixels = np.asarray(canvas.buffer_rgba())[..., :3]
        buffer = io.BytesIO()
        PIL.Image.fromarray(pixels).save(buffer, "png", compress_level=1)
        return buffer.getvalue()


class SideBySide(Replay):
    """Runs in columns. A step is an iteration of the longest; the others are at equal cost."""

    def __init__(self, results: Mapping[str, OptimizeResult], title: str) -> None:
        caption = f"{title} (live numbers, 1 run each)"
        self.figure, panels = new_figure(3, len(results), caption, 7.6, sharey="row", squeeze=False)
        self._traces = {name: result.trace for name, result in results.items()}
        self._clock = max(self._traces.values(), key=len)["nfev"].to_numpy()
        self.steps = len(self._clock)
        count = max(len(result.groups) for result in results.values())
        most = max(trace["subproblem"].value_counts().max() for trace in self._traces.values())
        onto = log_axis(panels[1, 0], [trace["best"] for trace in self._traces.values()])
        self._parts, self.moving = [], []
        for (name, trace), (top, middle, bottom) in zip(
            self._traces.items(), panels.T, strict=True
        ):
            draw_choices(top, trace, count)
            dress(top, name, "iteration", "subproblem")
            thin = trace.iloc[style.thinned(len(trace), 800)]
            middle.plot(thin["nfev"], onto(thin["best"]), color=BLACK)
            dress(middle, "", "evaluations", "best f")
            bottom.set(xlim=(0.4, count + 0.6), ylim=(0, 1.05 * most))
            style.number_subproblems(bottom.xaxis, count)
            dress(bottom, "", "subproblem", "iterations so far")
            parts = (
                top.axvline(0, color=VERMILLION),
                middle.axvline(0, color=VERMILLION),
                middle.text(0.98, 0.9, "", transform=middle.transAxes, ha="right", size=style.FONT),
                bottom.stairs(np.zeros(count), np.arange(count + 1) + 0.5, fill=True, color=BLUE),
            )
            self._parts.append(parts)
            self.moving += parts
        self._count = count
        self.seek(self.steps - 1)

    def step_at(self, nfev: float) -> int:
        return max(int(self._clock.searchsorted(nfev, side="right")) - 1, 0)

    def seek(self, step: int) -> dict[str, np.ndarray]:
        nfev, counts = self._clock[min(step, self.steps - 1)], {}
        for (name, trace), parts in zip(self._traces.items(), self._parts, strict=True):
            row = max(int(trace["nfev"].searchsorted(nfev, side="right")) - 1, 0)
            chosen = trace["subproblem"].to_numpy()[: row + 1]
            counts[name] = np.bincount(chosen[chosen >= 0], minlength=self._count)
            parts[0].set_xdata([row, row])
            parts[1].set_xdata([nfev, nfev])
            parts[2].set_text(f"f = {trace['best'].iloc[row]:.3g}")
            parts[3].set_data(counts[name])
        return counts


def plot_side_by_side(
    results: Mapping[str, OptimizeResult], title: str = "", nfev: float | None = None
) -> Picture:
    """Runs in columns, as they stood after `nfev` evaluations; by default, at the end."""
    replay = SideBySide(results, title)
    if nfev is not None:
        replay.seek(replay.step_at(nfev))
    return replay.figure
