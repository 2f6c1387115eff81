"""What an explorer shares with its web page: the viewer's runs and place, and the downloads.

anywidget drops every message to a widget whose script took two seconds to load, as it may on a busy
page. So that state is in the traits of a plain widget, the `Link`, which the scripts look up
whenever they come. The anywidgets themselves never change.
"""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import traitlets
from anywidget import AnyWidget

from fcracc.explorers.framework import timeline
from fcracc.explorers.framework.assets import STATIC
from fcracc.explorers.framework.timeline import Place

FORMATS = {
    **dict.fromkeys(["pdf", "svg", "png"], "Download the figure"),
    "csv": "Download the numbers",
    "html": "Download this viewer as a page that needs no Python",
}


class Link(widgets.Widget):
    """`make_file` gets an ending and a `Place`, and gives a name and the content, or None."""

    data = traitlets.Bytes().tag(sync=True)  # from `timeline.pack`
    zoom: Any = traitlets.Any(None).tag(sync=True)
    cursor: Any = traitlets.Any(None).tag(sync=True)
    follow: Any = traitlets.Any(None).tag(sync=True)
    explain: Any = traitlets.Any(1).tag(sync=True)

    endings: Any = traitlets.List().tag(sync=True)  # of the files that can be had now
    # The page lists the files that it waits for, each with the place that it showed at the click.
    wanted: Any = traitlets.Dict().tag(sync=True)
    files: Any = traitlets.Dict().tag(sync=True)  # by the same keys
    is_shown = traitlets.Bool(False).tag(sync=True)

    def __init__(self, make_file: Callable[[str, Place], tuple[str, bytes] | None]) -> None:
        super().__init__()
        self._make_file = make_file
        self.observe(self._answer, "wanted")

    @property
    def place(self) -> Place:
        return Place.of({name: getattr(self, name) for name in Place._fields})

    def move(self, **place: Any) -> None:
        with self.hold_sync():
            for name, value in place.items():
                setattr(self, name, value)

    def _answer(self, _: Any) -> None:
        self.files = {
            key: self.files[key] if key in self.files else self._make_file(ending, Place.of(place))
            for key, (ending, place) in self.wanted.items()
        }


class _Script(AnyWidget):
    link = traitlets.Unicode().tag(sync=True)

    def __init__(self, link: Link) -> None:
        super().__init__(link=link.model_id)


class Downloads(_Script):
    """The buttons that download the view. Its script also keeps keys in the explorer's controls."""

    _esm = (STATIC / "page.js").read_text("utf-8")
    formats: Any = traitlets.Dict(FORMATS).tag(sync=True)


class TimelineWidget(_Script):
    _esm = timeline.script((STATIC / "viewer" / "widget.js").read_text("utf-8"))
    _css = timeline.STYLE
