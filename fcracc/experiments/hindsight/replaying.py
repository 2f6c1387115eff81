"""The CC loop on records: the allocator runs as it would live, and nothing is evaluated twice."""

import copy
import struct
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fcracc._types import Floats
from fcracc.allocation import Allocator, Outcome
from fcracc.allocation.base import checked_choice, checked_estimates
from fcracc.coevolution.run import TRACE_COLUMNS, own_and_top_two
from fcracc.experiments.hindsight.records import (
    CONTRIBUTION,
    COST,
    REFRESH,
    SPREAD_COLUMNS,
    WIDTH,
    LiveSubproblem,
    Record,
)

GROWTH = 16  # iterations that a record grows by, between two reports of progress
_REPORT_INTERVAL = 256  # iterations
_ROW = struct.Struct("7d")  # the columns of a trace, without the optimizer and the best value


class _ReplayedOutcome(Outcome):
    """The outcome of a replayed iteration. Its population is computed only if it is read."""

    __slots__ = ("find_population",)
    __init__ = object.__init__  # The loop sets the fields, which takes half the time of a call.
    find_population: Callable[[], Floats | None]

    def __getattr__(self, name: str) -> Any:
        if name != "population":
            raise AttributeError(f"'Outcome' object has no attribute {name!r}")
        return self.find_population()


class AllocatorReplay:
    """One allocator's way through the `records`. `counts` are the whole iterations of each."""

    def __init__(self, records: Sequence[Record], budget: int) -> None:
        self._records, self._budget = records, budget
        self.counts = [0] * len(records)
        self._rows = bytearray()  # a _ROW for each iteration
        self._searches: dict[int, LiveSubproblem] = {}

    def _population(self, i: int) -> Floats | None:
        """Run subproblem i live, on the random stream of its record, to where the replay is."""
        if i not in self._searches:
            self._searches[i] = self._records[i].run_live()
        while self._searches[i].iterations < self.counts[i]:
            self._searches[i].next_row()
        return self._searches[i].population

    def run(
        self, allocator: Allocator, rng: np.random.Generator, report: Callable[[int], None]
    ) -> None:
        """Replay until the budget is spent. `report` is told the evaluations so far."""
        records, counts, budget, count = self._records, self.counts, self._budget, len(self.counts)
        tables, keep = [record.cells for record in records], self._rows.extend
        populations = [partial(self._population, i) for i in range(count)]
        pack = _ROW.pack
        spread_column, none = SPREAD_COLUMNS.get, SPREAD_COLUMNS["none"]
        allocator = copy.deepcopy(allocator)
        allocator.start(count, rng)
        nfev = 1  # the first context vector
        estimates = checked_estimates(allocator, count)
        while nfev < budget:
            i = checked_choice(allocator, count)
            cells, row = tables[i], counts[i] * WIDTH
            if row == len(cells):
                report(nfev)
                records[i].grow(GROWTH)
            elif not allocator.iteration % _REPORT_INTERVAL:
                report(nfev)
            cost = cells[row + COST]
            if allocator.refresh:
                cost += cells[row + REFRESH]
            if nfev + cost <= budget:
                contribution = cells[row + CONTRIBUTION]
                counts[i] += 1
            else:  # The budget cuts this iteration short, and the record cannot tell its gain.
                contribution, cost = 0.0, budget - nfev
            outcome = _ReplayedOutcome()
            outcome.subproblem, outcome.contribution, outcome.drift = i, contribution, 0.0
            outcome.spread = cells[row + spread_column(allocator.spread, none)]
            outcome.evaluations = spent = int(cost)
            outcome.find_population = populations[i]
            nfev += spent
            allocator.update(outcome)
            allocator.iteration += 1
            if allocator.estimates is not estimates:
                estimates = checked_estimates(allocator, count)
            own, top, second = own_and_top_two(estimates, i)
            keep(pack(i, nfev, contribution, outcome.spread, own, top, second))

    def trace(self, optimizer: str) -> pd.DataFrame:
        names = [name for name in TRACE_COLUMNS if name not in ("optimizer", "best")]
        table = np.frombuffer(self._rows).reshape(-1, len(names))
        columns: dict[str, Any] = dict(zip(names, table.T, strict=True))
        chosen = columns["subproblem"] = columns["subproblem"].astype(np.int64)
        columns["nfev"] = columns["nfev"].astype(np.int64)
        # What is left of each summand is added up. Gains of 1e19 would swallow an answer of 1e8.
        columns["best"] = np.zeros(len(table))
        for i, record in enumerate(self._records):
            changes = np.flatnonzero(chosen == i)[: self.counts[i]]
            spans = np.diff(changes, prepend=0, append=len(table))
            columns["best"] += record.values(len(changes)).repeat(spans)
        codes = np.zeros(len(table), dtype=np.int8)
        columns["optimizer"] = pd.Categorical.from_codes(codes, pd.Index([optimizer]))
        return pd.DataFrame({name: columns[name] for name in TRACE_COLUMNS}).rename_axis(
            "iteration"
        )
