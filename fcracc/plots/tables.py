"""A `Table` as a figure, so that the explorers of tables can be saved like the others."""

from fcracc.experiments import Table
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.style import plain

_ROW_HEIGHT = 0.34  # inches, for two lines of 7 pt


def plot_table(table: Table) -> Picture:
    header, *rows = table._grid()
    figure, axes = new_figure(1, 1, table.caption, 1.0 + _ROW_HEIGHT * (len(rows) + 1))
    texts = [[plain(cell.text).replace(" (", "\n(") for cell in row] for row in [header, *rows]]
    figure.set_figwidth(max(figure.get_figwidth(), 1.25 * len(header)))
    drawn = axes.table(texts, cellLoc="right", bbox=axes.viewLim.unit())
    drawn.auto_set_font_size(False)
    for (row, column), cell in drawn.get_celld().items():
        is_bold = row == 0 or rows[row - 1][column].bold
        cell.set(edgecolor="#CCCCCC", linewidth=0.5)
        cell.set_text_props(size=7, weight="bold" if is_bold else "normal")
    axes.axis("off")
    return figure
