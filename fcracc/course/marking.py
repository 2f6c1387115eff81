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
    """The time that a process has computed or slept, but not what it waited for a busy machine.

    Call `seconds` several times a second.
    """

    def __init__(self, pid: int) -> None:
        self._pid, self._computed = pid, 0.0
        self.restart()

    def restart(self) -> None:
        self._total, self._looked = 0.0, monotonic()
        self.seconds()
        self._total = 0.0

    def seconds(self) -> float:
        gap, self._looked = min(monotonic() - self._looked, _LONGEST_GAP), monotonic()
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self._pid)
            computed, earlier = sum(process.cpu_times()[:2]), self._computed
            # Only Linux tells a process that sleeps from one that waits for the processor.
            may_sleep = process.status() == psutil.STATUS_SLEEPING or sys.platform != "linux"
            self._total += (computed - earlier) or gap * may_sleep
            self._computed = computed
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
