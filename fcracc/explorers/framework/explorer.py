"""The base of every explorer: its values, and what it shows for them."""

import html
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import traitlets
from IPython.display import display
from matplotlib.figure import Figure

from fcracc._checks import look_up, whole_number
from fcracc.explorers.framework import kernel
from fcracc.explorers.framework.controls import Settings, put, settings_of
from fcracc.explorers.framework.outputs import DESCRIPTION, Bundle
from fcracc.explorers.framework.page import FORMATS
from fcracc.explorers.framework.presenter import Presenter
from fcracc.explorers.framework.reopening import Call, Source
from fcracc.explorers.framework.screen import View
from fcracc.explorers.framework.timeline import Place
from fcracc.explorers.framework.worker import State
from fcracc.plots.picture import DRAWING
from fcracc.recognition.origins import is_ours
from fcracc.solver.progress import has_a_user

_FIRST_WAIT = 1.0  # seconds that a cell waits for a run, before it shows the run growing

_by_cell: dict[str, tuple[str | None, list["Explorer"]]] = {}  # with the execution that made them


class Explorer(widgets.VBox):
    """Controls above a picture. Show it as the last line of a notebook cell.

    It calls `view(**values)` with the values of its `controls`, which are ipywidgets, and again
    whenever one changes. `view` returns a matplotlib Figure. It may take a further first argument,
    through which the built-in explorers make their runs. `extras` are widgets that hold no value,
    such as a play button. `explore` is the short way to make an explorer.

    A failure of the first view is raised. Later ones show in place of the picture.

    Attributes
    ----------
    state : str
        "running", "finished", "stopped" or "failed", for the present values.

    Examples
    --------
    >>> explorer = fcracc.explorers.allocation_explorer(budget=30_000)
    >>> explorer.set(alpha=0.9).view.numbers.columns.tolist()
    ['iterations', 'improving', 'gain', 'weight']
    >>> explorer.values["alpha"], explorer.state
    (0.9, 'finished')
    >>> explorer.save("allocation.pdf")
    """

    state = traitlets.Unicode(State.RUNNING.value)

    def __init__(
        self, view: Callable[..., Any], extras: Sequence[widgets.Widget] = (), **controls: Any
    ) -> None:
        self._open(view, extras, controls)
        arguments = [view, extras] if extras else [view]
        call = Call("explorers.Explorer", arguments, controls, takes_values=False)
        if not is_ours(getattr(view, "__module__", None) or ""):  # Ours name their own call.
            self._opened_by(call, arguments, controls)

    def _open(self, view: Callable, extras: Sequence[Any], controls: dict[str, Any]) -> None:
        super().__init__()
        self.controls, self.extras = controls, tuple(extras)
        self._source, self._call = Source(), Call("")
        self._moved_by_set: list[str] | None = None
        steppers = [*extras, controls["step"]] if "step" in controls else []
        self._presenter = Presenter(
            view,
            settings_of(controls),
            steppers,
            self._write_code,
            self._redefined,
            self._set_state,
        )
        self._worker, screen = self._presenter.worker, self._presenter.screen
        self.image, self.note, self.status = screen.image, screen.note, screen.status
        self.stop_button = screen.button
        cells = [control for control in controls.values() if control not in steppers]
        self._panel = widgets.GridBox(cells).add_class("fcracc-panel")
        below = widgets.HBox(steppers or extras)
        self.children = self._panel, below, *screen.parts
        self.add_class("fcracc-explorer")
        self._observers = {name: partial(self._on_change, name) for name in controls}
        for name, observer in self._observers.items():
            controls[name].observe(observer, "value")
        kernel.call_on_interrupt(self._worker.stop)
        try:
            self._replace_predecessors()
            self._make_first_view()
        except BaseException:
            self._close(keep=controls.values(), patience=0)
            raise

    def _replace_predecessors(self) -> None:
        """Close the explorers that an earlier execution of this cell made, with their runs."""
        cell, execution = kernel.running_cell()
        if cell is not None:
            earlier, explorers = _by_cell.get(cell, (execution, []))
            while explorers and earlier != execution:
                explorers.pop()._close(keep=self.controls.values())
            _by_cell[cell] = execution, [*explorers, self]

    def _make_first_view(self) -> None:
        """Compute the first view, and wait for it unless it is a long run that a user can watch."""
        request = self._worker.latest
        self._presenter.shows_drafts = is_watched = has_a_user()
        self._worker.wake()
        while not self._worker.wait(_FIRST_WAIT):
            if is_watched and request.progress and request.progress[1] is not None:
                return
        self._presenter.shows_drafts = True
        if request.error:
            raise request.error

    def _opened_by(self, call: Call, arguments: Sequence, keywords: Mapping) -> "Explorer":
        with self._presenter.lock:
            self._source, self._call = Source(), call
            self._source.learn(arguments, keywords)
            self._presenter.show(self._presenter.shown)
        return self

    def _write_code(self, settings: Settings, step: int | None, place: Place) -> str:
        line = self._source.line(self._call, settings, step)
        moved = {name: v for name, v in place._asdict().items() if v != getattr(Place(), name)}
        return line + self._source.call(".set", (), moved) if moved else line

    def _redefined(self, settings: Settings) -> str:
        used = [*self._call.arguments, *(one.value for one in settings.values() if one.acts)]
        if names := self._source.redefined(used):
            return (
                f"<b>You have changed {html.escape(' and '.join(names))} since this explorer "
                "opened.</b> It still uses the old version. Run its cell again to use the new one."
            )
        return ""

    def _set_state(self, state: State) -> None:
        self.state = state.value

    def _on_change(self, name: str, _: Any) -> None:
        with self._presenter.lock:
            if self._moved_by_set is None:
                self._respond_to([name])
            else:
                self._moved_by_set.append(name)

    def _respond_to(self, moved: list[str]) -> None:
        is_a_step = set(moved) == {"step"}
        if is_a_step and self._presenter.scrubber:
            self._worker.wake()
        elif moved:  # A view that takes `step` itself still needs the run that it is making.
            self._presenter.submit(settings_of(self.controls), abandon=not is_a_step)

    @property
    def values(self) -> dict[str, Any]:
        """What the controls hold, by name. The step of a replay is not among them."""
        return {name: setting.value for name, setting in settings_of(self.controls).items()}

    @property
    def view(self) -> View:
        """The last view that was not a draft. Its `numbers` are those behind the picture."""
        if self._presenter.settled.state is State.RUNNING:
            self.wait()
        return self._presenter.settled.view

    @property
    def error(self) -> BaseException | None:
        """The failure of the last view, which also shows in place of the picture; or None."""
        return self._presenter.settled.request.error

    @property
    def draws(self) -> int:
        """How many finished views the explorer has drawn."""
        return self._presenter.draws

    @property
    def figure(self) -> Figure | None:
        """What is shown for the present values, as a matplotlib Figure. It waits for a run."""
        view = self.wait().view
        with DRAWING:
            return view.figure_to_save

    def code(self) -> str:
        """One Python expression that opens this view. It refers to your own objects by name."""
        scrubber = self._presenter.scrubber
        step = scrubber.value if scrubber else None
        timeline, link = self._presenter.shown.view.timeline, self._presenter.link
        place = timeline.fitted(link.place) if timeline else Place()
        return self._presenter.code(settings_of(self.controls), step, place)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the figure to a `path` that ends in .pdf, .svg or .png, or its numbers to .csv.

        If it shows the trace viewer, .html gives a page with that viewer, which needs no Python.
        """
        ending = look_up("file ending", Path(path).suffix, {f".{one}": one for one in FORMATS})
        Path(path).write_bytes(self.wait()._presenter.shown.file(ending))

    def set(self, **values: Any) -> "Explorer":
        """Move the controls named in `values`, and wait for the view.

        If it shows the trace viewer, `zoom=(start, stop)` shows only those evaluations, `cursor`
        chooses the iteration that made that evaluation, and `follow` a subproblem, counted from 1.
        None undoes each. Of several runs, `explain=2` explains the second.
        """
        names = [name for name in Place._fields if name in values and name not in self.controls]
        place = {name: _checked_place(name, values.pop(name)) for name in names}
        with self._presenter.lock:
            self._source.learn((), values)
            moved: list[str] = []
            self._moved_by_set = moved
            try:
                put(self.controls, values)
            finally:
                self._moved_by_set = None
                self._respond_to(moved)
        if place:
            if not self.wait().view.timeline:
                raise ValueError(f"only an explorer that shows the trace viewer has {names[0]!r}")
            self._presenter.link.move(**place)
        return self.wait()

    def wait(self) -> "Explorer":
        """Return the explorer once its view is up to date."""
        try:
            self._worker.wait()
        except KeyboardInterrupt:
            self._worker.stop()
            raise
        return self

    def in_columns(self, *columns: Sequence[str]) -> "Explorer":
        """Show only the controls in `columns`, each a list of their names."""
        self._panel.children = [
            widgets.VBox([self.controls[name] for name in names]) for names in columns
        ]
        self._panel.add_class("fcracc-columns")
        return self

    def close(self) -> None:
        """Stop any run, and free the widgets."""
        self._close()

    def _close(self, keep: Iterable[widgets.Widget] = (), patience: float = math.inf) -> None:
        if getattr(self, "comm", None) is not None and hasattr(self, "_observers"):
            for name, observer in self._observers.items():
                self.controls[name].unobserve(observer, "value")
            kernel.forget(self._worker.stop)
            self._worker.stop()
            self._worker.wait(patience)
            with self._presenter.lock:
                self._presenter.is_closed = True
            owned = _parts(
                self.layout, self._presenter.link, *self.children, *self.controls.values()
            )
            for widget in {*owned} - {*_parts(*keep)}:
                widget.unobserve_all()
                widget.close()
        super().close()

    def _ipython_display_(self) -> None:
        presenter = self._presenter
        with presenter.lock:
            if kernel.is_jupyterlab():
                presenter.saved_copy.display_after(super()._repr_mimebundle_(), presenter.still())
            else:
                data, metadata = self._repr_mimebundle_()
                display(data, raw=True, metadata=metadata)

    def _repr_mimebundle_(self, **options: Any) -> Bundle:
        """The widget, and its view as it stands for any reader that cannot run one."""
        data, metadata = self._presenter.still().bundle()
        widget = {} if kernel.is_exporting() else super()._repr_mimebundle_(**options)
        return widget | data, metadata

    def __repr__(self) -> str:
        return DESCRIPTION


def _checked_place(name: str, value: Any) -> Any:
    if value is None:
        return getattr(Place(), name)
    if name != "zoom":
        return whole_number(name, value)
    span = (
        [whole_number("zoom", end, least=0) for end in value] if isinstance(value, Iterable) else []
    )
    if not (len(span) == 2 and span[0] < span[1]):
        raise ValueError(f"zoom must be (start, stop) in evaluations, not {value!r}")
    return span


def _parts(*outer: Any) -> Iterator[widgets.Widget]:
    for widget in outer:
        if isinstance(widget, widgets.Widget):
            yield widget
            inner = [getattr(widget, name, None) for name in ("layout", "style")]
            yield from _parts(*inner, *getattr(widget, "children", ()))
