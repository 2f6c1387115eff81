"""Figures that move through recorded runs. Only the moving parts are drawn again."""

import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from scipy.optimize import OptimizeResult

from fcracc.plots import style
from fcracc.plots.allocation import draw_choices
from fcracc.plots.curves import DASHES, curve_of
from fcracc.plots.fitting import fitted
from fcracc.plots.medium import current_medium
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import DRAWING, SCREEN_DPI, Picture, encode
from fcracc.plots.scales import log_axis
from fcracc.plots.style import BLACK, BLUE, GREEN, ORANGE, PINK, dress
from fcracc.plots.window import Window

_SIDES = BLUE, ORANGE, GREEN, PINK


class Replay(ABC):
    figure: Picture
    moving: list[Artist]
    _background: Any = None

    @abstractmethod
    def seek(self, step: Any) -> Any:
        """Set the moving parts for a step, and return the numbers shown."""

    def png(self) -> bytes:
        canvas: Any = self.figure.canvas
        with DRAWING:
            if self._background is None:
                for artist in self.moving:
                    artist.set_animated(True)
                self.figure.set_dpi(SCREEN_DPI)
                canvas.draw()
                self.figure.set_layout_engine("none")  # Saving must not move the axes afterwards.
                self._background = canvas.copy_from_bbox(self.figure.bbox)
                for artist in self.moving:
                    artist.set_animated(False)  # A saved figure would lack an animated caption.
            canvas.restore_region(self._background)
            for artist in self.moving:
                self.figure.draw_artist(artist)
            return encode(self.figure)


class Frame(NamedTuple):
    """A replay at one step. Its figure is shared with the other steps, so it is set on each use."""

    replay: Replay
    step: Any

    def at_its_step(self) -> Replay:
        self.replay.seek(self.step)
        return self.replay


def _side_by_side_panels(caption: str, columns: int) -> tuple[Picture, list[Axes], Axes, Axes]:
    """A panel for each run, above one for the curves and one for the bars."""
    medium = current_medium.get()
    if medium.is_print and medium.width < 2.2 * max(columns, 2):
        figure, panels = new_figure(columns + 2, 1, caption)
        return figure, list(panels[:-2]), panels[-2], panels[-1]
    figure, whole = new_figure(1, 1, caption, 7.0 if medium.is_print else 4.7)
    whole.remove()
    grid = figure.add_gridspec(2, 2 * columns)
    tops = [figure.add_subplot(grid[0, 2 * k : 2 * k + 2]) for k in range(columns)]
    curves, bars = (figure.add_subplot(grid[1, k : k + columns]) for k in (0, columns))
    return figure, tops, curves, bars


class SideBySide(Replay):
    """Runs in columns, as they stood at a number of evaluations. `span` limits the axis."""

    def __init__(
        self,
        results: Mapping[str, OptimizeResult],
        title: str,
        columns: int = 1,
        span: tuple[int, int] | None = None,
    ) -> None:
        caption = f"{title} ({style.source_of(*results.values())})".strip()
        columns = max(columns, len(results))
        self.figure, tops, curves, bars = _side_by_side_panels(caption, columns)
        self._windows = {name: Window(result, span) for name, result in results.items()}
        span = span or (0, max(result.nfev for result in results.values()))
        self._count = count = max(len(result.groups) for result in results.values())
        windows = list(self._windows.values())
        bests = [window.curve_rows["best"] for window in windows]
        onto = log_axis(curves, bests, [window.so_far.fun for window in windows])
        self._cursors = [axes.axvline(0, color=BLACK) for axes in (*tops, curves)]
        self._parts, width = [], 0.9 / columns
        for k, window in enumerate(windows):
            shade = _SIDES[k % len(_SIDES)]
            draw_choices(tops[k], window.rows, count, by_cost=True)
            for marks in tops[k].lines[1:]:
                marks.set(color=shade, markersize=min(50 / count, 8))
            nfev, best = curve_of(window.curve_rows, min(span[1], window.result.nfev))
            curves.plot(nfev, onto(best), color=shade, linewidth=2, ls=DASHES[k % 4])
            place: Any = {"transform": curves.transAxes, "ha": "right", "va": "top", "color": shade}
            value = curves.text(0.99, 1 - 0.15 * k, "", size=style.FONT, **place)
            edges = np.add.outer(np.arange(count) + 0.55, [k * width, (k + 1) * width]).ravel()
            self._parts.append((value, bars.stairs(0 * edges[1:], edges, fill=True, color=shade)))
        for axes, name in zip(tops, [*results, *[""] * columns], strict=False):
            dress(axes, textwrap.fill(str(name), 100 // columns), "evaluations", "subproblem")
        for axes in *tops, curves:
            axes.set_xlim(span)
        dress(curves, "", "evaluations", "best f")
        chosen = [window.rows["subproblem"] + 1 for window in windows]
        most = max(np.bincount(numbers).max(initial=1) for numbers in chosen)
        bars.set(xlim=(0.4, count + 0.6), ylim=(0, 1.05 * most))
        style.number_subproblems(bars.xaxis, count)
        dress(bars, "", "subproblem", "iterations so far")
        self.moving = [*self._cursors, *(part for parts in self._parts for part in parts)]
        self.seek(span[1])

    def seek(self, step: float) -> None:
        for cursor in self._cursors:
            cursor.set_xdata([step, step])
        for window, (value, bars) in zip(self._windows.values(), self._parts, strict=True):
            so_far = window._replace(until=step).so_far
            counts = np.bincount(so_far.trace["subproblem"] + 1, minlength=self._count + 1)
            value.set_text("" if np.isnan(so_far.fun) else f"f = {so_far.fun:.3g}")
            pairs = np.column_stack([counts[1 : self._count + 1], np.zeros(self._count)])
            bars.set_data(pairs.ravel()[:-1])


@fitted
def plot_side_by_side(
    results: Mapping[str, OptimizeResult], title: str = "", nfev: float | None = None
) -> Picture:
    """Runs in columns, as they stood after `nfev` evaluations; by default, at the end.

    `results` maps labels to results of `fcracc.minimize`. `title` starts the caption.
    """
    replay = SideBySide(results, title)
    if nfev is not None:
        replay.seek(nfev)
    return replay.figure
