"""Make a figure with its panels, at a size that suits the screen or the page."""

import math
import textwrap
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fcracc.plots.medium import current_medium, drawing_for
from fcracc.plots.picture import Picture
from fcracc.plots.style import FONT, plain

# In print: the least width and height of a panel in inches, and its height over that on a screen.
_NARROWEST, _LOWEST, _PRINT_HEIGHT = 2.2, 1.45, 0.45
_PAGE_HEIGHT = 8.2  # inches for the panels, which leaves room for a legend and a caption
_SMALLEST_PANEL = 1.1, 0.68  # width and height, where dozens share a page


def new_figure(
    rows: int, columns: int, caption: str, height: float | None = None, **options: Any
) -> tuple[Picture, Any]:
    """`caption` says what is shown, and whether from published, stored or live numbers.

    The panels come back as from `subplots`. In print, those that would be too narrow are stacked,
    unless `stacks` is false.
    """
    medium, stacks = current_medium.get(), options.pop("stacks", True)
    height = medium.height or height or 0.9 + 3.0 * rows
    across = columns
    if medium.is_print:
        across = min(columns, max(int(medium.width / _NARROWEST), 1)) if stacks else columns
        across = next(count for count in range(across, 0, -1) if columns % count == 0)
        height = max(_PRINT_HEIGHT * height / rows, _LOWEST) * rows * (columns // across)
    figure = Picture(figsize=(medium.width, height), dpi=medium.dpi, layout="constrained")
    FigureCanvasAgg(figure)
    letters = int(10.5 * medium.width * (FONT + 1) / max(FONT + 1, medium.least_font))
    figure.suptitle(plain(textwrap.fill(caption, letters)), fontsize=FONT + 1)
    if across == columns:
        return figure, figure.subplots(rows, columns, **options)
    options.pop("width_ratios", None)
    squeezes = options.pop("squeeze", True)
    panels = figure.subplots(rows * columns // across, across, **options).reshape(rows, columns)
    return figure, panels.squeeze() if squeezes else panels


def new_grid(count: int, caption: str) -> tuple[Picture, list[Axes]]:
    """Make a figure with a grid of panels, and with room for a legend below."""
    across, row_height = (2, 3.0) if count <= 8 else (4, 1.9)
    return new_panels(count, across, caption, 1.0 + row_height * math.ceil(count / across))


def new_panels(count: int, across: int, caption: str, height: float) -> tuple[Picture, list[Axes]]:
    """In print, `across` and `height` give way to the page."""
    medium = current_medium.get()
    if medium.is_print:
        across, height = _on_a_page(count, across, height, medium.width)
        medium = medium._replace(height=height, is_print=False)
    with drawing_for(medium):
        shape = math.ceil(count / across), min(count, across)
        figure, grid = new_figure(*shape, caption, height, squeeze=False)
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, list(grid.flat[:count])


def _on_a_page(count: int, across: int, height: float, width: float) -> tuple[int, float]:
    """The columns and the height of a grid in print. Panels shrink only to fit the page."""
    row_height = max(_PRINT_HEIGHT * height / math.ceil(count / across), _LOWEST)
    across = min(across, max(int(width / _NARROWEST), 1))
    most = max(int(width / _SMALLEST_PANEL[0]), across)
    while across < most and math.ceil(count / across) * 0.7 * width / across > _PAGE_HEIGHT:
        across += 1
    rows = math.ceil(count / across)
    return across, max(min(rows * row_height, _PAGE_HEIGHT), rows * _SMALLEST_PANEL[1])


def label_once(figure: Figure, panels: list[Axes]) -> None:
    """Where many panels have the same labels on their axes, put those at the figure's edges."""
    if len(panels) > 8:
        figure.supylabel(panels[0].get_ylabel(), fontsize=FONT)
        columns = panels[0].get_gridspec().ncols  # type: ignore[union-attr]
        for axes in panels:
            axes.set_ylabel("")
        for axes in panels[:-columns]:
            axes.set_xlabel("")
