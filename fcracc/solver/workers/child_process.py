"""What runs inside a worker process.

This module is sent by value and imports nothing of fcracc, so that a worker starts quickly.
"""

import contextlib
import ctypes
import functools
import io
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from typing import Any

import cloudpickle
import numpy as np

READY, OUTCOME = "ready", "outcome"  # kinds of message; the others are "stdout" and "stderr"
_PR_SET_PDEATHSIG = 1
_NESTED_POOL = (
    "the objective's own process pool does not work inside a worker ({}). Pass workers=1 and keep "
    "that pool, or use joblib or threads in the objective"
)


def unpickled(pickled: bytes) -> Any:
    """Read what `pickling.pickled` wrote: a value, and then the states that it had put off."""
    unpickler = pickle.Unpickler(io.BytesIO(pickled))
    content = unpickler.load()
    for instance, state in iter(unpickler.load, None):
        attributes, slots = state if isinstance(state, tuple) else (state, {})
        for name, value in {**(attributes or {}), **slots}.items():
            object.__setattr__(instance, name, value)
    return content


def cached(function: Callable, settings: dict[str, Any]) -> Callable:
    return functools.lru_cache(**settings)(function)


def serve(connection: Any, lifeline: Any, pickled: bytes, settings: tuple) -> None:
    """Answer each item from `connection` with its value, or with the exception that it raised."""
    _end_with_parent(lifeline)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's business.
    multiprocessing.set_start_method(None, force=True)  # An objective's own pool gets the usual.
    lock = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with lock:
            connection.send_bytes(cloudpickle.dumps((kind, content)))

    streams = _PassedOn("stdout", send), _PassedOn("stderr", send)
    sys.stdout, sys.stderr = streams

    def answer(outcome: Any) -> None:
        for stream in streams:
            stream.flush()
        send(OUTCOME, outcome)

    with contextlib.suppress(EOFError, ConnectionError):
        try:
            work, modules = unpickled(pickled)
            sys.modules.update(modules)
            _adopt(*settings)
        except Exception as error:
            return answer(_sendable(error))
        send(READY, None)
        while True:
            item = connection.recv()
            try:
                answer(work(item))
            except BaseException as error:
                answer(_sendable(error))


def _end_with_parent(lifeline: Any) -> None:
    def watch() -> None:
        with contextlib.suppress(EOFError, OSError):
            lifeline.recv()  # Nothing is ever sent, so this ends only when the parent does.
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if sys.platform == "linux":  # This works even while the objective holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _adopt(numpy_errors: dict[str, Any], filters: list[tuple]) -> None:
    """Raise where the parent would, by its `np.seterr` and its filters of warnings."""
    np.seterr(**numpy_errors)
    warnings.resetwarnings()
    warnings.filters.extend(filters)  # type: ignore[attr-defined]


class _PassedOn:
    """Stands in for `sys.stdout` or `sys.stderr`, and sends what is written to the parent.

    It waits for the end of a line or a flush. One `print` makes several writes, and the pieces
    from two workers would mix.
    """

    def __init__(self, name: str, send: Callable[[str, Any], None]) -> None:
        self._name, self._send, self._stream = name, send, getattr(sys, name)
        self._unsent, self._lock = "", threading.RLock()

    def write(self, text: str) -> int:
        with self._lock:
            self._unsent += text
            if "\r" in text:  # A progress bar redraws its line.
                self._send_first(len(self._unsent))
            elif "\n" in text:
                self._send_first(self._unsent.rindex("\n") + 1)
        return len(text)

    def flush(self) -> None:
        with self._lock:
            self._send_first(len(self._unsent))
        with contextlib.suppress(AttributeError, OSError, ValueError):  # It may be None, or closed.
            self._stream.flush()  # Bytes written to `.buffer` go there.

    def _send_first(self, count: int) -> None:
        text, self._unsent = self._unsent[:count], self._unsent[count:]
        if text:
            with contextlib.suppress(OSError):
                self._send(self._name, text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _sendable(error: BaseException) -> BaseException:
    where, summary = traceback.format_exc(), f"{type(error).__name__}: {error}"
    is_of_a_pool = isinstance(error, BrokenExecutor) or "pickle" in summary.lower()
    if is_of_a_pool and ("multiprocessing" in where or "concurrent" in where):
        error = RuntimeError(_NESTED_POOL.format(summary))
    try:
        error = cloudpickle.loads(cloudpickle.dumps(error))
        error.add_note(f"In the worker:\n{where}")
    except Exception:
        error = RuntimeError(f"{summary}\nIn the worker:\n{where}")
    return error
