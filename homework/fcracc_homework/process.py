"""One Python process for one notebook, held to limits on time and memory."""

import contextlib
import json
import queue
import subprocess
import threading
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from fcracc.course.marking import Stopwatch
from fcracc_homework.sandbox import Sandbox

MEMORY = 2_000_000_000  # bytes, with any processes that it starts
ENDED = "it ended Python"
_STARTING, _GRACE = 120.0, 3.0  # seconds, to start and to obey an interrupt
_RUNNER = Path(__file__).with_name("runner.py").read_text("utf-8")


class Lost(Exception):
    """The process has ended, or had to be. The argument says why."""


class Process(contextlib.ExitStack):
    def __init__(self, sandbox: Sandbox, cancelled: threading.Event) -> None:
        super().__init__()
        folder = self.enter_context(TemporaryDirectory(ignore_cleanup_errors=True))
        command, environment = sandbox.command(_RUNNER, folder)
        pipes: Any = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        # In a session of its own, Ctrl-C does not reach it and look like a failure.
        self._child: Any = subprocess.Popen(
            command, 0, cwd=folder, env=environment, start_new_session=True, **pipes
        )
        self.callback(self._end)
        self._cancelled, self._watch = cancelled, Stopwatch(self._child.pid)
        self._replies, self.seconds = queue.SimpleQueue[bytes](), 0.0
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            self._reply(_STARTING)
        except Lost:
            self.close()
            raise ValueError(f"Python did not start: {self._complaint}") from None

    def _listen(self) -> None:
        with contextlib.suppress(OSError, ValueError):
            for line in iter(partial(self._child.stdout.readline, 10_000), b""):
                self._replies.put(line)
                if self._replies.qsize() > 1:  # One step has one reply.
                    break
        self._replies.put(b"")

    def _end(self) -> None:
        for process in reversed(self._watch.processes()):
            with contextlib.suppress(psutil.Error):
                process.kill()
        with self._child:
            self._complaint = self._child.stderr.read(2000).decode(errors="replace").strip()

    def _send(self, line: str) -> None:
        with contextlib.suppress(OSError, ValueError):  # If it has ended, `_reply` says so.
            self._child.stdin.write(line.encode() + b"\n")

    def run(self, step: Any, limit: float) -> dict[str, Any]:
        """Run a cell's source or a test. The reply is empty, or describes an `error`."""
        self._watch.restart()
        threading.Thread(target=self._send, args=(json.dumps(step),), daemon=True).start()
        return self._reply(limit)

    def _reply(self, limit: float) -> dict[str, Any]:
        overdue = ""
        while not self._cancelled.is_set():
            line = None
            with contextlib.suppress(queue.Empty):
                line = self._replies.get(timeout=0.1)
            self.seconds = self._watch.seconds()
            if self._watch.memory > MEMORY:
                raise Lost(f"it needed more than {MEMORY / 1e9:g} GB of memory")
            if line is not None:
                with contextlib.suppress(ValueError, TypeError):
                    reply = {k: v for k, v in dict(json.loads(line)).items() if k != "limit"}
                    return {"limit": overdue} if overdue else reply
                raise Lost(overdue or ENDED)
            if self.seconds > limit and not overdue:
                overdue = f"it did not end within {limit:.0f} seconds"
                threading.Thread(target=self._send, args=("",), daemon=True).start()
            if self.seconds > limit + _GRACE:
                raise Lost(overdue)
        self.close()
        raise KeyboardInterrupt
