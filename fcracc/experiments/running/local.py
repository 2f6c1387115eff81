"""Run calls on this machine: in the caller's process, or in fresh ones of their own."""

from collections.abc import Hashable, Iterator
from typing import Any

from fcracc.experiments.running.worker import Failure, attempt
from fcracc.solver.workers.pickling import pickled
from fcracc.solver.workers.pool import Pool, process_count

NamedCall = tuple[Hashable, tuple]  # a name, and a function followed by its arguments
Results = Iterator[tuple[Any, Any]]  # by name, what was returned or a Failure


class InProcess:
    is_remote, cores = False, 1

    def run(self, calls: Iterator[NamedCall]) -> Results:
        for name, call in calls:
            yield name, attempt(call)

    def close(self) -> None:
        pass


class LocalCores(Pool):
    is_remote = True

    def __init__(self, count: int) -> None:
        super().__init__(count, pickled((attempt, {})))
        self.cores = min(count, process_count("jobs", -1))

    def run(self, calls: Iterator[NamedCall]) -> Results:
        for call in calls:
            self.submit(*call)
            while not self.has_room:
                yield from self._finished()
        while self.busy:
            yield from self._finished()

    def _finished(self) -> Results:
        for name, outcome in self.collect():
            if isinstance(outcome, KeyboardInterrupt):
                raise outcome
            if isinstance(outcome, BaseException):
                outcome = Failure(f"{outcome}\nit killed its process, or the system did")
            yield name, outcome
