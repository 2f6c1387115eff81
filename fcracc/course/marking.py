"""The homework's `within`, which runs a test in a notebook, and the clock that times the tests."""

import contextlib
import io
import pickle
import sys
import traceback
from collections.abc import Callable
from time import monotonic

import psutil

from fcracc.solver.workers.pickling import Pickler, pickled
from fcracc.solver.workers.pool import Pool

_LONGEST_GAP = 0.25  # seconds; after a longer gap between two readings, the machine was not running
_STARTING = 30  # seconds that a new process may spend on importing and compiling


class Stopwatch:
    """The time that a process and its children have computed or slept, and their `memory`.

    Waiting for a busy machine does not count. Call `seconds` several times a second.
    """

    def __init__(self, pid: int) -> None:
        self._pid, self._computed, self.memory = pid, 0.0, 0
        self.restart()

    def restart(self) -> None:
        self._total, self._looked = 0.0, monotonic()
        self.seconds()
        self._total = 0.0

    def processes(self) -> list[psutil.Process]:
        """On Windows the first is only a launcher, and in a sandbox only its keeper."""
        with contextlib.suppress(psutil.Error):
            first = psutil.Process(self._pid)
            return [first, *first.children(recursive=True)]
        return []

    def seconds(self) -> float:
        gap, self._looked = min(monotonic() - self._looked, _LONGEST_GAP), monotonic()
        earlier, self._computed, self.memory, may_sleep = self._computed, 0.0, 0, True
        for process in self.processes():
            with contextlib.suppress(psutil.Error), process.oneshot():
                self._computed += sum(process.cpu_times()[:4])
                self.memory += process.memory_info().rss
                # Only Linux tells a process that sleeps from one that waits for the processor.
                may_sleep &= process.status() != psutil.STATUS_RUNNING or sys.platform != "linux"
        self._total += max(self._computed - earlier, 0) or gap * may_sleep
        return self._total


def _failure_of(test: Callable[[], None]) -> str | None:
    try:
        with contextlib.redirect_stderr(sys.stdout):  # nbgrader gives 0 for any text on stderr.
            test()
    except AssertionError as error:
        line = traceback.extract_tb(error.__traceback__)[-1].line
        return str(error) or f"this does not hold: {line or 'an assert of the test'}"
    except BaseException as error:
        return f"{type(error).__name__}: {error}"
    return None


def _in_another_process(copied: bytes, seconds: float) -> str | None:
    sent = pickled((lambda _: _failure_of(pickle.loads(copied)), {}))
    with contextlib.closing(Pool(1, sent)) as pool:
        pool.submit("test", None)
        [worker] = pool.busy
        watch = Stopwatch(worker.process.pid)
        while watch.seconds() <= seconds + _STARTING * (not worker.is_ready):
            was_ready = worker.is_ready
            for _, outcome in pool.collect(0.1):
                return outcome and str(outcome)
            if worker.is_ready and not was_ready:
                watch.restart()
    raise TimeoutError(f"the test did not end within {seconds:g} seconds")


def within(seconds: float) -> Callable[[Callable[[], None]], None]:
    """Make a decorator that runs a test at once, and raises unless it passes in time."""

    def run(test: Callable[[], None]) -> None:
        copy = io.BytesIO()
        try:
            Pickler(copy).dump(test)
        except Exception:  # What cannot be sent runs here, under the notebook's own limit.
            failure = _failure_of(test)
        else:
            failure = _in_another_process(copy.getvalue(), seconds)
        if failure:
            raise AssertionError(failure)
        print("The checks in this cell pass.")

    return run
