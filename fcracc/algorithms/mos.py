"""MOS-CEC2013 (LaTorre, Muelas and Peña, 2013): a GA and two local searches share each step."""

import math
from dataclasses import dataclass

import numpy as np

from fcracc._types import Floats, Stream
from fcracc.algorithms._operators import blend
from fcracc.algorithms.base import Recipe
from fcracc.algorithms.mts import ReducedMTS
from fcracc.algorithms.solis_wets import Chain, StepRule
from fcracc.coevolution.run import ALL_VARIABLES, Run, fall
from fcracc.compiled.jit import kernel
from fcracc.compiled.streams import below, new_stream, uniform
from fcracc.compiled.vectors import copy

_RULE = StepRule(successes=5, grow=4.0, failures=5, shrink=0.75)
_FIRST_STEP = 2.4
_LEAST_SHARE = 0.2


@dataclass(frozen=True)
class MOS(Recipe):
    size: int = 400
    step: int = 36_000

    def solve(self, run: Run) -> None:
        objective, techniques = run.objective, _Techniques(run, self.size)
        searches = {"ga": techniques.ga, "solis-wets": techniques.solis_wets, "mts": techniques.mts}
        shares, quality = np.full(3, 1 / 3), np.zeros(3)
        while True:
            for k, (name, search) in enumerate(searches.items()):
                before, spent = objective.best_value, objective.nfev
                search(objective.grant(round(shares[k] * self.step)))
                gain = fall(before, objective.best_value)
                scale = max(abs(before), abs(objective.best_value))
                quality[k] = gain / scale / (objective.nfev - spent) if gain else 0.0
                run.record(ALL_VARIABLES, name, gain)
            shares = next_shares(shares, quality)


def next_shares(shares: Floats, quality: Floats) -> Floats:
    """Each technique hands the best one up to 5% of its share, by how far it lags."""
    if not quality.max() > 0:
        return shares
    kept = np.maximum(shares * (1 - 0.05 * (1 - quality / quality.max())), _LEAST_SHARE)
    kept[quality.argmax()] += 1 - kept.sum()
    return kept


class _Techniques:
    """Three ways to spend evaluations on one population. The local searches take its best."""

    def __init__(self, run: Run, size: int) -> None:
        self._objective, self._stream, self._size = run.objective, new_stream(run.rng), size
        self._box = np.array([run.objective.lower, run.objective.upper])
        self._population = run.first_points(size)
        self._values = run.objective.evaluate(self._population)
        self._children = np.empty_like(self._population)
        self._chain = Chain(run.objective.dim, _FIRST_STEP, _RULE)
        self._mts = ReducedMTS(run.objective, run.rng)

    def ga(self, evaluations: int) -> None:
        for done in range(0, evaluations, self._size):
            children = self._children[: evaluations - done]
            _make_children(self._stream, self._population, self._values, self._box, children)
            values = self._objective.evaluate(children)
            order = np.argsort(np.concatenate([self._values, values]), kind="stable")
            survivors, dropped = order[: self._size], order[self._size :]
            arriving, leaving = survivors[survivors >= self._size], dropped[dropped < self._size]
            self._population[leaving] = children[arriving - self._size]
            self._values[leaving] = values[arriving - self._size]

    def solis_wets(self, evaluations: int) -> None:
        best = self._values.argmin()
        x, value = self._population[best], float(self._values[best])
        if self._chain.step < 1e-14:
            self._chain = Chain(len(x), _FIRST_STEP, _RULE)
        found = self._chain.improve(self._objective, self._stream, x, value, evaluations)
        self._values[best] = found

    def mts(self, evaluations: int) -> None:
        best = self._values.argmin()
        context = self._objective.context(self._population[best], float(self._values[best]))
        self._mts.improve(context, evaluations)
        self._population[best], self._values[best] = context.x, context.value


@kernel
def _tournament(stream: Stream, values: Floats) -> int:
    first, second = below(stream, len(values)), below(stream, len(values))
    return first if values[first] <= values[second] else second


@kernel
def _make_children(
    stream: Stream, population: Floats, values: Floats, box: Floats, children: Floats
) -> None:
    for i in range(len(children)):
        child, parent = children[i], population[_tournament(stream, values)]
        if uniform(stream) < 0.9:
            blend(stream, parent, population[_tournament(stream, values)], box, child)
        else:
            copy(parent, child)
        gene = -1
        while True:  # each gene mutates with probability 0.01, so the gaps are geometric
            gene += 1 + int(math.log(1 - uniform(stream)) / math.log(0.99))
            if gene >= len(child):
                break
            radius = math.sqrt(-2 * math.log(1 - uniform(stream)))
            moved = child[gene] + radius * math.cos(2 * math.pi * uniform(stream))
            child[gene] = min(max(moved, box[0, gene]), box[1, gene])
