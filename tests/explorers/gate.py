"""The test decides how far an explorer's run gets, and what time it is. The machine does not."""

import math
import threading
import time

import numpy as np

from fcracc.explorers.framework import clock, presenter, work

PATIENCE = 120  # seconds; only a test that has already failed waits so long


class Gate:
    """A small objective that waits at a given call, until the run is stopped or may go on.

    It is also the explorers' clock, which moves only just before that call. So the explorer draws
    one draft and reports its progress once. `patch` is `setattr`, or that of pytest's monkeypatch.
    """

    name = "gate"
    bounds = [(-5, 5)] * 12
    SECONDS = 3  # more than lies between two drafts or reports

    def __init__(self, patch=setattr):
        self.time, self.calls = 1000.0, 0
        self._stop = threading.Event()  # of the view that is being made
        self.open()
        gate = self

        class GatedWork(work.Work):
            def __init__(self, *arguments):
                super().__init__(*arguments)
                gate.calls, gate._limit = 0, gate._first_limit
                gate._stop = self.stop  # last, or the earlier view's count would look like a hold

            def tick(self, label, *arguments):
                super().tick(label, *arguments)
                if gate._counts_ticks and label != work.CHECKING:  # Only runs are held.
                    gate._count()

        patch(presenter, "Work", GatedWork)
        patch(clock, "now", lambda: self.time)

    def __call__(self, x):
        if not self._counts_ticks:
            self._count()
        pairs = x.reshape(-1, 2)
        return float(
            10.0 ** np.arange(len(pairs)) @ ((pairs[:, 0] - pairs[:, 1]) ** 2 + pairs[:, 0] ** 2)
        )

    def __reduce__(self):
        return "gate"  # So the explorer's cache takes it for one function, whatever it has counted.

    def _count(self):
        self.calls += 1
        if self.calls == self._limit - 1:
            self.time += self.SECONDS
        while self.is_holding:
            self._stop.wait(0.005)

    def close(self, at=1500, counts_ticks=False):
        """Hold each new view at this call. A compiled Problem cannot wait, so count its ticks."""
        self._first_limit, self._counts_ticks = at, counts_ticks
        return self

    def open(self):
        self._limit = math.inf
        self.close(at=math.inf)

    def go_on(self, calls=500):
        self._limit += calls

    @property
    def is_holding(self):
        return self.calls >= self._limit and not self._stop.is_set()

    def wait_until_held_or_idle(self, explorer):
        deadline = time.monotonic() + PATIENCE
        while not (explorer._worker.wait(0.002) or self.is_holding):
            assert time.monotonic() < deadline, "the run has neither ended nor reached the gate"

    def wait_until_held(self, explorer):
        self.wait_until_held_or_idle(explorer)
        assert self.is_holding, "the view was made without reaching the gate"
