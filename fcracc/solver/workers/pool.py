"""Local processes, for the points of a run and for the runs of a campaign.

loky starts them, which needs no `if __name__ == "__main__"`. Its executors are not used: they
cannot say which task killed a process, nor pass on what a task prints.
"""

import contextlib
import os
import pickle
import sys
import warnings
from collections.abc import Hashable
from multiprocessing.connection import wait
from typing import Any

import cloudpickle
import numpy as np
import psutil
from loky import cpu_count
from loky.backend import get_context
from threadpoolctl import threadpool_limits

from fcracc._checks import whole_number
from fcracc.solver.workers import child_process

cloudpickle.register_pickle_by_value(child_process)

_BLAS_THREADS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"),
    "VECLIB_MAXIMUM_THREADS",  # for Accelerate, on macOS
)
_TIME_TO_EXIT = 2.0  # seconds, for an idle worker to flush its files and run its exit handlers
_HEARTBEAT = 0.5  # seconds between checks that the workers live


class Killed(RuntimeError):
    """A worker died of the item that it had in hand."""


def process_count(name: str, given: Any) -> int:
    return cpu_count() if given == -1 else whole_number(name, given)


def threads_as_in_a_worker() -> contextlib.AbstractContextManager:
    """Limit the numerical libraries to one thread, unless the user has set a number."""
    if any(name in os.environ for name in _BLAS_THREADS):
        return contextlib.nullcontext()
    return threadpool_limits(1)


class _Process:
    def __init__(self, pickled: bytes) -> None:
        context = get_context("loky")
        self.connection, theirs = context.Pipe()
        lifeline, self._lifeline = context.Pipe(duplex=False)
        threads = dict.fromkeys(_BLAS_THREADS, os.environ.get("OMP_NUM_THREADS", "1"))
        environment = threads | {"NUMBA_NUM_THREADS": "1"} | os.environ
        # A filter for a library's own warning would make the worker import that library.
        filters = [rule for rule in warnings.filters if rule[2].__module__ == "builtins"]
        arguments = theirs, lifeline, pickled, (np.geterr(), filters)
        self.process = context.Process(target=child_process.serve, args=arguments, env=environment)
        self.process.start()
        theirs.close()
        lifeline.close()
        self.is_ready = False

    def messages(self) -> list[tuple[str, Any]]:
        found = []
        with contextlib.suppress(EOFError, OSError):
            while self.connection.poll():
                found.append(pickle.loads(self.connection.recv_bytes()))
                if found[-1][0] == child_process.OUTCOME:
                    break
        return found

    def kill(self) -> None:
        """End it, and whatever it has started."""
        if self.process.is_alive():
            with contextlib.suppress(psutil.Error):
                worker = psutil.Process(self.process.pid)
                for process in [*worker.children(recursive=True), worker]:
                    with contextlib.suppress(psutil.Error):
                        process.kill()
        self.process.join()
        self.connection.close()
        self._lifeline.close()


class Pool:
    """Applies a pickled function to items. A worker has one at a time, so a crash has one cause."""

    def __init__(self, count: int, pickled: bytes) -> None:
        self._count, self._pickled = count, pickled
        self._idle: list[_Process] = []
        self.busy: dict[_Process, Hashable] = {}  # with the name of the item in hand

    @property
    def has_room(self) -> bool:
        return len(self.busy) < self._count

    def submit(self, name: Hashable, item: Any) -> None:
        while self._idle and not self._idle[-1].process.is_alive():
            self._idle.pop().kill()
        worker = self._idle.pop() if self._idle else _Process(self._pickled)
        self.busy[worker] = name
        with contextlib.suppress(OSError):  # `collect` reports a worker that has died.
            worker.connection.send(item)

    def collect(self, timeout: float = _HEARTBEAT) -> list[tuple[Any, Any]]:
        """Wait a moment. Return the name of each finished item, with its value or its exception."""
        heard = wait([worker.connection for worker in self.busy], min(timeout, _HEARTBEAT))
        finished = []
        for worker in list(self.busy):
            if heard and worker.connection not in heard:
                continue
            is_alive = worker.process.is_alive()
            for kind, content in worker.messages():
                if kind == child_process.READY:
                    worker.is_ready = True
                elif kind == child_process.OUTCOME:
                    finished.append((self.busy.pop(worker), content))
                    self._idle.append(worker)
                else:
                    print(content, end="", file=getattr(sys, kind), flush=True)
            if worker in self.busy and not is_alive:
                worker.kill()
                finished.append((self.busy.pop(worker), _death_of(worker)))
        return finished

    def close(self) -> None:
        for worker in self.busy:
            worker.kill()
        for worker in self._idle:
            worker.connection.close()
        for worker in self._idle:
            worker.process.join(_TIME_TO_EXIT)
            worker.kill()


def _death_of(worker: _Process) -> RuntimeError:
    text = f"the worker was terminated with exit code {worker.process.exitcode}"
    if worker.is_ready:
        return Killed(text)
    return RuntimeError(f"{text} while it loaded the objective")
