"""Where a callable is evaluated: here, in local processes, or through the user's own `map`."""

import inspect
import math
import os
import queue
import threading
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from typing import Any

import numpy as np

from fcracc.recognition.origins import forgetting_new_modules
from fcracc.solver.workers.pickling import Pickled
from fcracc.solver.workers.pool import Pool, process_count
from fcracc.solver.workers.streams import for_workers

_AHEAD = 4  # items per worker: a stop wastes little, and yet one slow point idles no one
_TIME_TO_START = 10.0  # seconds past the deadline that the very first value may take


class TimedOut(Exception):
    """The deadline came during the wait for one item. `finished` has later ones, by index."""

    def __init__(self, finished: dict[int, Any]) -> None:
        self.finished = finished


class Serial:
    width = 1  # into how many parts a vectorized batch is cut
    is_elsewhere = False  # whether another process makes the calls
    needs_check = False  # whether it is yet to be seen that they compute this process's function
    _grace = _TIME_TO_START

    def map(self, fun: Callable, items: Sequence[Any], deadline: float = math.inf) -> Iterator[Any]:
        """Yield `fun` of each item in order, or else the exception that it raised."""
        for item in items:
            try:
                returned = fun(item)
            except Exception as error:  # A generator cannot pass on a StopIteration.
                returned = error
            yield returned

    def close(self) -> None:
        pass


class _MappedFunction:
    """Calls `fun` in a user's map. It returns an exception, so that the batch is not lost."""

    def __init__(self, fun: Callable) -> None:
        self.fun, self.numpy_errors = fun, np.geterr()
        self.batch = uuid.uuid4().hex  # It keeps a cache from answering with an earlier batch.
        self.ran_here = False

    def __call__(self, x: Any) -> Any:
        self.ran_here = True
        try:
            with np.errstate(**self.numpy_errors):
                return self.fun(x)
        except Exception as error:
            return error


class Mapped(Serial):
    width, needs_check = os.cpu_count() or 1, True

    def __init__(self, mapper: Callable) -> None:
        self._mapper, self._options = mapper, {}
        self._fun: Callable | None = None
        if inspect.ismethod(mapper) and "pure" in inspect.signature(mapper).parameters:
            self._options = {"pure": False}  # Dask would evaluate equal points only once.

    def map(self, fun: Callable, items: Sequence[Any], deadline: float = math.inf) -> Iterator[Any]:
        self._fun = self._fun or for_workers(fun)
        results = self._results(_MappedFunction(self._fun), list(items))
        return results if deadline == math.inf else self._until(deadline, results)

    def _results(self, call: _MappedFunction, items: list[Any]) -> Iterator[Any]:
        count = 0
        for result in self._mapper(call, items, **self._options):
            count += 1
            is_future = hasattr(result, "add_done_callback")  # Dask's map gives those.
            value = result.result() if is_future else result
            self.is_elsewhere = not call.ran_here
            yield value
        if count != len(items):
            raise ValueError(
                f"workers gave {count} results for {len(items)} points; map gives one each"
            )

    def _until(self, deadline: float, results: Iterator[Any]) -> Iterator[Any]:
        """Wait for the user's map on a thread, which can be left behind if it hangs."""
        arrived: queue.SimpleQueue[Any] = queue.SimpleQueue()
        end = object()

        def fetch() -> None:
            try:
                arrived.put(next(results, end))
            except BaseException as error:
                arrived.put(error)

        while True:
            threading.Thread(target=fetch, daemon=True).start()
            try:
                result = arrived.get(timeout=max(deadline + self._grace - monotonic(), 0.01))
            except queue.Empty:
                raise TimedOut({}) from None
            if result is end:
                return
            self._grace = 0.0
            yield result


class Processes(Serial):
    is_elsewhere = needs_check = True

    def __init__(self, count: int) -> None:
        self.width = count
        self._pool: Pool | None = None

    def map(self, fun: Callable, items: Sequence[Any], deadline: float = math.inf) -> Iterator[Any]:
        pool = self._pool = self._pool or Pool(self.width, _packed(fun))
        finished: dict[int, Any] = {}
        sent, batch = 0, object()  # Workers may still be busy with a batch that was given up.
        for awaited in range(len(items)):
            while awaited not in finished:
                while pool.has_room and sent < min(len(items), awaited + _AHEAD * self.width):
                    pool.submit((batch, sent), items[sent])
                    sent += 1
                left = deadline + self._grace - monotonic()
                if left < 0:
                    raise TimedOut(finished)
                finished |= {k: outcome for (of, k), outcome in pool.collect(left) if of is batch}
                if finished:
                    self._grace = 0.0
            yield finished.pop(awaited)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()


def _packed(fun: Callable) -> bytes:
    with forgetting_new_modules():
        packed = Pickled(for_workers(fun))
    if isinstance(packed.copied, bytes):
        return packed.copied
    if isinstance(packed.by_name, str):
        raise TypeError(
            f"the objective cannot be sent to other processes ({packed.by_name}); "
            "for threads, pass workers=ThreadPoolExecutor(n).map"
        )
    message = f"workers import your modules anew, as they cannot be sent ({packed.copied})"
    warnings.warn(f"{message}; changes made since their import are not seen", stacklevel=2)
    return packed.by_name


def open_workers(workers: Any) -> Serial:
    if callable(workers):
        return Mapped(workers)
    if hasattr(workers, "map"):
        raise TypeError("workers must be a count or a function like map; pass your pool's .map")
    count = process_count("workers", workers)
    return Serial() if count == 1 else Processes(count)
