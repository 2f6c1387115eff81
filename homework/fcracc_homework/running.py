"""Run a notebook from top to bottom, with the key's tests in place of the student's copies."""

import builtins
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

from fcracc_homework.key import Key
from fcracc_homework.notebooks import Cell
from fcracc_homework.process import ENDED, Lost, Process
from fcracc_homework.sandbox import Sandbox

CELL_SECONDS, NOTEBOOK_SECONDS, MOST_RESTARTS = 60.0, 3600.0, 40


class Verdict(NamedTuple):
    passed: bool | None  # None if a library is missing here, which says nothing of the answer
    feedback: str = ""  # If it failed, this is for the student, and holds no text of their code.
    detail: str = ""  # for the lecturer
    seconds: float = 0.0


class NotebookRun:
    """`verdicts` has each test's outcome, and `passed_over` says which cells failed and why."""

    def __init__(self, key: Key, sandbox: Sandbox, cancelled: threading.Event) -> None:
        self.verdicts: dict[str, Verdict] = {}
        self.passed_over: dict[int, str] = {}
        self._key, self._start = key, lambda: Process(sandbox, cancelled)
        self._process: Process | None = None
        self._done: list[str] = []  # the cells that make up Python's present state
        self._seconds, self._starts = 0.0, 0

    def through(self, cells: list[Cell], limits: Mapping[str, float]) -> "NotebookRun":
        try:
            for place, cell in enumerate(cells):
                if cell.name in self._key.tests:
                    self.verdicts[cell.name] = self._test(cell.name, limits)
                elif cell.is_code and cell.source.strip():
                    reply = self._step(cell.source, limits.get("", CELL_SECONDS))
                    self._done += [] if "lost" in reply else [cell.source]
                    self.passed_over |= {place: _told(reply)} if reply else {}
            self.verdicts = {name: self._test(name, limits) for name in self._key.tests}
        finally:
            self._close()
        return self

    def _close(self) -> None:
        if self._process:
            self._process.close()
        self._process = None

    def _run(self, step: Any, limit: float) -> dict[str, Any]:
        if self._seconds > NOTEBOOK_SECONDS or self._starts > MOST_RESTARTS:
            raise ValueError("it passes the limit of an hour, or ends Python too often")
        if self._process is None:
            self._process, self._starts = self._start(), self._starts + 1
            for source in self._done:
                self._run(source, CELL_SECONDS)
        try:
            return self._process.run(step, limit)
        finally:
            self._last = self._process.seconds
            self._seconds += self._last

    def _step(self, step: Any, limit: float) -> dict[str, Any]:
        """Python can also be ended from outside, so a step has to end it twice to count."""
        for _ in range(2):
            try:
                return self._run(step, limit)
            except Lost as lost:
                self._close()
                why = str(lost)
            if why != ENDED:
                break
        return {"limit": why, "lost": True}

    def _test(self, name: str, limits: Mapping[str, float]) -> Verdict:
        if name in self.verdicts and self.verdicts[name].passed:
            return self.verdicts[name]
        program = [(place, self._key.code[place]) for place in self._key.tests[name]]
        reply = self._step(program, limits[name])
        if not reply:
            return Verdict(True, seconds=self._last)
        error, detail = str(reply.get("error")), _told(reply)
        feedback = error if hasattr(builtins, error) else "an error"
        if isinstance(reply.get("line"), int) and isinstance(reply.get("place"), int):
            feedback = self._key.own_message(reply["place"], reply["line"], str(reply.get("text")))
        causes = [detail, *(self.passed_over.values() if error == "NameError" else ())]
        missing = [cause for cause in causes if cause.startswith("ModuleNotFoundError")]
        failed = Verdict(False, reply.get("limit", feedback), detail)
        return Verdict(None, missing[0], missing[0]) if missing else failed


def _told(reply: dict[str, Any]) -> str:
    return reply.get("limit") or f"{reply.get('error')}: {reply.get('text')}"
