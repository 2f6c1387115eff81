"""A search on records: each step is looked up, and nothing is evaluated twice."""

import struct
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc._types import Floats, Indices
from fcracc.allocation import Outcome, SearchState
from fcracc.allocation.base import checked_estimates
from fcracc.coevolution import Search
from fcracc.coevolution.run import TRACE_COLUMNS, own_and_top_two_of_each
from fcracc.coevolution.search import UNFINISHED
from fcracc.evaluation import Stop
from fcracc.experiments.hindsight.on_demand import ReplayedOutcome, ReplayedResult, point_after
from fcracc.experiments.hindsight.records import (
    CONTRIBUTION,
    COST,
    GROWTH,
    REFRESH,
    SPREAD_COLUMNS,
    WIDTH,
    Record,
    Rerun,
    split_of,
)
from fcracc.optimizers import Optimizer

_REPORT_INTERVAL = 256  # iterations of one subproblem
_STEP_COLUMNS = "subproblem", "nfev", "contribution", "spread"
_ESTIMATE_COLUMNS = "estimate", "top_estimate", "second_estimate"
_MOST_PENDING = 2**15  # estimates
_STEP = struct.Struct("4d")
_pack_step = _STEP.pack
_new = object.__new__


class ReplayedSearch(Search):
    """One way through the `records`. `report` is told the evaluations so far, now and then."""

    is_replayed = True

    def __init__(
        self,
        records: Sequence[Record],
        groups: Sequence[Indices],
        max_evals: int,
        seed: int,
        rng: np.random.Generator,
    ) -> None:
        self._records, self._seed, self.rng = records, seed, rng
        self.nfev, self.max_evals = 1, max_evals  # The first context vector takes one evaluation.
        self.finished = self.nfev >= max_evals
        self.state = SearchState(self, groups)
        self.report: Callable[[int], Any] | None = None
        self._tables, self._reruns = [one.cells for one in records], list(map(Rerun, records))
        self._counts = dict.fromkeys(range(len(records)), 0)  # the whole iterations of each
        self._steps = bytearray()  # a _STEP for each iteration
        self._values, self._summed = [record.first_value for record in records], 0
        self._estimates: list[tuple[Indices, Floats]] = []  # some rows of the trace, and theirs
        self._pending: dict[int, bytes] = {}  # all estimates, by the length of `_steps` then
        self._most_pending, self._checked = _MOST_PENDING // len(records), np.empty(0)

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        self.state = SearchState(self, self.state.groups)  # A copy of a state would stand still.

    @property
    def fun(self) -> float:
        while self._summed < len(self._steps):  # Only the summands that have run can have changed.
            i = int(_STEP.unpack_from(self._steps, self._summed)[0])
            self._values[i] = self._records[i].value(self._counts[i])
            self._summed += _STEP.size
        return reduce(add, self._values)  # from first to last, as in the trace

    @property
    def x(self) -> Floats:
        return point_after(self.state.groups, self._reruns, self._counts.values())

    def step(self, i: int, refresh: bool = False, spread: str = "population") -> Outcome:
        # A step takes about a microsecond, so the full check is made only where it may fail.
        try:
            done, cells, column = self._counts[i], self._tables[i], SPREAD_COLUMNS[spread]
        except (KeyError, TypeError):
            self._check_step(i, refresh, spread)
            raise
        if refresh or self.finished:
            self._check_step(i, refresh, spread)
        row = done * WIDTH
        if row == len(cells) or not done % _REPORT_INTERVAL:
            self._prepare(i, done)
        cost = int(cells[row + COST])
        if refresh:
            cost += int(cells[row + REFRESH])
        nfev, outcome = self.nfev + cost, _new(ReplayedOutcome)
        if nfev <= self.max_evals:
            outcome.contribution = cells[row + CONTRIBUTION]
            done += 1
        else:  # The budget cuts this iteration short, and the record cannot tell its gain.
            outcome.contribution, nfev = 0.0, self.max_evals
        outcome.subproblem, outcome.evaluations, outcome.drift = i, nfev - self.nfev, 0.0
        outcome.spread = cells[row + column]
        outcome._rerun, outcome._iterations = self._reruns[i], done
        # No call comes between these, so an interrupt cannot part them.
        self._steps += _pack_step(i, nfev, outcome.contribution, outcome.spread)
        self._counts[i], self.nfev, self.finished = done, nfev, nfev == self.max_evals
        return outcome

    def _prepare(self, i: int, done: int) -> None:
        if self.report:
            self.report(self.nfev)
        if done == len(self._records[i]):
            self._records[i].grow(GROWTH)

    def _note(self, estimates: Any) -> None:
        if estimates is not self._checked:  # Most allocators change one array in place.
            self._checked = estimates = checked_estimates(estimates, len(self._records))
        self._pending[len(self._steps)] = estimates.tobytes()
        if len(self._pending) > self._most_pending:
            self._reduce_pending()

    def _reduce_pending(self) -> None:
        """Keep only the three estimates that the trace shows. That is faster in bulk."""
        whole = np.frombuffer(b"".join(self._pending.values())).reshape(-1, len(self._records))
        rows = np.fromiter(self._pending, np.int64) // _STEP.size - 1
        chosen = np.frombuffer(self._steps)[len(_STEP_COLUMNS) * rows]
        three = np.empty((len(rows), len(_ESTIMATE_COLUMNS)))
        own_and_top_two_of_each(whole, chosen.astype(np.int64), three)
        self._estimates.append((rows, three))
        self._pending.clear()

    @property
    def optimizers(self) -> tuple[Optimizer, ...]:
        reached = zip(self._reruns, self._counts.values(), strict=True)
        return tuple(rerun.after(count).optimizer for rerun, count in reached)

    def regroup(self, groups: Iterable[Any], optimizer: Any = None) -> None:
        raise ValueError(
            "a recording holds records of its own groups only; to regroup, use fcracc.start"
        )

    def result(self) -> OptimizeResult:
        trace = self._trace()
        result = ReplayedResult(
            message=Stop().reason if self.finished else UNFINISHED,
            success=self.finished,
            status=int(not self.finished),
            **split_of(self._records, list(self._counts.values())),
            nfev=self.nfev,
            nit=len(trace),
            maxcv=0.0,
            fun_error=0.0,
            seed=self._seed,
            interrupted=False,
            groups=[group.copy() for group in self.state.groups],
            trace=trace,
            allocator=None,
        )
        object.__setattr__(result, "_records", self._records)  # not one of its fields
        return result

    def _trace(self) -> pd.DataFrame:
        self._reduce_pending()
        steps = np.frombuffer(bytes(self._steps)).reshape(-1, len(_STEP_COLUMNS))
        estimates = np.full((len(steps), len(_ESTIMATE_COLUMNS)), np.nan)
        for rows, three in self._estimates:
            estimates[rows] = three
        names = *_STEP_COLUMNS, *_ESTIMATE_COLUMNS
        columns: dict[str, Any] = dict(zip(names, [*steps.T, *estimates.T], strict=True))
        chosen = columns["subproblem"] = columns["subproblem"].astype(np.int64)
        columns["nfev"] = columns["nfev"].astype(np.int64)
        # What is left of each summand is added up. Gains of 1e19 would swallow an answer of 1e8.
        columns["best"] = np.zeros(len(steps))
        for i, record in enumerate(self._records):
            changes = np.flatnonzero(chosen == i)[: self._counts[i]]
            spans = np.diff(changes, prepend=0, append=len(steps))
            columns["best"] += record.values(len(changes)).repeat(spans)
        optimizers = pd.Categorical([record.optimizer.name for record in self._records])
        columns["optimizer"] = optimizers[chosen].remove_unused_categories()
        trace = pd.DataFrame({name: columns[name] for name in TRACE_COLUMNS})
        return trace.rename_axis("iteration")
