"""MA-SW-Chains (Molina, Lozano and Herrera, 2010): a steady-state GA and resumable Solis-Wets."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fcracc._types import Floats, Stream
from fcracc.algorithms._operators import blend
from fcracc.algorithms.base import Recipe
from fcracc.algorithms.solis_wets import Chain, StepRule
from fcracc.coevolution.run import ALL_VARIABLES, Run, fall
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import LANES, load, total, zeros
from fcracc.compiled.streams import below, new_stream, uniform
from fcracc.compiled.vectors import copy
from fcracc.evaluation.probes import value_at

_RULE = StepRule(successes=5, grow=2.0, failures=3, shrink=0.5)


@dataclass(frozen=True)
class MASWChains(Recipe):
    size: int = 60
    stretch: int = 500  # evaluations of each kind before the other takes over

    def solve(self, run: Run) -> None:
        population = run.first_points(self.size)
        while True:
            self._evolve(run, population)
            population = run.objective.random_points(self.size, run.rng)
            population[0] = run.objective.best_x

    def _evolve(self, run: Run, population: Floats) -> None:
        """Alternate the two searches until local search has exhausted every individual."""
        objective, stream = run.objective, new_stream(run.rng)
        box, child = np.array([objective.lower, objective.upper]), np.empty(objective.dim)
        values = objective.evaluate(population)
        chains: dict[int, Chain] = {}
        exhausted, replaced = np.zeros((2, self.size), dtype=bool)
        while True:
            before = objective.best_value
            replaced[:] = False
            objective.search(_breed, self.stretch, stream, population, values, replaced, box, child)
            run.record(ALL_VARIABLES, "ga", fall(before, objective.best_value))
            exhausted &= ~replaced
            chains = {i: chain for i, chain in chains.items() if not replaced[i]}
            if exhausted.all():
                return
            candidates = np.flatnonzero(~exhausted)
            i = int(candidates[values[candidates].argmin()])
            if i not in chains:
                chains[i] = Chain(objective.dim, _first_step(population, i), _RULE)
            before, own = objective.best_value, float(values[i])
            found = chains[i].improve(objective, stream, population[i], own, self.stretch)
            values[i] = found
            exhausted[i] = not own - found >= 1e-9  # Written so that a NaN exhausts it too.
            run.record(ALL_VARIABLES, "solis-wets", fall(before, objective.best_value))


@kernel
def _distance(first: Floats, second: Floats) -> float:
    sums = zeros()
    for j in range(0, len(first), LANES):
        gap = load(first, j) - load(second, j)
        sums += gap * gap
    return math.sqrt(total(sums))


@kernel
def _first_step(population: Floats, i: int) -> float:
    nearest = math.inf
    for other in range(len(population)):
        distance = _distance(population[i], population[other])
        nearest = distance if 0 < distance < nearest else nearest
    return min(nearest / 2 / population.shape[1], 0.2)


@kernel
def _make_child(stream: Stream, population: Floats, box: Floats, child: Floats) -> None:
    parent = mate = population[below(stream, len(population))]
    farthest = -1.0
    for _ in range(3):  # negative assortative mating
        candidate = population[below(stream, len(population))]
        distance = _distance(parent, candidate)
        if distance > farthest:
            mate, farthest = candidate, distance
    blend(stream, parent, mate, box, child)
    if uniform(stream) < 0.125:  # BGA mutation
        gene, size = below(stream, len(child)), 0.0
        for k in range(16):
            size += 0.5**k if uniform(stream) < 1 / 16 else 0.0
        size *= (0.1 if uniform(stream) < 0.5 else -0.1) * (box[1, gene] - box[0, gene])
        child[gene] = min(max(child[gene] + size, box[0, gene]), box[1, gene])


@kernel
def _worst(values: Floats) -> int:
    worst = 0
    for i in range(len(values)):
        worst = i if values[i] > values[worst] else worst
    return worst


@kernel
def _breed(
    probe: Any,
    evaluations: int,
    stream: Stream,
    population: Floats,
    values: Floats,
    replaced: NDArray[np.bool_],
    box: Floats,
    child: Floats,
) -> None:
    for _ in range(evaluations):
        _make_child(stream, population, box, child)
        value, worst = value_at(probe, child), _worst(values)
        if value < values[worst]:
            copy(child, population[worst])
            values[worst], replaced[worst] = value, True
