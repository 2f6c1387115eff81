"""The style that all figures share: readable on a projector and safe for colour-blind readers."""

import io
import itertools
import math
import textwrap
import threading
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib
import numpy as np
import PIL.Image
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from fcracc.plots.medium import current_medium

# Okabe and Ito's palette, extended with Paul Tol's muted one.
BLUE, SKY, GREEN, ORANGE, VERMILLION = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00"
PINK, INDIGO, TEAL, OLIVE, WINE = "#CC79A7", "#332288", "#44AA99", "#999933", "#882255"
GREY, BLACK, MAGENTA = "#888888", "#000000", "#EE3377"

_SPARE_COLOURS = MAGENTA, INDIGO, TEAL, BLACK, SKY, ORANGE, GREEN, OLIVE, WINE, VERMILLION, BLUE
OPTIMIZER_COLOURS = {
    "shade": BLUE,
    "sansde": SKY,
    "cmaes": VERMILLION,
    "crfmnes": INDIGO,
    "l-bfgs": GREEN,
    "coordinate": ORANGE,
    "solis-wets": PINK,
    "mts": OLIVE,
}
SUBPROBLEM_COLOURS = INDIGO, ORANGE, TEAL, PINK
FONT = 11
SCREEN_DPI = 130  # sharp on a screen of 1920 pixels too
# In print: the least width and height of a panel in inches, and its height over that on a screen.
_NARROWEST, _LOWEST, _PRINT_HEIGHT = 2.2, 1.45, 0.45
DRAWING = threading.RLock()  # matplotlib's text layout is not safe across threads


class Picture(Figure):
    """A Figure that shows itself in a notebook, once, without pyplot."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = matplotlib.rcParams.items()
        self._fonts = {key: v for key, v in settings if key.startswith(("font.", "mathtext."))}

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure with the fonts that were set when it was made, embedded as TrueType."""
        with DRAWING, matplotlib.rc_context(self._fonts | {"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=min(self.dpi, 150))
        return buffer.getvalue()

    def __repr__(self) -> str:
        return "<Figure>"


class Rendering:
    """Draws figures for the screen. Most drafts reuse the last layout, which halves their cost."""

    def __init__(self) -> None:
        self._shape: Any = None
        self._boxes: list[Any] = []
        self._borrowed = 0  # drafts in a row; tick labels widen as a run grows

    def png(self, figure: Figure, draft: bool = False) -> bytes:
        caption_lines = figure.get_suptitle().count("\n")
        shape = len(figure.axes), len(figure.legends), figure.get_figheight(), caption_lines
        with DRAWING:
            if not isinstance(figure.canvas, FigureCanvasAgg):  # as in a user's bare Figure
                FigureCanvasAgg(figure)
            figure.set_dpi(100 if draft else SCREEN_DPI)
            self._borrowed = (self._borrowed + 1) % 4 if draft and shape == self._shape else 0
            if self._borrowed:
                figure.set_layout_engine("none")
                for axes, box in zip(figure.axes, self._boxes, strict=True):
                    axes.set_position(box)
                for caption in figure.texts:
                    caption.set_y(0.992)
            figure.canvas.draw()
            self._shape = shape
            self._boxes = [axes.get_position(original=True) for axes in figure.axes]
            return encode(figure)


def encode(figure: Any) -> bytes:
    """Encode the canvas as a PNG, with light compression because speed matters more here."""
    buffer = io.BytesIO()
    pixels = PIL.Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")
    pixels.save(buffer, "png", compress_level=1)
    return buffer.getvalue()


def source_of(*results: Any) -> str:
    """The label of a figure's runs, for its caption. A result may name another `source`."""
    sources = sorted({result.get("source", "live") for result in results}) or ["live"]
    label = f"{' and '.join(sources)} numbers, 1 run"
    if len(results) > 1:
        label += " each"
    if any(result.get("partial", False) for result in results):
        label += "; partial"
    return label


def optimizer_colours(names: Iterable[str]) -> dict[str, str]:
    known = {name: OPTIMIZER_COLOURS.get(name) for name in names}
    unused = [shade for shade in _SPARE_COLOURS if shade not in known.values()]
    spare = itertools.cycle(unused or _SPARE_COLOURS)
    return {name: shade or next(spare) for name, shade in known.items()}


def plain(text: Any) -> str:
    """Escape a label, so that matplotlib does not read it as mathematics."""
    return str(text).replace("$", r"\$")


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
    """Make a figure with a grid of panels, two to a row, and with room for a legend below."""
    rows = math.ceil(count / 2)
    return new_panels(count, 2, caption, 1.0 + 3.0 * rows)


def new_panels(count: int, across: int, caption: str, height: float) -> tuple[Picture, list[Axes]]:
    medium = current_medium.get()
    if medium.is_print and medium.width < across * _NARROWEST:  # Stacking would leave a gap.
        height, across = height / math.ceil(count / across) * count, 1
    rows = math.ceil(count / across)
    figure, grid = new_figure(rows, min(count, across), caption, height, squeeze=False)
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, list(grid.flat[:count])


def dress(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    axes.set_title(plain(title), fontsize=FONT + 1, loc="left", y=1)
    axes.set_xlabel(x, fontsize=FONT)
    axes.set_ylabel(y, fontsize=FONT)
    axes.tick_params(labelsize=FONT - 1)
    axes.spines[["top", "right"]].set_visible(False)
    if x in ("evaluations", "iteration"):
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.xaxis.set_major_formatter(_count_label)


def _count_label(value: float, _: Any) -> str:
    """A tick label for a count. It is empty below 0, where the axis of a new run may reach."""
    return EngFormatter(sep="")(value) if value >= 0 and value == round(value) else ""


def legend_entries(*axes: Axes) -> dict[str, Any]:
    """One handle for each label that occurs in these panels."""
    return {
        label: handle
        for panel in axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }


def legend_below(figure: Figure, *axes: Axes, columns: int = 4) -> None:
    found = legend_entries(*axes)
    options: dict[str, Any] = {"loc": "outside lower center", "ncols": columns, "frameon": False}
    figure.legend(list(found.values()), list(found), fontsize=FONT, **options)


def number_subproblems(axis: Any, count: int) -> None:
    most_ticks = 12 if count <= 24 else 5
    axis.set_ticks(range(1, count + 1, math.ceil(count / most_ticks)))


def log_axis(axes: Axes, series: Iterable[Any]) -> Callable[[Any], Any]:
    """Make the y axis logarithmic, and return the function that maps values onto it.

    Zeros, and values below 1e-30, sit on a labelled floor. Negative values keep the axis linear.
    """
    values = np.concatenate([np.ravel(np.asarray(part, dtype=float)) for part in series])
    values = values[np.isfinite(values)]
    if (values < 0).any():
        return np.asarray
    shown = values[values >= 1e-30]
    low, high = np.log10([shown.min(), shown.max()]) if len(shown) else (0, 0)
    bottom, top = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
    step = math.ceil((top - bottom) / 6)
    ticks = {10.0**power: f"1e{power}" for power in range(top, bottom - 1, -step)}
    if top - bottom == 1:
        ticks |= {k * 10.0**bottom: f"{k}e{bottom}" for k in (2, 5)}
    axes.set_yscale("log")
    floor = 10.0**bottom
    if len(shown) < len(values):
        floor /= 10**step
        ticks[floor] = "0" if not values[values < 1e-30].any() else "≈0"
    axes.minorticks_off()
    axes.set_yticks(list(ticks), list(ticks.values()))
    margin = (10.0**top / floor) ** 0.04
    axes.set_ylim(floor / margin, 10.0**top * margin)
    if len(shown) < len(values):
        axes.axhline(floor, color=GREY, linewidth=0.6, linestyle=":")
    return lambda y: np.maximum(y, floor)


def thinned(count: int, most: int = 4000) -> np.ndarray:
    """Evenly spaced indices, the last included: more points than pixels only cost time."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(int))
