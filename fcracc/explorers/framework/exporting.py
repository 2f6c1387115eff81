"""Turn what an explorer shows into a file: its figure, or its numbers."""

import contextlib
import io
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from fcracc.experiments.tables.formats import spreadsheet_text
from fcracc.explorers.framework import variables
from fcracc.explorers.framework.screen import View
from fcracc.plots.picture import DRAWING
from fcracc.plots.style import plain

_CAPTION_LETTERS_PER_INCH = 15  # at 8 pt


def file_name(caption: str, ending: str) -> str:
    words = re.findall(r"[\w.]+", caption.replace("α", "alpha"))
    return f"{'-'.join(words)[:150] or 'explorer'}.{ending}"


def file_content(view: View, caption: str, ending: str) -> bytes:
    """A figure gets the `caption` as a line below it, so that the file says what it shows."""
    with DRAWING:
        if ending == "csv":
            return _csv(view).encode()
        figure, buffer = view.figure_to_save, io.BytesIO()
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
    """A row for each mark. With several kinds of marks, the column `shown_as` tells them apart."""
    if view.series:
        series = dict(view.series())
    elif figure := view.figure:
        series = {"points": pd.DataFrame(_plotted(figure), columns=["panel", "series", "x", "y"])}
    else:
        raise ValueError("the explorer shows no numbers to save")
    if view.groups:
        series["variables"] = variables.table_of(view.groups)
    # As objects, whole numbers stay whole beside the empty cells of other kinds.
    frame = pd.concat(
        {name: part.astype(object) for name, part in series.items()}, names=["shown_as"]
    )
    frame = frame.reset_index("shown_as", drop=len(series) == 1)
    for name in frame:
        texts = [spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in frame[name]]
        frame[name] = np.array(texts, dtype=object)
    return frame.to_csv(index=False, lineterminator="\n")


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
