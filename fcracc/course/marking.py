"""Run a test of the homework in a process of its own, so that a hang or a crash costs only it."""

import contextlib
from collections.abc import Callable
from time import monotonic

from fcracc.solver.workers.parcel import pickled
from fcracc.solver.workers.pool import Pool


def within(seconds: float) -> Callable[[Callable[[], None]], None]:
    """Make a decorator that runs a test at once, and raises unless it passes in time."""

    def run(test: Callable[[], None]) -> None:
        deadline = monotonic() + seconds
        with contextlib.closing(Pool(1, pickled((lambda _: test(), {})))) as pool:
            pool.submit("test", None)
            while pool.busy:
                if monotonic() > deadline:
                    raise TimeoutError(f"the test did not end within {seconds:g} seconds")
                for _, outcome in pool.collect():
                    if isinstance(outcome, BaseException):
                        raise AssertionError(f"{type(outcome).__name__}: {outcome}") from outcome
        print("Passed.")

    return run
