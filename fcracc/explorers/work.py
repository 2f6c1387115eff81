"""Runs for explorers: remembered, with progress, and stoppable."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any

from scipy.optimize import OptimizeResult

from fcracc.experiments.fingerprint import fingerprint
from fcracc.minimization import minimize
from fcracc.problems import Problem

_REMEMBERED = 40


class Stopped(Exception):
    """The user pressed Stop or moved on."""


class Work:
    """What a view function is given to do its costly steps with."""

    def __init__(self, report: Callable[[str, float], None] = lambda label, share: None) -> None:
        self.stop = threading.Event()
        self._report, self._reported = report, 0.0
        self._seen: OrderedDict[Hashable, Any] = OrderedDict()

    def tick(self, label: str, share: float) -> None:
        if self.stop.is_set():
            raise Stopped
        if time.monotonic() - self._reported > 0.2:
            self._reported = time.monotonic()
            self._report(label, share)

    def remembered(self, key: Hashable, make: Callable[[], Any]) -> Any:
        if key not in self._seen:
            self._seen[key] = make()
        self._seen.move_to_end(key)
        while len(self._seen) > _REMEMBERED:
            self._seen.popitem(last=False)
        return self._seen[key]

    def run(
        self, problem: Problem, max_evals: int, label: str = "", **options: Any
    ) -> OptimizeResult:
        def watch(state: OptimizeResult) -> None:
            self.tick(label or problem.name, state.nfev / max_evals)

        def make() -> OptimizeResult:
            result = minimize(
                problem, max_evals=max_evals, callback=watch, progress=False, **options
            )
            if result.interrupted:
                raise KeyboardInterrupt
            return result

        return self.remembered((problem.name, max_evals, fingerprint(options)), make)
