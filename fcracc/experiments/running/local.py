"""Run tasks on this machine: in the caller's process, or in fresh ones of their own."""

from collections.abc import Generator, Hashable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from fcracc.experiments.running.worker import Failure, attempt
from fcracc.solver.workers.pools import ONE_THREAD

Task = tuple[Hashable, tuple]  # a name, and a function followed by its arguments
Results = Generator[tuple[Any, Any], None, None]  # by name, what was returned or a Failure


class InProcess:
    is_remote = False

    def run(self, tasks: Iterator[Task]) -> Results:
        for name, call in tasks:
            yield name, attempt(*call)

    def close(self) -> None:
        pass


class LocalCores:
    """A pool per core, so that a crash has one suspect. None outlives its campaign's modules."""

    is_remote = True

    def __init__(self, count: int) -> None:
        self._count = count
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: dict[Future, tuple[Hashable, ProcessPoolExecutor]] = {}

    def run(self, tasks: Iterator[Task]) -> Results:
        while True:
            while len(self._busy) < self._count and (task := next(tasks, None)):
                pool = self._idle.pop() if self._idle else ProcessPoolExecutor(1, env=ONE_THREAD)
                self._busy[pool.submit(attempt, *task[1])] = task[0], pool
            if not self._busy:
                return
            for future in wait(self._busy, return_when=FIRST_COMPLETED).done:
                name, pool = self._busy.pop(future)
                if isinstance(error := future.exception(), BrokenProcessPool):
                    pool.shutdown(kill_workers=True)
                    yield name, Failure(f"{error}\nit killed its process, or the system did")
                else:
                    self._idle.append(pool)
                    yield name, future.result()

    def close(self) -> None:
        for pool in self._idle:
            pool.shutdown()
        for _, pool in self._busy.values():
            pool.shutdown(kill_workers=True)
