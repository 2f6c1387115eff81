"""What an explorer shows below its controls: a status line, a picture, a note and some buttons."""

import html
import linecache
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
from IPython import get_ipython
from matplotlib.figure import Figure

from fcracc.explorers.framework.assets import STATIC
from fcracc.explorers.framework.timeline import TimelineWidget
from fcracc.plots.fitting import set_fonts
from fcracc.plots.medium import current_medium
from fcracc.plots.picture import Rendering
from fcracc.plots.replays import Replay

FORMATS = {
    **dict.fromkeys(["pdf", "svg", "png"], "Download the figure"),
    "csv": "Download the numbers",
    "html": "Download this viewer as a page that needs no Python",
}

_PACKAGE = str(Path(__file__).parent.parent)
_STYLE = f"<style>{(STATIC / 'explorer.css').read_text('utf-8')}</style>"


Zoom = tuple[int, int] | None  # from and to, in evaluations; None for the whole run


class Timeline(NamedTuple):
    """Runs that the browser draws. matplotlib draws what is saved of them."""

    data: bytes  # from `timeline.pack`
    end: int  # evaluations
    still: Callable[[Zoom], "View"]
    cursor: int | None = None  # where the step of a replay is, in evaluations
    clock: Any = None  # the evaluations at each step of that replay


class View(NamedTuple):
    """What a view function returns: a picture and its numbers, a `timeline`, or `steps`."""

    picture: Figure | Replay | None
    numbers: Any  # what the picture shows, for the CSV file and for tests
    note: str = ""  # HTML
    steps: int | None = None  # how far the `step` control goes
    at: Callable[[int], "View"] | None = None  # the view at a step, counted from 1
    timeline: Timeline | None = None

    @property
    def figure(self) -> Figure | None:
        return self.picture.figure if isinstance(self.picture, Replay) else self.picture


def _show(widget: widgets.DOMWidget, is_shown: Any) -> None:
    widget.layout.display = None if is_shown else "none"


class Screen:
    def __init__(self) -> None:
        self.image = widgets.Image(format="png", layout={"display": "none"})
        self.note = widgets.HTML().add_class("fcracc-note")
        self.status = widgets.HTML()
        self.button = widgets.Button(description="Stop").add_class("fcracc-stop")
        self._bar = widgets.FloatProgress(max=1).add_class("fcracc-progress")
        style = widgets.HTML(_STYLE, layout={"display": "none"})
        self._line = widgets.HBox([self.button, self._bar, self.status, style])
        self.downloads = {
            ending: widgets.Button(description=ending.upper(), tooltip=about)
            for ending, about in FORMATS.items()
        }
        self.viewer: TimelineWidget | None = None  # made when it is first needed
        self.on_viewer: Callable[[Any], None] = lambda change: None
        self._stage = widgets.Box(layout={"display": "none"}).add_class("fcracc-timeline")
        about = "Show the line of code that opens this view"
        code_button = widgets.Button(description="Code", tooltip=about)
        self.caption = widgets.HTML()
        self.code = widgets.HTML(layout={"display": "none"}).add_class("fcracc-code")
        code_button.on_click(lambda _: _show(self.code, self.code.layout.display))
        tools = widgets.HBox([*self.downloads.values(), code_button, self.caption])
        self.parts = (
            self._line.add_class("fcracc-status"),
            self._stage,
            self.image,
            self.note,
            tools.add_class("fcracc-tools"),
            self.code,
        )
        self._rendering = Rendering()

    def say(self, text: str, share: float | None = None, button: str = "") -> None:
        self.status.value = text
        self._bar.value = share or 0
        self.button.description = button
        _show(self.button, button)
        _show(self._bar, share is not None)

    def mark(self, is_running: bool, is_outdated: bool) -> None:
        marks = [(self._line, "fcracc-running", is_running)]
        marks += [(part, "fcracc-stale", is_outdated) for part in self.parts[1:4]]
        for widget, name, is_set in marks:
            if is_set:
                widget.add_class(name)
            else:
                widget.remove_class(name)

    def render(self, view: View, is_draft: bool) -> bytes:
        if view.figure and (medium := current_medium.get()).least_font:
            set_fonts(view.figure, medium)
        if isinstance(view.picture, Replay) and not is_draft:
            return view.picture.png()
        return self._rendering.png(view.figure, is_draft) if view.figure else b""

    def show_timeline(self, timeline: Timeline | None) -> None:
        _show(self._stage, timeline)
        if timeline is None:
            return
        if self.viewer is None:
            self.viewer = TimelineWidget()
            self.viewer.observe(lambda change: self.on_viewer(change), ["zoom", "cursor"])
            self._stage.children = [self.viewer]
        self.viewer.data = timeline.data
        if timeline.cursor is not None:
            self.viewer.cursor = timeline.cursor

    def show(self, view: View, png: bytes, caption: str, code: str) -> None:
        self.note.value = view.note
        self.caption.value = html.escape(caption)
        self.code.value = f"<code>{html.escape(code)}</code>"
        for button in self.downloads.values():
            button.disabled = not (png or view.timeline) and view.numbers is None
        _show(self.downloads["html"], view.timeline)
        if png or not view.timeline:
            _show(self.image, png)
            self.image.value = png


def failure_view(error: BaseException) -> View:
    headline = f"<b>{type(error).__name__}:</b> {html.escape(str(error))}"
    return View(None, None, headline + _users_frames(error))


def _users_frames(error: BaseException) -> str:
    """The traceback of an error as text, if it passes through the user's own code."""
    frames = traceback.extract_tb(error.__traceback__)
    while frames and frames[0].filename.startswith(_PACKAGE):
        del frames[0]
    shell, lines = get_ipython(), []
    for frame in frames:
        cell = shell and shell.compile.format_code_name(frame.filename)
        source = frame.line or linecache.getline(frame.filename, frame.lineno or 0).strip()
        place = " ".join(cell) if cell else frame.filename
        lines.append(f"{place}, line {frame.lineno}, in {frame.name}\n    {source}")
    text = html.escape("\n".join(lines))
    return f"<pre>Traceback (most recent call last):\n{text}</pre>" if lines else ""
