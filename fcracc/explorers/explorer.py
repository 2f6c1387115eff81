"""Wire a view function to controls, with one route to the screen."""

import base64
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import ipywidgets as widgets
from IPython import get_ipython
from numba.core import event

from fcracc.explorers.saving import MARK, NOTE
from fcracc.explorers.screen import Screen, View
from fcracc.explorers.work import Stopped, Work

_open: dict[str, tuple[str | None, list["Explorer"]]] = {}

_GRID = {"grid_template_columns": "repeat(auto-fill, minmax(280px, 1fr))"}


class Explorer(widgets.VBox):
    """Controls above a picture. Show it as the last line of a notebook cell.

    It draws `view(work, **values)` from the values of its `controls`, and again whenever one
    changes. `extras` are widgets that hold no value, such as a play button.

    The first view is made at once, and its failure is raised. Later ones are made on a thread, so
    that Stop can be heard; only the latest request counts.

    Attributes
    ----------
    view : View
        What is shown. Its `numbers` are those behind the picture.
    error : Exception or None
        The failure of the last view, which also shows in place of the picture.

    Examples
    --------
    >>> explorer = fcracc.explorers.allocation_explorer(budget=30_000)
    >>> explorer.set(alpha=0.9).view.numbers.columns.tolist()
    ['iterations', 'improving', 'gain', 'weight']
    """

    def __init__(
        self, view: Callable[..., View], extras: tuple[widgets.Widget, ...] = (), **controls: Any
    ) -> None:
        super().__init__()
        self.controls, self.extras, self._view_function = controls, extras, view
        self.view: View | None = None
        self.error: Exception | None = None
        self.draws = 0  # finished views
        self.on_stop: Callable[[], Any] = lambda: None  # what it changes asks for no new view
        self._screen = screen = Screen()
        self.image, self.note, self.status = screen.image, screen.note, screen.status
        self.stop_button = screen.button
        self._work = Work(lambda text, share: screen.say(text, share, "Stop"))
        self._lock, self._due = threading.Lock(), False
        self._thread: threading.Thread | None = None
        cells = [control for name, control in controls.items() if name != "step"]
        below = [*extras, *([controls["step"]] if "step" in controls else [])]
        self._panel = widgets.GridBox(cells, layout=_GRID)
        self.children = self._panel, widgets.HBox(below), *screen.parts
        self.add_class("fcracc-explorer")
        try:
            self._make_view()
        except BaseException:
            self.close()
            raise
        self._work.show = lambda view: screen.show(view, draft=True)
        self.stop_button.on_click(self._on_button)
        for name, control in controls.items():
            control.observe(self._on_step if name == "step" else self._on_change, "value")
        self._replace_predecessors()

    def in_columns(self, *columns: Sequence[str]) -> "Explorer":
        """Arrange the controls in `columns`, each a list of their names."""
        self._panel.children = [
            widgets.VBox([self.controls[name] for name in names]) for names in columns
        ]
        self._panel.layout.grid_template_columns = f"repeat({len(columns)}, minmax(0, 1fr))"
        return self

    def _replace_predecessors(self) -> None:
        """A cell that is run again leaves no widgets of its earlier run behind."""
        cell, execution = _running_cell()
        if cell is not None:
            earlier, explorers = _open.get(cell, (execution, []))
            if earlier != execution:
                for explorer in explorers:
                    explorer.close()
                explorers = []
            _open[cell] = execution, [*explorers, self]

    def close(self) -> None:
        """Stop any run, and free the widgets."""
        if getattr(self, "comm", None) is not None and hasattr(self, "_thread"):
            self._due, self._work.show = False, None
            self._work.stop.set()
            self.wait()
            for widget in list(_parts(self))[1:]:
                widget.unobserve_all()
                widget.close()
        super().close()

    def set(self, **values: Any) -> "Explorer":
        """Move the controls named in `values`, and wait for the view."""
        for name, value in values.items():
            if name not in self.controls:
                raise ValueError(
                    f"unknown control {name!r}; choose from: {', '.join(self.controls)}"
                )
            self.controls[name].value = value
        return self.wait()

    def wait(self) -> "Explorer":
        """Return the explorer once its view is up to date."""
        thread = self._thread
        while thread is not None and thread is not threading.current_thread():
            thread.join()
            thread = self._thread
        return self

    def _on_change(self, _: Any) -> None:
        if threading.current_thread() is not self._thread:
            self._screen.dim()
            self._request(abandon=True)

    def _on_step(self, _: Any) -> None:
        self._request(abandon=False)  # the run being made is still the one wanted

    def _on_button(self, _: Any) -> None:
        if self.stop_button.description == "Run again":
            self._request(abandon=False)
        else:
            self._work.stop.set()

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
            try:
                with event.install_listener("numba:compile", _Compiling(self._screen, self._work)):
                    self._make_view()
            except Exception as error:
                self.error = error
                self._screen.fail(error)
                self._screen.say("")

    def _make_view(self) -> None:
        self._work.begin()
        values = {name: control.value for name, control in self.controls.items()}
        try:
            view = self._view_function(self._work, **values)
        except Stopped:
            if not self._due:
                self._keep_partial_view()
            return
        self._screen.show(view)
        self._screen.dim(self._due and self._work.stop.is_set())  # a control has moved meanwhile
        self._screen.say("")
        self.view, self.error = view, None
        self.draws += 1
        if view.steps is not None:
            for widget in self.controls["step"], *self.extras:
                widget.max = view.steps

    def _keep_partial_view(self) -> None:
        frame, self._work.frame = self._work.frame, None
        view = frame() if frame and self._work.show else None
        if view:
            self._screen.show(view)
            self.view, self.error = view, None
        shown = "This is a partial result" if view else "Anything below is from earlier settings"
        self._screen.say(f"<b>Stopped.</b> {shown}.", button="Run again")
        self.on_stop()

    def _repr_mimebundle_(self, **options: Any) -> Any:
        """The widget, and its view as it stands for any reader that cannot run one."""
        data = super()._repr_mimebundle_(**options)
        if not self.image.value:
            return data | {"text/html": self.note.value}, {MARK: True}
        picture = base64.b64encode(self.image.value).decode()
        metadata = {MARK: True, NOTE: self.note.value, "image/png": {"width": 1000}}
        return data | {"image/png": picture}, metadata

    def __repr__(self) -> str:
        return "An explorer: run this cell in JupyterLab to use it."


class _Compiling(event.Listener):
    """Says so while this thread compiles, and keeps that time out of the estimates."""

    def __init__(self, screen: Screen, work: Work) -> None:
        self._screen, self._work, self._thread = screen, work, threading.current_thread()

    def on_start(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            self._screen.say("<b>Compiling.</b> This takes some seconds, once.", button="Stop")

    def on_end(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            self._work.begin()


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
