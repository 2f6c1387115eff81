"""Compute an explorer's views and put them on its screen, with the state that they are in."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from numba.core import event

from fcracc.explorers.framework import exporting
from fcracc.explorers.framework.controls import Scrubber, Settings
from fcracc.explorers.framework.outputs import SavedCopy, Still
from fcracc.explorers.framework.page import Page
from fcracc.explorers.framework.remembering import new_cache
from fcracc.explorers.framework.screen import Screen, View, Zoom, failure_view
from fcracc.explorers.framework.timeline import page
from fcracc.explorers.framework.views import call_view
from fcracc.explorers.framework.work import Stopped, Work
from fcracc.explorers.framework.worker import Request, State, Worker
from fcracc.plots.picture import DRAWING

_RUN_AGAIN = "Run again"


class Shown(NamedTuple):
    """What an explorer has on its screen: a view, together with the request that it is for."""

    request: Request
    state: State  # RUNNING for a draft
    step: int | None = None
    view: View = View(None, None)
    png: bytes = b""
    zoom: Zoom = None

    @property
    def caption(self) -> str:
        texts = [one.text for one in self.request.settings.values() if one.acts and one.text]
        texts += [] if self.step is None else [f"iteration = {self.step:,}"]
        texts += [] if self.zoom is None else ["evaluations {:,} to {:,}".format(*self.zoom)]
        is_partial = self.state in (State.RUNNING, State.STOPPED)
        return ("partial result: " if is_partial else "") + ", ".join(texts)

    def file(self, ending: str) -> bytes:
        if self.request.error:
            raise ValueError(f"there is nothing to save: {self.request.error}")
        timeline = self.view.timeline
        if ending == "html" and timeline is None:
            raise ValueError("only the trace viewer can be saved as .html; use .pdf, .svg or .png")
        if timeline is None:
            return exporting.file_content(self.view, self.caption, ending)
        if ending == "html":
            return page(timeline.data, self.caption, self.zoom).encode()
        with DRAWING:
            return exporting.file_content(timeline.still(self.zoom), self.caption, ending)


class Presenter:
    """Computes an explorer's views on its thread, and puts them on its screen.

    `write_code` gives the line that opens a view, and `on_state` is told the state. `steppers` are
    the widgets whose `max` is the number of steps in the view.
    """

    def __init__(
        self,
        view_function: Callable[..., Any],
        settings: Settings,
        steppers: list[Any],
        write_code: Callable[[Settings, int | None, Zoom], str],
        on_state: Callable[[State], None],
    ) -> None:
        self._view_function, self._steppers = view_function, steppers
        self._write_code, self._on_state = write_code, on_state
        self.scrubber = next((one for one in steppers if isinstance(one, Scrubber)), None)
        self.lock = threading.RLock()  # held while the request or the screen changes
        self.screen, self.page, self.saved_copy = Screen(), Page(), SavedCopy()
        self.worker = Worker(self._compute, self._draw, Request(settings))
        self.shown = self.settled = Shown(self.worker.latest, State.RUNNING)
        self.shows_drafts = True
        self.draws = 0  # finished views
        self._cache = new_cache()
        self.screen.on_viewer = self._follow_viewer
        self.screen.button.on_click(self._stop_or_run_again)
        for ending, button in self.screen.downloads.items():
            button.on_click(partial(self._download, ending))

    @property
    def state(self) -> State:
        return self.shown.state if self.shown.request is self.worker.latest else State.RUNNING

    def submit(self, settings: Settings, abandon: bool = True) -> None:
        with self.lock:
            self.worker.submit(Request(settings), abandon)
            self._show_state()

    def _stop_or_run_again(self, button: Any) -> None:
        with self.lock:
            if button.description == _RUN_AGAIN:
                self.submit(self.worker.latest.settings)
            elif self.state is State.RUNNING:
                self.worker.stop()
                if self.scrubber:
                    self.scrubber.play.playing = False
                self._show_state()

    @property
    def zoom(self) -> Zoom:
        viewer = self.screen.viewer
        return (int(viewer.zoom[0]), int(viewer.zoom[1])) if viewer and viewer.zoom else None

    def _follow_viewer(self, change: Any) -> None:
        """The saved figure follows the viewer's zoom, and the slider of a replay its cursor."""
        timeline = self.shown.view.timeline
        if change.name == "zoom":
            self.worker.wake()
        elif self.scrubber and timeline and change.new and not self.worker.is_this_thread:
            self.scrubber.value = int(timeline.clock.searchsorted(change.new)) + 1

    def _download(self, ending: str, _: Any) -> None:
        shown = self.shown
        self.page.download(exporting.file_name(shown.caption, ending), shown.file(ending))

    def _compute(self, request: Request) -> None:
        report = partial(self._report, request)
        work = Work(report, partial(self._draw_draft, request), self._cache, request.stop)
        values = {name: setting.argument for name, setting in request.settings.items()}
        try:
            try:
                with event.install_listener("numba:compile", _Compiling(report, work)):
                    request.view = call_view(self._view_function, work, values)
                request.state = State.FINISHED
            except Stopped:
                if work.draft and request is self.worker.latest:
                    request.view = work.draft() or request.view
                request.state = State.STOPPED
        except BaseException as error:  # The user's code may call exit(), too.
            _fail(request, error)

    def _report(self, request: Request, text: str, share: float | None) -> None:
        if self.page.has_gone():
            request.stopped_because = "No page showed this explorer. "
            self.worker.stop()
        with self.lock:
            request.progress = text, share
            self._show_state()

    def _draw_draft(self, request: Request, view: View) -> None:
        if self.shows_drafts:
            self.show(self._rendered(request, view))

    def _draw(self, request: Request) -> None:
        try:
            shown = self._rendered(request, request.view)
        except BaseException as error:
            _fail(request, error)
            shown = self._rendered(request, request.view)
        with self.lock:
            self.settled = shown
            self.draws += shown.state is State.FINISHED
            if request is self.worker.latest and request.view.steps:
                for widget in self._steppers:
                    widget.max = request.view.steps
            self.show(shown)

    def _rendered(self, request: Request, view: View) -> Shown:
        step, zoom, is_draft = None, None, request.state is State.RUNNING
        with DRAWING:
            if view.at and view.steps and self.scrubber:
                step = min(self.scrubber.value, view.steps)
                view = view.at(step)
            if timeline := view.timeline:
                if self.zoom and self.zoom[0] < timeline.end:
                    zoom = self.zoom[0], min(self.zoom[1], timeline.end)
                # An open page draws a draft itself, in a fraction of the time.
                if not (is_draft and self.page.is_open):
                    view = timeline.still(zoom)._replace(timeline=timeline)
            png = self.screen.render(view, is_draft)
        return Shown(request, request.state, step, view, png, zoom)

    def still(self) -> Still:
        shown = self.shown
        if shown.state is State.RUNNING and not (shown.png or shown.view.timeline):
            return Still()
        try:
            code = self._write_code(shown.request.settings, shown.step, shown.zoom)
        except ValueError as error:
            code = f"# {error}"
        return Still(shown.png, shown.view.note, shown.caption, code)

    def show(self, shown: Shown) -> None:
        with self.lock:
            self.shown = shown
            still = self.still()
            self.screen.show_timeline(shown.view.timeline)
            if shown.png or shown.state is not State.RUNNING:
                self.saved_copy.update(still)
            self.screen.show(shown.view, shown.png, still.caption, still.code)
            self._show_state()

    def _show_state(self) -> None:
        """Derive the status line and the dimming from the latest request and what is shown."""
        request, state, say = self.worker.latest, self.state, self.screen.say
        self.screen.mark(state is State.RUNNING, is_outdated=self.shown.request is not request)
        if state is State.FINISHED:
            say("")
        elif state is State.FAILED:
            say("", button=_RUN_AGAIN)
        elif state is State.STOPPED:
            what = "This is a partial result" if self.shown.png else "There was nothing to show yet"
            say(f"<b>Stopped.</b> {request.stopped_because}{what}.", button=_RUN_AGAIN)
        elif request.stop.is_set():
            say("Stopping, once the evaluation in progress has ended.")
        else:
            say(*request.progress or ("Working.", None), button="Stop")
        self._on_state(state)


def _fail(request: Request, error: BaseException) -> None:
    request.state, request.view, request.error = State.FAILED, failure_view(error), error


class _Compiling(event.Listener):
    """Tells the user while Numba compiles, and keeps that time out of the estimated time left."""

    def __init__(self, report: Callable[[str, None], None], work: Work) -> None:
        self._report, self._work, self._thread = report, work, threading.current_thread()

    def on_start(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            self._report("<b>Compiling.</b> This takes some seconds, once.", None)

    def on_end(self, _: Any) -> None:
        if threading.current_thread() is self._thread:
            self._work.restart_clocks()
