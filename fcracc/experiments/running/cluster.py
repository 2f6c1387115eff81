"""Run tasks on a Dask cluster. Results come back to the caller, so it needs no shared disk."""

import contextlib
import warnings
from collections import Counter
from collections.abc import Iterator
from time import monotonic, sleep
from typing import Any

import cloudpickle

from fcracc.experiments.running.local import Results, Task
from fcracc.experiments.running.worker import Failure, attempt

PATIENCE = 20.0  # seconds for a lost last worker to come back
_POLL = 0.25


def _call(pickled: bytes) -> Any:
    return attempt(*cloudpickle.loads(pickled))


class Cluster:
    """A worker has one task at a time and Dask may not move it, so a crash has one suspect.

    A task whose worker is lost gets one more try, as the loss may not be its fault.
    """

    is_remote = True

    def __init__(self, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise ValueError("a scheduler needs Dask: install fcracc's 'cluster' extra") from None
        self._dask, self._scheduler = distributed, scheduler
        self._stack, self._client = contextlib.ExitStack(), None
        self._busy: dict[str, tuple[Task, Any]] = {}
        self._had_workers = self._given_up = False

    def _connect(self) -> Any:
        if self._client is None:
            self._client = self._scheduler
            if isinstance(self._scheduler, str):
                client = self._dask.Client(self._scheduler, set_as_default=False)
                self._client = self._stack.enter_context(client)
        return self._client

    def run(self, tasks: Iterator[Task]) -> Results:
        again: list[Task] = []  # a suspect goes last, so that it can cost no other task its worker
        losses: Counter[Any] = Counter()
        upcoming = next(tasks, None)
        while upcoming or again or self._busy:
            workers = list(self._connect().nthreads()) if self._busy else self._some_workers()
            for worker, (task, future) in list(self._busy.items()):
                if future.status == "finished" and (found := _fetch(future)) is not None:
                    del self._busy[worker]
                    yield task[0], found
                elif worker not in workers or future.status in ("error", "cancelled"):
                    self._busy.pop(worker)[1].cancel()
                    losses[task[0]] += 1
                    if losses[task[0]] > 1:
                        yield task[0], Failure("it brought down its worker, twice")
                    else:
                        again.append(task)
            if self._given_up:
                yield from (
                    (name, Failure("its worker was lost, and no worker is left"))
                    for name, _ in again
                )
                rest = [upcoming, *tasks] if upcoming else []
                yield from ((name, Failure("no worker is left")) for name, _ in rest)
                return
            for worker in (worker for worker in workers if worker not in self._busy):
                if task := upcoming or (again and again.pop(0)):  # type: ignore[assignment]
                    pinned = {"workers": [worker], "allow_other_workers": False, "pure": False}
                    future = self._connect().submit(_call, cloudpickle.dumps(task[1]), **pinned)
                    self._busy[worker], upcoming = (task, future), next(tasks, None)
            self._pause()

    def _pause(self) -> None:
        end = monotonic() + _POLL
        futures = [future for _, future in self._busy.values()]
        while futures and monotonic() < end and not any(future.done() for future in futures):
            sleep(0.005)

    def _some_workers(self) -> list[str]:
        """A cluster's first workers may sit in a batch queue, so they get any time they need."""
        client, since, said = self._connect(), monotonic(), False
        demand = None
        while not (workers := list(client.nthreads())) and not self._given_up:
            demand = demand or client.submit(int, pure=False)  # has an adaptive cluster grow
            if not said and monotonic() > since + PATIENCE / 4:
                said = True
                warnings.warn("the cluster has no worker; waiting for one", stacklevel=2)
            self._given_up = self._had_workers and monotonic() > since + PATIENCE
            sleep(_POLL)
        self._had_workers = True
        return workers

    def close(self) -> None:
        with self._stack:
            for _, future in self._busy.values():
                future.cancel()


def _fetch(future: Any) -> Any:
    """None if the result went down with its worker."""
    with contextlib.suppress(Exception):
        return future.result(timeout=PATIENCE)
