"""Fit a finished figure to its medium and to the user's font sizes. Each public plot ends so."""

import functools
import inspect
import math
import textwrap
from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any, TypeVar, cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, MaxNLocator

from fcracc.plots.dark import lighten_on_dark
from fcracc.plots.medium import Medium, current_medium
from fcracc.plots.style import legend, plain

F = TypeVar("F", bound=Callable[..., Figure])

_PRINT_FONTS = {"axes.titlesize": 8, "axes.labelsize": 8, "figure.titlesize": 9}  # Others have 7.
_PRINT_LINES = 0.55  # the factor on line widths and markers
_LETTER_WIDTH = 0.56 / 72  # inches per letter and point of its font, on average
_LINE_HEIGHT = 0.13  # inches for a tick label
_NARROW = 0.8  # inches of a panel, below which its title may be wider than it
_AXIS_ROOM = 0.6  # inches that a panel loses to its y axis


def _texts(figure: Figure) -> Iterator[tuple[str, Text]]:
    """Each text of a figure but its tick labels, with the `rcParams` entry for its size."""
    legends = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    for one in legends:
        yield from (("legend.fontsize", text) for text in [*one.get_texts(), one.get_title()])
    for text in figure.texts:
        yield "axes.labelsize" if text.get_rotation() else "figure.titlesize", text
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
            if inches < _NARROW and text is not axes.xaxis.label:  # There is room above the ticks.
                text.set(x=1, horizontalalignment="right")
    if isinstance(locator := axes.xaxis.get_major_locator(), MaxNLocator):
        locator.set_params(nbins=min(max(int(inches / 0.5), 2), 6))
    _thin_ticks(axes, inches)
    axes.tick_params(length=2.5, width=0.6, pad=2)
    for spine in axes.spines.values():
        spine.set_linewidth(0.6)
    for line in axes.lines:
        _thin(line)


def _thin_ticks(axes: Axes, inches: float) -> None:
    """Make room for the tick labels of a panel that is one of many."""
    figure: Any = axes.figure
    labels = [text.get_text() for text in axes.get_xticklabels()]
    is_fixed = isinstance(axes.xaxis.get_major_locator(), FixedLocator)
    if is_fixed and sum(len(label) + 1 for label in labels) * 7 * _LETTER_WIDTH > inches:
        axes.tick_params("x", labelrotation=90)
    grid = axes.get_gridspec()
    height = figure.get_figheight() / (grid.nrows if grid else 1) - 0.75 * _AXIS_ROOM
    room, locator = max(int(height / _LINE_HEIGHT), 2), axes.yaxis.get_major_locator()
    if isinstance(locator, MaxNLocator) and room < 6:
        locator.set_params(nbins=room - 1, min_n_ticks=1)
    elif axes.get_yscale() != "linear" and len(axes.get_yticks()) > room:
        ticks = zip(axes.get_yticks(), axes.get_yticklabels(), strict=True)
        kept = sorted(ticks, key=itemgetter(0))[:: math.ceil(len(axes.get_yticks()) / room)]
        axes.set_yticks([place for place, _ in kept], [text.get_text() for _, text in kept])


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
    entries = dict(zip(labels, handles, strict=True))
    legend(figure, entries, loc="outside lower center", ncols=columns, **appearance)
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
        lighten_on_dark(figure)
        return figure

    return cast(F, fitting)
