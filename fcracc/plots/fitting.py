"""Fit a finished figure to its medium and to the user's font sizes. Each public plot ends so."""

import functools
import inspect
import math
import textwrap
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from fcracc.plots.medium import Medium, current_medium
from fcracc.plots.style import plain

F = TypeVar("F", bound=Callable[..., Figure])

_PRINT_FONTS = {"axes.titlesize": 8, "axes.labelsize": 8, "figure.titlesize": 9}  # Others have 7.
_PRINT_LINES = 0.55  # the factor on line widths and markers
_LETTER_WIDTH = 0.56 / 72  # inches per letter and point of its font, on average
_AXIS_ROOM = 0.6  # inches that a panel loses to its y axis


def _texts(figure: Figure) -> Iterator[tuple[str, Text]]:
    """Each text of a figure but its tick labels, with the `rcParams` entry for its size."""
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    for legend in legends:
        yield from (("legend.fontsize", text) for text in [*legend.get_texts(), legend.get_title()])
    yield from (("figure.titlesize", text) for text in figure.texts)
    for axes in figure.axes:
        yield from (("axes.labelsize", axis.label) for axis in (axes.xaxis, axes.yaxis))
        yield from (("font.size", text) for text in axes.texts)
        titles = [one for one in axes.get_children() if isinstance(one, Text)]
        yield from (("axes.titlesize", one) for one in titles if one not in axes.texts)


def _font_size(entry: str, drawn: float, medium: Medium) -> float:
    present: Any = matplotlib.rcParams
    default: Any = matplotlib.rcParamsDefault
    if any(present[key] != default[key] for key in (entry, "font.size")):
        drawn = FontProperties(size=present[entry]).get_size_in_points()
    elif medium.is_print:
        drawn = _PRINT_FONTS.get(entry, 7)
    return max(drawn, medium.least_font)


def set_fonts(figure: Figure, medium: Medium) -> None:
    for entry, text in _texts(figure):
        text.set_fontsize(_font_size(entry, float(text.get_fontsize()), medium))
    for axes in figure.axes:
        if medium.height:  # A slide's panels are lower than some labels are long.
            label = axes.yaxis.label
            label.set_text(_wrapped(label.get_text(), 0.6 * medium.height, label.get_fontsize()))
        for name, axis in ("x", axes.xaxis), ("y", axes.yaxis):
            drawn = float(axis.get_tick_params().get("labelsize", 10))
            size = _font_size(f"{name}tick.labelsize", drawn, medium)
            if size != drawn:
                axis.set_tick_params(which="both", labelsize=size)
                axis.offsetText.set_fontsize(size)


def _wrapped(text: str, inches: float, size: Any) -> str:
    letters = max(int(inches / (float(size) * _LETTER_WIDTH)), 8)
    return "\n".join(textwrap.fill(line, letters) for line in text.split("\n"))


def _fit_panel(axes: Axes, inches: float) -> None:
    """Break a panel's title and label into lines of this width, and thin its ticks and lines."""
    for text in [one for one in axes.get_children() if isinstance(one, Text)] + [axes.xaxis.label]:
        if text not in axes.texts:
            text.set_text(_wrapped(text.get_text(), inches, text.get_fontsize()))
    if isinstance(locator := axes.xaxis.get_major_locator(), MaxNLocator):
        locator.set_params(nbins=min(max(int(inches / 0.5), 2), 6))
    axes.tick_params(length=2.5, width=0.6, pad=2)
    for spine in axes.spines.values():
        spine.set_linewidth(0.6)
    for line in axes.lines:
        _thin(line)


def _thin(line: Line2D) -> None:
    line.set_linewidth(max(_PRINT_LINES * line.get_linewidth(), 0.5))
    line.set_markersize(_PRINT_LINES * line.get_markersize())
    line.set_markeredgewidth(_PRINT_LINES * line.get_markeredgewidth())


def _fit_legend(figure: Figure, medium: Medium) -> None:
    """Make the figure's legend anew below it, in as many columns as fit, and make room for it."""
    old = figure.legends.pop()
    labels, size = (
        [text.get_text() for text in old.get_texts()],
        _font_size("legend.fontsize", 7, medium),
    )
    handles: Any = old.legend_handles
    for handle in handles:
        if isinstance(handle, Line2D):
            _thin(handle)
    widest = (max(map(len, labels), default=0) + 8) * size * _LETTER_WIDTH
    columns = max(int(medium.width / widest), 1)
    appearance: dict[str, Any] = {"fontsize": size, "title_fontsize": size, "frameon": False}
    appearance |= {"handlelength": 2.8, "columnspacing": 1, "title": old.get_title().get_text()}
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, **appearance)
    figure.set_figheight(figure.get_figheight() + math.ceil(len(labels) / columns) * size / 50)


def _set_title(figure: Figure, title: str, medium: Medium) -> None:
    caption = figure.suptitle("")
    size = _font_size("figure.titlesize", 9, medium)
    caption.set(text=_wrapped(plain(title), medium.width, size), fontsize=size, visible=bool(title))


def fitted(plot: F) -> F:
    """Make a plot function fit its figure to the medium. A `title` of "" removes a default one."""
    signature = inspect.signature(plot)

    @functools.wraps(plot)
    def fitting(*arguments: Any, **keywords: Any) -> Figure:
        figure, medium = plot(*arguments, **keywords), current_medium.get()
        title = signature.bind(*arguments, **keywords).arguments.get("title")
        set_fonts(figure, medium)
        if medium.is_print or (title == "" and signature.parameters["title"].default):
            _set_title(figure, title or "", medium)
        if medium.is_print:
            for axes in figure.axes:
                _fit_panel(
                    axes, max(medium.width * axes.get_position().width - _AXIS_ROOM / 4, 0.7)
                )
            if figure.legends:
                _fit_legend(figure, medium)
        return figure

    return cast(F, fitting)
