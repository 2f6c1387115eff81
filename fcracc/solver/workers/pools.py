"""Where a callable is evaluated: here, in local processes, or through the user's own `map`."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any

from fcracc._checks import whole_number

Values = Generator[Any, None, None]

ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


class Serial:
    width = 1  # into how many parts a vectorized batch is cut

    def map(self, fun: Callable, items: Iterable[Any]) -> Values:
        """`fun` of each item in order, or else the exception that it raised."""
        for item in items:
            try:
                returned = fun(item)
            except Exception as error:  # a generator cannot pass on a StopIteration
                returned = error
            yield returned

    def close(self) -> None:
        pass


class _Caught:
    """Returns an exception in place of raising it, so that the rest of a batch is not lost."""

    def __init__(self, fun: Callable) -> None:
        self.fun = fun

    def __call__(self, x: Any) -> Any:
        try:
            return self.fun(x)
        except Exception as error:
            return error


class Mapped(Serial):
    width = os.cpu_count() or 1

    def __init__(self, mapper: Callable) -> None:
        self._mapper = mapper

    def map(self, fun: Callable, items: Iterable[Any]) -> Values:
        items = list(items)
        results, count = self._mapper(_Caught(fun), items), 0
        for result in results:
            count += 1
            yield result.result() if hasattr(result, "add_done_callback") else result  # as Dask's
        if count != len(items):
            raise ValueError(
                f"workers gave {count} results for {len(items)} points; map gives one each"
            )


def _worker_functions() -> tuple[Callable, Callable]:
    """Local, so that they are sent whole and a worker starts without importing fcracc."""

    def receive(pickled: bytes) -> None:
        import signal
        import sys

        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the caller's business
        vars(sys)["fcracc_objective"] = pickled

    def call(x: Any) -> Any:
        import sys
        import traceback

        import cloudpickle

        if isinstance(fun := vars(sys)["fcracc_objective"], bytes):
            fun, modules = cloudpickle.loads(fun)
            sys.modules.update(modules)
            vars(sys)["fcracc_objective"] = fun
        try:
            return fun(x)
        except Exception as error:
            where = "In the worker:\n" + traceback.format_exc()
            try:
                sent = cloudpickle.loads(cloudpickle.dumps(error))
            except Exception:
                sent = RuntimeError(f"{type(error).__name__}: {error}")
            sent.add_note(where)
            return sent

    return receive, call


class Processes(Serial):
    def __init__(self, count: int) -> None:
        self.width = count
        self._pool: Any = None

    def _start(self, fun: Callable) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        from fcracc.solver.portable.parcel import pickled_whole

        receive, self._call = _worker_functions()
        self._pool = ProcessPoolExecutor(
            self.width, initializer=receive, initargs=(pickled_whole(fun),), env=ONE_THREAD
        )

    def map(self, fun: Callable, items: Iterable[Any]) -> Values:
        if self._pool is None:
            self._start(fun)
        futures = (self._pool.submit(self._call, item) for item in items)
        # Few enough ahead that a stop wastes little, and enough that one slow point idles no one.
        ahead = deque(itertools.islice(futures, 4 * self.width))
        while ahead:
            result = ahead.popleft().result()
            ahead.extend(itertools.islice(futures, 1))
            yield result

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)


def open_workers(workers: Any) -> Serial:
    if callable(workers):
        return Mapped(workers)
    if hasattr(workers, "map"):
        raise TypeError("workers must be a count or a function like map; pass your pool's .map")
    if workers == -1:
        import joblib

        workers = joblib.cpu_count()
    count = whole_number("workers", workers)
    return Serial() if count == 1 else Processes(count)
