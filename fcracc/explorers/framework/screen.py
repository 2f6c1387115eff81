"""What an explorer shows below its controls: a status line, a picture, a note and some buttons."""

import html
import linecache
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
import pandas as pd
from IPython import get_ipython
from matplotlib.figure import Figure

from fcracc.explorers.framework import variables
from fcracc.explorers.framework.assets import STATIC
from fcracc.explorers.framework.page import FORMATS, Downloads, Link, TimelineWidget
from fcracc.explorers.framework.timeline import Place
from fcracc.explorers.framework.variables import Groups
from fcracc.plots.fitting import set_fonts
from fcracc.plots.medium import current_medium
from fcracc.plots.picture import Rendering
from fcracc.plots.replays import Frame

_PACKAGE = str(Path(__file__).parent.parent)
_STYLE = f"<style>{(STATIC / 'explorer.css').read_text('utf-8')}</style>"


Series = Mapping[str, pd.DataFrame]  # what a picture shows: a table for each kind of mark


class Timeline(NamedTuple):
    """Runs that the browser draws. matplotlib draws what is saved of them."""

    data: bytes  # from `timeline.pack`
    subject: Any  # The viewer keeps its place for as long as this stays the same.
    fitted: Callable[[Place], Place]  # the place as the viewer shows it for these runs
    still: Callable[[Place], "View"]
    clock: Any = None  # in a replay, the evaluations at each step


class View(NamedTuple):
    """What a view function returns: a picture and its numbers, a `timeline`, or `steps`."""

    picture: Figure | Frame | None
    numbers: Any  # the main result, for the user's code
    note: str = ""  # HTML
    series: Callable[[], Series] | None = None  # for the CSV file; by default the figure's points
    groups: Groups | None = None
    note_as_figure: Callable[[], Figure] | None = None  # where the note is all that is shown
    steps: int | None = None  # how far the `step` control goes
    at: Callable[[int], "View"] | None = None  # the view at a step, counted from 1
    timeline: Timeline | None = None

    @property
    def figure(self) -> Figure | None:
        return (
            self.picture.at_its_step().figure if isinstance(self.picture, Frame) else self.picture
        )

    @property
    def figure_to_save(self) -> Figure | None:
        return self.note_as_figure() if self.note_as_figure else self.figure


def _show(widget: widgets.DOMWidget, is_shown: Any) -> None:
    widget.layout.display = None if is_shown else "none"


def _folded(label: str, about: str) -> tuple[widgets.HTML, widgets.Button]:
    """A hidden text, and the button that shows it."""
    text = widgets.HTML(layout={"display": "none"}).add_class(f"fcracc-{label.lower()}")
    button = widgets.Button(description=label, tooltip=about)
    button.on_click(lambda _: _show(text, text.layout.display))
    return text, button


class Screen:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.image = widgets.Image(format="png", layout={"display": "none"})
        self.note = widgets.HTML().add_class("fcracc-note")
        self.status = widgets.HTML()
        self.button = widgets.Button(description="Stop").add_class("fcracc-stop")
        self._bar = widgets.FloatProgress(max=1).add_class("fcracc-progress")
        style = widgets.HTML(_STYLE, layout={"display": "none"})
        self._line = widgets.HBox([self.button, self._bar, self.status, style])
        self._stage = widgets.Box(layout={"display": "none"}).add_class("fcracc-timeline")
        self.caption = widgets.HTML()
        self.code, code_button = _folded("Code", "Show the line of code that opens this view")
        about = "Show which variables each subproblem holds"
        self.variables, self._variables_button = _folded("Variables", about)
        tools = widgets.HBox([Downloads(link), code_button, self._variables_button, self.caption])
        self.parts = (
            self._line.add_class("fcracc-status"),
            self._stage,
            self.image,
            self.note,
            tools.add_class("fcracc-tools"),
            self.code,
            self.variables,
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
        figure = view.figure
        if figure and (medium := current_medium.get()).least_font:
            set_fonts(figure, medium)
        if isinstance(view.picture, Frame) and not is_draft:
            return view.picture.replay.png()
        return self._rendering.png(figure, is_draft) if figure else b""

    def show(self, view: View, png: bytes, caption: str, code: str) -> None:
        _show(self._stage, view.timeline)
        if view.timeline:
            self._link.data = view.timeline.data
            self._stage.children = self._stage.children or [TimelineWidget(self._link)]
        self.note.value = view.note
        self.caption.value = html.escape(caption)
        self.code.value = f"<code>{html.escape(code)}</code>"
        self.variables.value = variables.as_html(view.groups) if view.groups else ""
        _show(self._variables_button, view.groups)
        has_files = png or view.timeline or view.note_as_figure
        endings = [one for one in FORMATS if one != "html" or view.timeline]
        self._link.endings = endings if has_files else []
        if png or not view.timeline:
            _show(self.image, png)
            self.image.value = png


def failure_view(error: BaseException) -> View:
    # Unlike str, this gives a text even if the user's class of errors has a fault.
    text = str(traceback.TracebackException(type(error), error, None))
    headline = f"<b>{type(error).__name__}:</b> {html.escape(text)}"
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
