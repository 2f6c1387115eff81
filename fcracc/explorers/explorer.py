"""Wire a view function to controls, with one route to the screen."""

import html
import threading
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import ipywidgets as widgets
from IPython import get_ipython

from fcracc.explorers.work import Stopped, Work
from fcracc.plots.replays import Replay
from fcracc.plots.style import Picture


class View(NamedTuple):
    picture: Picture | Replay | None
    numbers: Any  # what the picture shows, for tests and for the curious
    note: str = ""  # HTML
    steps: int | None = None  # how far the `step` control goes


_open: dict[str, tuple[str | None, list["Explorer"]]] = {}


class Explorer(widgets.VBox):
    """Shows `view(work, **values of the controls)`, and again whenever a control changes.

    The first view is made at once. Later ones are made on a thread, so that Stop can be heard; only
    the latest request counts. A failure shows in place and stays in `error`.
    """

    def __init__(
        self, view: Callable[..., View], extras: tuple[widgets.Widget, ...] = (), **controls: Any
    ) -> None:
        super().__init__()
        self.controls, self.extras, self._view_function = controls, extras, view
        self.view: View | None = None
        self.error: Exception | None = None
        self.draws = 0
        self.image = widgets.Image(format="png", layout={"max_width": "min(100%, 1000px)"})
        self.note = widgets.HTML(layout={"max_width": "100%"})
        self._bar = widgets.FloatProgress(max=1)
        self._label = widgets.Label()
        self.stop_button = widgets.Button(description="Stop")
        self._status = widgets.HBox([self._bar, self.stop_button, self._label])
        self._work = Work(self._show_progress)
        self._lock, self._due = threading.Lock(), False
        self._thread: threading.Thread | None = None
        panel = widgets.HBox([*controls.values(), *extras], layout={"flex_flow": "row wrap"})
        self.children = panel, self._status, self.image, self.note
        self.add_class("fcracc-explorer")
        self.stop_button.on_click(lambda _: self._work.stop.set())
        self._refresh()
        for name, control in controls.items():
            control.observe(self._on_step if name == "step" else self._on_change, "value")
        self._replace_predecessors()

    def _replace_predecessors(self) -> None:
        """A cell that is run again leaves no widgets of its earlier run behind."""
        cell, execution = _running_cell()
        if cell is not None:
            earlier, explorers = _open.get(cell, (execution, []))
            while earlier != execution and explorers:
                explorers.pop().close()
            _open[cell] = execution, [*explorers, self]

    def close(self) -> None:
        if getattr(self, "comm", None) is not None and hasattr(self, "_work"):
            self._due = False
            self._work.stop.set()
            self.wait()
            for widget in list(_parts(self))[1:]:
                widget.unobserve_all()
                widget.close()
        super().close()

    def set(self, **values: Any) -> "Explorer":
        """Move controls from code, and wait for the view."""
        for name, value in values.items():
            if name not in self.controls:
                raise ValueError(
                    f"unknown control {name!r}; choose from: {', '.join(self.controls)}"
                )
            self.controls[name].value = value
        return self.wait()

    def wait(self) -> "Explorer":
        while (thread := self._thread) and thread is not threading.current_thread():
            thread.join()
        return self

    def _on_change(self, _: Any) -> None:
        self._request(abandon=True)

    def _on_step(self, _: Any) -> None:
        self._request(abandon=False)  # the run being made is still the one wanted

    def _request(self, abandon: bool) -> None:
        with self._lock:
            self._due = True
            if abandon:
                self._work.stop.set()
            if self._thread is None:
                self._thread = threading.Thread(target=self._serve, daemon=True)
                self._thread.start()

    def _serve(self) -> None:
        while True:
            with self._lock:
                if not self._due:
                    self._thread = None
                    return
                self._due = False
                self._work.stop.clear()
            self._refresh()

    def _refresh(self) -> None:
        try:
            values = {name: control.value for name, control in self.controls.items()}
            view = self._view_function(self._work, **values)
            picture = view.picture
            png = picture.png() if isinstance(picture, Replay) else picture and picture._repr_png_()
        except Stopped:
            if not self._due:
                self.note.value = "<b>Stopped.</b> Any figure above is from the earlier settings."
        except Exception as error:
            self.error, self.image.layout.display = error, "none"
            self.note.value = f"<b>{type(error).__name__}:</b> {html.escape(str(error))}"
        else:
            self.view, self.error, self.note.value = view, None, view.note
            self.image.value, self.image.layout.display = png or b"", None if png else "none"
            self.draws += 1
            if view.steps is not None:
                for widget in self.controls["step"], *self.extras:
                    widget.max = view.steps
        finally:
            self._status.layout.visibility = "hidden"

    def _show_progress(self, label: str, share: float) -> None:
        self._bar.value, self._label.value, self._status.layout.visibility = share, label, "visible"

    def __repr__(self) -> str:
        return "An explorer: run this cell in JupyterLab to use it."


def _parts(widget: Any) -> Iterator[widgets.Widget]:
    yield widget
    inner = [getattr(widget, name, None) for name in ("layout", "style")]
    for part in [*inner, *getattr(widget, "children", ())]:
        if isinstance(part, widgets.Widget):
            yield from _parts(part)


def _running_cell() -> tuple[str | None, str | None]:
    """The identifiers of the notebook cell and of this execution of it, if there are any."""
    message = getattr(get_ipython(), "parent_header", None) or {}
    return message.get("metadata", {}).get("cellId"), message.get("header", {}).get("msg_id")
