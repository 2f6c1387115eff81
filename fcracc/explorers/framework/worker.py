"""The thread of an explorer. It computes the latest request, and draws it at the latest step."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum

from fcracc.explorers.framework.controls import Settings
from fcracc.explorers.framework.screen import View
from fcracc.plots.medium import current_medium


class State(StrEnum):
    RUNNING = "running"
    FINISHED = "finished"
    STOPPED = "stopped"
    FAILED = "failed"


@dataclass(eq=False)
class Request:
    """One attempt to compute the view for some settings, and what came of it."""

    settings: Settings
    stop: threading.Event = field(default_factory=threading.Event)
    progress: tuple[str, float | None] | None = None  # None until the work can be stopped
    stopped_because: str = ""  # if not by the Stop button
    state: State = State.RUNNING
    view: View = View(None, None)
    error: BaseException | None = None


class Worker:
    """Calls `compute` once for a request, and `draw` for each step. Neither may raise.

    A new step never starts a computation, and only a new request does. So replaying cannot restart
    a run that was stopped.
    """

    def __init__(
        self, compute: Callable[[Request], None], draw: Callable[[Request], None], first: Request
    ) -> None:
        self._compute, self._draw = compute, draw
        self._medium = current_medium.get()  # An explorer goes on drawing for the one it began in.
        self.latest = self._current = first
        self._changed = threading.Condition()
        self._is_due = False
        self._thread: threading.Thread | None = None

    @property
    def is_this_thread(self) -> bool:
        return threading.current_thread() is self._thread

    def submit(self, request: Request, abandon: bool = True) -> None:
        """Make `request` the latest. With `abandon`, stop the work on the earlier one."""
        with self._changed:
            if abandon:
                self.stop()
            self.latest = request
            self.wake()

    def stop(self) -> None:
        self.latest.stop.set()
        self._current.stop.set()

    def wake(self) -> None:
        with self._changed:
            self._is_due = True
            if self._thread is None:
                self._thread = threading.Thread(target=self._serve, daemon=True)
                self._thread.start()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait until there is nothing to do, and say whether that came within `seconds`."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._thread or self.is_this_thread, seconds)

    def _serve(self) -> None:
        current_medium.set(self._medium)
        while request := self._next():
            if request.state is State.RUNNING:
                self._compute(request)
            # A finished view is worth showing even if it is outdated, or a drag would show none.
            if request is self.latest or request.state is State.FINISHED:
                self._draw(request)

    def _next(self) -> Request | None:
        with self._changed:
            if not self._is_due:
                self._thread = None
                self._changed.notify_all()
                return None
            self._is_due, self._current = False, self.latest
            return self._current
