"""Run calls on a Dask cluster. Results come back to the caller, so it needs no shared disk."""

import pickle
import warnings
from collections.abc import Iterable, Iterator
from time import monotonic, sleep
from typing import Any

from fcracc.experiments.running.local import NamedCall, Results
from fcracc.experiments.running.worker import Failure, attempt

WORKER_TIMEOUT = 20.0  # seconds for a lost last worker to come back
_POLL = 0.05  # seconds


def _call(pickled: bytes) -> Any:
    return attempt(pickle.loads(pickled))


class Cluster:
    """Runs calls on Dask, which gets the whole queue and moves a lost worker's calls by itself."""

    is_remote, cores = True, None

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise ValueError("a scheduler needs Dask: install fcracc's 'cluster' extra") from None
        self._dask, self._scheduler = distributed, scheduler
        self._client: Any = None if isinstance(scheduler, str) else scheduler
        self._waiting: dict[Any, NamedCall] = {}  # by future

    def run(self, calls: Iterator[NamedCall]) -> Results:
        self._workers_last_seen: float | None = None
        suspects = []
        for call, outcome in self._outcomes(calls):
            if isinstance(outcome, BaseException):
                suspects.append(call)
            else:
                yield call[0], outcome
        # Dask blames all the tasks that a dying worker held. Alone, only the guilty fail again.
        for suspect in suspects:
            for call, outcome in self._outcomes([suspect]):
                if isinstance(outcome, BaseException):
                    outcome = Failure(f"{outcome!r}\nit brought down its worker, again and again")
                yield call[0], outcome

    def _outcomes(self, calls: Iterable[NamedCall]) -> Iterator[tuple[NamedCall, Any]]:
        listed = list(calls)
        if not listed:
            return
        self._client = self._client or self._dask.Client(self._scheduler, set_as_default=False)
        if self._client.nthreads():
            self._workers_last_seen = monotonic()
        # A call travels as bytes, since Dask would take a tuple for a task of its own.
        futures = self._client.map(_call, [pickle.dumps(call) for _, call in listed], pure=False)
        self._waiting = dict(zip(futures, listed, strict=True))
        arriving = self._dask.as_completed(
            futures, loop=self._client.loop, with_results=True, raise_errors=False
        )
        del futures  # Dask frees a result once its future is dropped.
        started, has_warned = monotonic(), False
        while self._waiting:
            for future, outcome in arriving.next_batch(block=False):
                failed = future.status == "error"
                yield self._waiting.pop(future), future.exception() if failed else outcome
            sleep(_POLL)
            if self._client.nthreads():
                self._workers_last_seen = monotonic()
                continue
            absent = monotonic() - (self._workers_last_seen or started)
            if absent > WORKER_TIMEOUT / 4 and not has_warned:
                has_warned = True
                warnings.warn("the cluster has no worker; waiting for one", stacklevel=2)
            # The first workers may sit in a batch queue, so they get any time that they need.
            if absent > WORKER_TIMEOUT and self._workers_last_seen is not None:
                yield from ((call, Failure("no worker is left")) for call in self._waiting.values())
                self._cancel()

    def _cancel(self) -> None:
        if self._waiting:
            self._client.cancel(list(self._waiting))
        self._waiting = {}

    def close(self) -> None:
        self._cancel()
        if self._client is not None and self._client is not self._scheduler:
            self._client.close()
