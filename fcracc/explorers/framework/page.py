"""An explorer's link to the web page: it downloads files, and notices when the page has gone."""

from typing import Any

from anywidget import AnyWidget

from fcracc.explorers.framework import clock, kernel
from fcracc.explorers.framework.assets import STATIC

_PING_INTERVAL = 2  # seconds
_MOST_UNANSWERED = 4


class Page(AnyWidget):
    _esm = (STATIC / "page.js").read_text("utf-8")

    def __init__(self) -> None:
        super().__init__(layout={"display": "none"})
        self._unanswered: int | None = None  # None until a page has shown the explorer
        self._ping_due = 0.0
        self.on_msg(self._on_answer)

    @property
    def is_open(self) -> bool:
        return self._unanswered is not None

    def _on_answer(self, *_: Any) -> None:
        self._unanswered = 0

    def download(self, name: str, content: bytes) -> None:
        self.send({"kind": "download", "name": name}, [content])

    def has_gone(self) -> bool:
        """Ping the page now and then, and say whether it has stopped answering.

        The kernel asks, because a browser slows down the timers of a tab in the background.
        """
        # A kernel that runs a cell may not hear the answer, and its interrupt ends the run.
        if self._unanswered is None or clock.now() < self._ping_due or kernel.is_running_a_cell():
            return False
        if self._unanswered == _MOST_UNANSWERED:
            self._unanswered = 0
            return True
        self._unanswered += 1
        self._ping_due = clock.now() + _PING_INTERVAL
        self.send({"kind": "ping"})
        return False
