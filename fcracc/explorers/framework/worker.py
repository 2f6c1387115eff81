"""The thread of an explorer. It computes the latest request, and draws it at the latest step."""

import contextlib
import math
import threading
import time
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
    notice: str = ""  # about objects that the user has defined anew
    state: State = State.RUNNING
    view: View = View(None, None)
    error: BaseException | None = None


class Worker:
    """Calls `compute` once for a request, and `draw` for each step. If one raises, `give_up`.

    A new step never starts a computation, and only a new request does. So replaying cannot restart
    a run that was stopped.
    """

    def __init__(
        self,
        compute: Callable[[Request], None],
        draw: Callable[[Request], None],
        give_up: Callable[[Request, BaseException], None],
        first: Request,
    ) -> None:
        self._compute, self._draw, self._give_up = compute, draw, give_up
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
                thread = threading.Thread(target=self._serve, daemon=True)
                thread.start()
                self._thread = thread

    def wait(self, seconds: float = math.inf) -> bool:
        """Wait until there is nothing to do, and say whether that came within `seconds`."""
        deadline = time.monotonic() + seconds
        with self._changed:
            while self._thread and not self.is_this_thread:
                if (left := deadline - time.monotonic()) <= 0:
                    return False
                self._changed.wait(min(left, 0.2))  # On Windows, a wait ignores the interrupt.
        return True

    def _serve(self) -> None:
        current_medium.set(self._medium)
        while request := self._next():
            try:
                if request.state is State.RUNNING:
                    self._compute(request)
                # An outdated view that is finished is worth showing, or a drag would show none.
                if request is self.latest or request.state is State.FINISHED:
                    self._draw(request)
            except BaseException as error:  # The user's code may call exit(), too.
                with contextlib.suppress(BaseException):  # Whatever failed may fail again.
                    self._give_up(request, error)

    def _next(self) -> Request | None:
        with self._changed:
            if not self._is_due:
                self._thread = None
                self._changed.notify_all()
                return None
            self._is_due, self._current = False, self.latest
            return self._current
