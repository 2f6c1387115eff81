"""What an explorer shows below its controls: a status line, one picture and a note."""

import html
import linecache
import traceback
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
from IPython import get_ipython

from fcracc.plots.replays import Replay
from fcracc.plots.style import Picture, Rendering

_PACKAGE = str(Path(__file__).parent.parent)

# 150 px are JupyterLab's menu, tabs, tool bar and status bar. The picture gives way first.
_STYLE = """<style>
.fcracc-explorer { max-height: calc(100vh - 150px); overflow: hidden auto; }
.fcracc-explorer > * { flex: none; }
.fcracc-explorer > img { flex: 0 1 auto; min-height: 200px; width: 100%; margin: 0;
  object-fit: contain; object-position: top; }
.fcracc-explorer > .fcracc-note { flex: 0 1 auto; overflow: auto; margin: 0; }
.fcracc-explorer > img:not([style*=none]) + .fcracc-note { flex: none; max-height: 32vh; }
.fcracc-note .widget-html-content { line-height: 1.45; }
.fcracc-stale { opacity: 0.3; transition: opacity 0.1s 0.15s; }
</style>"""


class View(NamedTuple):
    picture: Picture | Replay | None
    numbers: Any  # what the picture shows, for tests and for the curious
    note: str = ""  # HTML
    steps: int | None = None  # how far the `step` control goes


class Screen:
    def __init__(self) -> None:
        self.image, self.note = widgets.Image(format="png"), widgets.HTML()
        self.note.add_class("fcracc-note")
        self.status = widgets.HTML(layout={"overflow": "hidden"})
        self.button = widgets.Button(description="Stop", layout={"flex": "none", "width": "100px"})
        self._bar = widgets.FloatProgress(max=1, layout={"flex": "none", "width": "140px"})
        style = widgets.HTML(_STYLE, layout={"display": "none"})
        line = widgets.HBox([self.button, self._bar, self.status, style], layout={"height": "33px"})
        self.parts = line, self.image, self.note
        self._rendering = Rendering()
        self.say("")

    def say(self, text: str, share: float | None = None, button: str = "") -> None:
        self.status.value = text
        self._bar.value = share or 0
        self.button.description = button
        self.button.layout.display = None if button else "none"
        self._bar.layout.display = "none" if share is None else None

    def dim(self, stale: bool = True) -> None:
        for part in self.image, self.note:
            if stale:
                part.add_class("fcracc-stale")
            else:
                part.remove_class("fcracc-stale")

    def show(self, view: View, draft: bool = False) -> None:
        picture = view.picture
        if isinstance(picture, Replay) and not draft:
            png = picture.png()
        else:
            figure = picture.figure if isinstance(picture, Replay) else picture
            png = self._rendering.png(figure, draft) if figure else b""
        self.image.value = png
        self.image.layout.display = None if png else "none"
        self.note.value = view.note
        self.dim(False)

    def fail(self, error: Exception) -> None:
        headline = f"<b>{type(error).__name__}:</b> {html.escape(str(error))}"
        self.show(View(None, None, headline + _users_frames(error)))


def _users_frames(error: Exception) -> str:
    """The traceback, if the user's own code is in it."""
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
