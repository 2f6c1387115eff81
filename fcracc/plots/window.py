"""The part of a run that is in sight. The viewer's trace.js follows the same rules."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc.result import Result

Span = tuple[int, int]  # from and to, in evaluations


class Window(NamedTuple):
    """The iterations of a run that end within a `span`. Its totals count those up to `until`."""

    result: OptimizeResult
    span: Span | None = None  # None for the whole run
    until: float = math.inf  # evaluations

    def _ended_by(self, evaluations: float) -> int:
        return int(self.result.trace["nfev"].searchsorted(evaluations, side="right"))

    @property
    def _limits(self) -> tuple[int, int, int]:
        """The first row in sight, the first after `until`, and the first out of sight."""
        start, stop = self.span or (-1, math.inf)
        first, *others = map(self._ended_by, (start, min(self.until, stop), stop))
        return first, max(others[0], first), others[1]

    @property
    def rows(self) -> pd.DataFrame:
        first, _, stop = self._limits
        return self.result.trace.iloc[first:stop]

    @property
    def curve_rows(self) -> pd.DataFrame:
        """The `rows`, after the one whose values still hold when the span begins."""
        first, _, stop = self._limits
        return self.result.trace.iloc[max(first - 1, 0) : stop]

    @property
    def so_far(self) -> OptimizeResult:
        """The result with the iterations that count, and with the best value after them."""
        first, stop, _ = self._limits
        trace = self.result.trace
        best = trace["best"].iloc[stop - 1] if stop else math.nan
        is_whole = stop == len(trace)
        return Result(
            self.result, trace=trace.iloc[first:stop], fun=self.result.fun if is_whole else best
        )


def with_an_iteration(span: Span, results: Iterable[OptimizeResult]) -> Span:
    """Widen a span that lies inside one iteration of a run to that iteration."""
    start, stop = span
    for nfev in (result.trace["nfev"].to_numpy() for result in results):
        first, after = nfev.searchsorted(span, side="right")
        if first == after < len(nfev):
            start, stop = min(start, nfev[first - 1]) if first else start, max(stop, nfev[first])
    return int(start), int(stop)
