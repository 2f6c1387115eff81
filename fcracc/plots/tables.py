"""A table as a figure, so that the explorers of tables can be saved like the others."""

from collections.abc import Mapping

from fcracc.experiments.tables.formats import Grid
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.style import plain

_ROW_HEIGHT = 0.34  # inches, for two lines of 7 pt


def plot_grid(
    grid: Grid, caption: str, shades: Mapping[tuple[int, int], str] | None = None
) -> Picture:
    """`shades` colours cells by their row and column, where the header is row 0."""
    header, *rows = grid
    figure, axes = new_figure(1, 1, caption, 1.0 + _ROW_HEIGHT * len(grid))
    texts = [[plain(cell.text).replace(" (", "\n(") for cell in row] for row in grid]
    figure.set_figwidth(max(figure.get_figwidth(), 1.25 * len(header)))
    drawn = axes.table(texts, cellLoc="right", bbox=axes.viewLim.unit())
    drawn.auto_set_font_size(False)
    for (row, column), cell in drawn.get_celld().items():
        is_bold = row == 0 or rows[row - 1][column].bold
        cell.set(
            edgecolor="#CCCCCC", linewidth=0.5, facecolor=(shades or {}).get((row, column), "none")
        )
        cell.set_text_props(size=7, weight="bold" if is_bold else "normal")
    axes.axis("off")
    return figure
