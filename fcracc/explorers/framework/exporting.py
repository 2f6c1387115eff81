"""Turn what an explorer shows into a file: its figure, or its numbers."""

import contextlib
import io
import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from fcracc.experiments import Table
from fcracc.experiments.tables.formats import spreadsheet_text
from fcracc.explorers.framework.screen import View
from fcracc.plots.picture import DRAWING
from fcracc.plots.style import plain
from fcracc.plots.tables import plot_table

_CAPTION_LETTERS_PER_INCH = 15  # at 8 pt


def figure_of(view: View) -> Figure | None:
    if view.figure is None and isinstance(view.numbers, Table):
        return plot_table(view.numbers)
    return view.figure


def file_name(caption: str, ending: str) -> str:
    words = re.findall(r"[\w.]+", caption.replace("α", "alpha"))
    return f"{'-'.join(words)[:150] or 'explorer'}.{ending}"


def file_content(view: View, caption: str, ending: str) -> bytes:
    """A figure gets the `caption` as a line below it, so that the file says what it shows."""
    with DRAWING:
        if ending == "csv":
            return _csv(view).encode()
        figure, buffer = figure_of(view), io.BytesIO()
        if figure is None:
            raise ValueError("the explorer shows no figure to save")
        # Type 42 is TrueType, which journals ask for.
        with _with_footer(figure, caption), matplotlib.rc_context({"pdf.fonttype": 42}):
            figure.savefig(buffer, format=ending, dpi=200, bbox_inches="tight")
        return buffer.getvalue()


@contextlib.contextmanager
def _with_footer(figure: Figure, text: str) -> Iterator[None]:
    """Add a line below the figure for a while. Its legends must not follow the lower edge down."""
    engine = figure.get_layout_engine()
    at_an_edge = [one for one in figure.legends if one.get_bbox_to_anchor() is figure.bbox]
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for legend in at_an_edge:
        legend.set_bbox_to_anchor((0, 0, 1, 1), figure.transFigure)
    lines = textwrap.fill(text, int(_CAPTION_LETTERS_PER_INCH * figure.get_figwidth()))
    footer = figure.text(0.01, -0.01, plain(lines), va="top", size=8, color="#555555")
    try:
        yield
    finally:
        footer.remove()
        for legend in at_an_edge:
            legend.set_bbox_to_anchor(None)
        figure.set_layout_engine(engine)


def _csv(view: View) -> str:
    if isinstance(view.numbers, Table):
        return view.numbers.to_csv()
    if view.numbers is not None:
        frame = _as_frame(view.numbers)
    elif view.figure is not None:
        frame = pd.DataFrame(_plotted(view.figure), columns=["panel", "series", "x", "y"])
    else:
        raise ValueError("the explorer shows no numbers to save")
    frame = frame if frame.index.name is None else frame.reset_index()
    frame = frame.map(lambda cell: spreadsheet_text(cell) if isinstance(cell, str) else cell)
    frame.columns = pd.Index([spreadsheet_text(str(name)) for name in frame.columns])
    return frame.to_csv(index=False, lineterminator="\n")


def _as_frame(numbers: Any) -> pd.DataFrame:
    if isinstance(numbers, pd.DataFrame):
        return numbers
    if isinstance(numbers, pd.Series):
        return numbers.to_frame(numbers.name or "value").rename_axis(numbers.index.name or "name")
    if hasattr(numbers, "_asdict"):
        numbers = numbers._asdict()
    if not isinstance(numbers, Mapping):
        return pd.DataFrame(np.atleast_1d(numbers))
    if "trace" in numbers:
        return numbers["trace"]
    rows = [
        (f"{name}{list(place) if place else ''}", value)
        for name, values in numbers.items()
        for place, value in np.ndenumerate(values)
    ]
    return pd.DataFrame(rows, columns=["name", "value"], dtype=object)


def _plotted(figure: Figure) -> Iterator[tuple[int, str, float, float]]:
    """The points of the lines, scatter plots and bars in a user's figure."""
    for panel, axes in enumerate(figure.axes, start=1):
        series: list[tuple[Any, Any]] = [(line, line.get_xydata()) for line in axes.lines]
        series += [(dots, dots.get_offsets()) for dots in axes.collections if _is_scatter(dots)]
        for bars in axes.containers:
            is_lying = getattr(bars, "orientation", None) == "horizontal"
            series.append((bars, [_end(b, is_lying) for b in bars if isinstance(b, Rectangle)]))
        for number, (artist, points) in enumerate(series, start=1):
            label = str(artist.get_label())  # matplotlib's own labels start with an underscore
            name = str(number) if label.startswith("_") else label
            yield from ((panel, name, x, y) for x, y in points)


def _is_scatter(collection: Any) -> bool:
    return collection.get_offset_transform() is collection.axes.transData


def _end(bar: Rectangle, is_lying: bool) -> tuple[float, float]:
    x, y = np.asarray(bar.get_center())
    return (bar.get_width(), y) if is_lying else (x, bar.get_height())
