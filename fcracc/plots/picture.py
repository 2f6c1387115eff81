"""A figure that shows itself in a notebook, and how it becomes pixels or a file."""

import functools
import io
import threading
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
import PIL.Image
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

SCREEN_DPI = 130  # sharp on a screen of 1920 pixels too
_TRUE_TYPE = 42
_READ_LATE = "font.", "mathtext.", "xtick.", "ytick."  # the settings that drawing reads
DRAWING = threading.RLock()  # matplotlib's text layout is not safe across threads


class Picture(Figure):
    """A Figure that shows itself in a notebook, once, without pyplot."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        settings = matplotlib.rcParams.items()
        self._settings = {key: value for key, value in settings if key.startswith(_READ_LATE)}

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save the figure in the style that was set when it was made, with TrueType fonts."""
        kinds: Any = {"pdf.fonttype": _TRUE_TYPE, "ps.fonttype": _TRUE_TYPE}
        if isinstance(fname, PdfPages):
            _keep_true_type_until_closed(fname)
            kinds = {}
        with DRAWING, matplotlib.rc_context(self._settings | kinds):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=min(self.dpi, 150))
        return buffer.getvalue()

    def __repr__(self) -> str:
        return "<Figure>"


def _keep_true_type_until_closed(pages: PdfPages) -> None:
    """Embed TrueType fonts in a file of many pages, unless it already has a page of another kind.

    matplotlib reads the kind for each page and again when it closes the file. If they differ, the
    text is garbled.
    """
    settings: Any = matplotlib.rcParams
    before = settings["pdf.fonttype"]

    def with_true_type(method: Callable[..., None], afterwards: int) -> Callable[..., None]:
        @functools.wraps(method)
        def call(*arguments: Any, **options: Any) -> None:
            settings["pdf.fonttype"] = _TRUE_TYPE
            try:
                method(*arguments, **options)
            finally:
                settings["pdf.fonttype"] = afterwards

        return call

    if not pages.get_pagecount():
        settings["pdf.fonttype"] = _TRUE_TYPE
        vars(pages)["savefig"] = with_true_type(pages.savefig, _TRUE_TYPE)
        vars(pages)["close"] = with_true_type(pages.close, before)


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
