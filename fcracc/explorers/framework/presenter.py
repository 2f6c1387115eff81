"""Compute an explorer's views and put them on its screen, with the state that they are in."""

import html
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from numba.core import event

from fcracc.explorers.framework import exporting
from fcracc.explorers.framework.controls import Scrubber, Settings
from fcracc.explorers.framework.outputs import SavedCopy, Still
from fcracc.explorers.framework.page import Link
from fcracc.explorers.framework.remembering import new_cache
from fcracc.explorers.framework.screen import Screen, Timeline, View, failure_view
from fcracc.explorers.framework.timeline import Place, page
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
    place: Place = Place()

    @property
    def caption(self) -> str:
        texts = [one.text for one in self.request.settings.values() if one.acts and one.text]
        texts += [] if self.step is None else [f"iteration = {self.step:,}"]
        zoom, cursor = self.place.zoom, self.place.cursor
        texts += [] if zoom is None else ["evaluations {:,} to {:,}".format(*zoom)]
        if self.step is None and cursor == self.place.until:
            texts.append(f"totals up to evaluation {cursor:,}")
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
            return page(timeline.data, self.caption, self.place).encode()
        with DRAWING:
            return exporting.file_content(timeline.still(self.place), self.caption, ending)


class Presenter:
    """Computes an explorer's views on its thread, and puts them on its screen.

    `write_code` gives the line that opens a view, `redefined` says which of the user's objects are
    out of date, and `on_state` is told the state. `steppers` are the widgets whose `max` is the
    number of steps in the view.
    """

    def __init__(
        self,
        view_function: Callable[..., Any],
        settings: Settings,
        steppers: list[Any],
        write_code: Callable[[Settings, int | None, Place], str],
        redefined: Callable[[Settings], str],
        on_state: Callable[[State], None],
    ) -> None:
        self._view_function, self._steppers = view_function, steppers
        self._write_code, self._redefined, self._on_state = write_code, redefined, on_state
        self.scrubber = next((one for one in steppers if isinstance(one, Scrubber)), None)
        self.lock = threading.RLock()  # held while the request or the screen changes
        self.link = Link(self._download)
        self.screen, self.saved_copy = Screen(self.link), SavedCopy()
        self.worker = Worker(self._compute, self._draw, self._give_up, Request(settings))
        self.is_closed = False
        self._subject: Any = None  # of the last timeline
        self.shown = self.settled = Shown(self.worker.latest, State.RUNNING)
        self.shows_drafts = True
        self.draws = 0  # finished views
        self._cache = new_cache()
        self.link.observe(self._follow_viewer, Place._fields)
        self.screen.button.on_click(self._stop_or_run_again)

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

    def _follow_viewer(self, change: Any) -> None:
        """The saved figure follows the viewer's place, and the slider of a replay its cursor."""
        timeline = self.shown.view.timeline
        if timeline and not self.worker.is_this_thread:
            if self.scrubber and change.name == "cursor" and change.new:
                self.scrubber.value = _step_at(timeline, change.new)
            self.worker.wake()

    def _download(self, ending: str, place: Place) -> tuple[str, bytes] | None:
        """Make a file for the place that the page showed, which may be ahead of `shown`."""
        shown = self.shown
        if timeline := shown.view.timeline:
            step = _step_at(timeline, place.cursor) if shown.step and place.cursor else shown.step
            shown = shown._replace(place=timeline.fitted(place), step=step)
        try:
            return exporting.file_name(shown.caption, ending), shown.file(ending)
        except Exception as error:
            self.screen.status.value = (
                f"<b>The file could not be made:</b> {html.escape(str(error))}"
            )
            return None

    def _compute(self, request: Request) -> None:
        report = partial(self._report, request)
        work = Work(report, partial(self._draw_draft, request), self._cache, request.stop)
        values = {name: setting.argument for name, setting in request.settings.items()}
        request.notice = self._redefined(request.settings)
        try:
            with event.install_listener("numba:compile", _Compiling(report, work)):
                request.view = call_view(self._view_function, work, values)
            request.state = State.FINISHED
        except Stopped:
            if work.draft and request is self.worker.latest:
                request.view = work.draft() or request.view
            request.state = State.STOPPED

    def _give_up(self, request: Request, error: BaseException) -> None:
        """Mark a failure. What those who wait for the explorer read comes before what may fail."""
        request.state, request.view, request.error = State.FAILED, View(None, None), error
        if request is self.worker.latest:
            with self.lock:
                self.shown = self.settled = Shown(request, State.FAILED)
                self._show_state()
            request.view = failure_view(error)
            self._draw(request)

    def _report(self, request: Request, text: str, share: float | None) -> None:
        with self.lock:
            request.progress = text, share
            self._show_state()

    def _draw_draft(self, request: Request, view: View) -> None:
        if self.shows_drafts:
            self.show(self._rendered(request, view))

    def _draw(self, request: Request) -> None:
        shown = self._rendered(request, request.view)
        with self.lock:
            self.settled = shown
            self.draws += shown.state is State.FINISHED
            if request is self.worker.latest and request.view.steps:
                for widget in self._steppers:
                    widget.max = request.view.steps
            self.show(shown)

    def _rendered(self, request: Request, view: View) -> Shown:
        step, place, is_draft = None, Place(), request.state is State.RUNNING
        with DRAWING:
            if view.at and view.steps and self.scrubber:
                step = min(self.scrubber.value, view.steps)
                view = view.at(step)
            if timeline := view.timeline:
                place = self._place_in(timeline, step)
                # An open page draws a draft itself, in a fraction of the time.
                if not (is_draft and self.link.is_shown):
                    view = timeline.still(place)._replace(timeline=timeline)
            png = self.screen.render(view, is_draft)
        return Shown(request, request.state, step, view, png, place)

    def _place_in(self, timeline: Timeline, step: int | None) -> Place:
        """Start another problem at the whole run, and put a replay's cursor at its `step`."""
        if timeline.subject != self._subject:
            self._subject = timeline.subject
            self.link.move(**Place()._asdict())
        cursor = self.link.cursor
        if step and len(timeline.clock) and not (cursor and _step_at(timeline, cursor) == step):
            self.link.cursor = int(timeline.clock[step - 1])
        return timeline.fitted(self.link.place)

    def code(self, settings: Settings, step: int | None, place: Place) -> str:
        timeline = self.shown.view.timeline
        if step and timeline and place.cursor in timeline.clock[step - 1 : step]:
            place = place._replace(cursor=None)  # The step says as much.
        return self._write_code(settings, step, place)

    def still(self) -> Still:
        shown = self.shown
        if shown.state is State.RUNNING and not (shown.png or shown.view.timeline):
            return Still()
        try:
            code = self.code(shown.request.settings, shown.step, shown.place)
        except ValueError as error:
            code = f"# {error}"
        return Still(shown.png, shown.view.note, shown.caption, code)

    def show(self, shown: Shown) -> None:
        with self.lock:
            self.shown = shown
            if not self.is_closed:
                still = self.still()
                self.screen.show(shown.view, shown.png, still.caption, still.code)
                self._show_state()
                if shown.png or shown.state is not State.RUNNING:
                    self.saved_copy.update(still)

    def _show_state(self) -> None:
        """Derive the status line and the dimming from the latest request and what is shown."""
        request, state, say = self.worker.latest, self.state, self.screen.say
        self._on_state(state)
        if self.is_closed:
            return
        self.screen.mark(state is State.RUNNING, is_outdated=self.shown.request is not request)
        if state is State.FINISHED:
            say(request.notice)
        elif state is State.FAILED:
            say(request.notice, button=_RUN_AGAIN)
        elif state is State.STOPPED:
            what = "This is a partial result" if self.shown.png else "There was nothing to show yet"
            say(f"<b>Stopped.</b> {what}. {request.notice}", button=_RUN_AGAIN)
        elif request.stop.is_set():
            say("Stopping, once the evaluation in progress has ended.")
        else:
            say(*request.progress or ("Working.", None), button="Stop")


def _step_at(timeline: Timeline, cursor: int) -> int:
    """The step of a replay in which this evaluation was made."""
    return min(int(timeline.clock.searchsorted(cursor)) + 1, max(len(timeline.clock), 1))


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
