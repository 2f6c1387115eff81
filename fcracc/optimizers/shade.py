"""SHADE (Tanabe and Fukunaga, 2013), with the two changes of section III-C."""

import math

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Floats, Indices, Stream
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import LANES, load, store, where
from fcracc.compiled.rows import copy
from fcracc.compiled.streams import below, fill_cauchy, fill_normal, uniform
from fcracc.evaluation.gate import random_points
from fcracc.optimizers._operators import cross, rank, success_weight
from fcracc.optimizers.base import Subspace
from fcracc.optimizers.population import DifferentialEvolution

CR, F = 0, 1  # rows of the memory and of the drawn parameters


class SHADE(DifferentialEvolution):
    """current-to-pbest/1/bin, with CR and F drawn around a memory of successful means."""

    def __init__(self, size: int = 100, memory_size: int = 100) -> None:
        super().__init__(size)
        self.memory_size = whole_number("memory_size", memory_size)

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self._rng = rng
        self.memory = np.full((2, self.memory_size), 0.5)
        self._slot = 0
        self._drawn = np.empty((2, self.size))
        self._order = np.empty(self.size, dtype=np.int64)
        super().start(space, rng)

    def adopt(self, population: Floats, space: Subspace) -> None:
        archive = random_points(space.lower, space.upper, self.size, self._rng)  # full at once
        self._pool = np.concatenate([population, archive])
        super().adopt(self._pool[: self.size], space)

    def _breed(self) -> None:
        _draw_parameters(self._stream, self.memory, self._drawn)
        _make_trials(
            self._stream, self._pool, self.improvements, self._order, self._drawn, self._box,
            self._trials,
        )  # fmt: skip

    def _select(self, improvements: Floats) -> None:
        if _learn(self.memory, self._slot, self._drawn, self.improvements, improvements):
            self._slot = (self._slot + 1) % self.memory_size
        _replace(self._stream, self._pool, self.improvements, self._trials, improvements)


@kernel
def _draw_parameters(stream: Stream, memory: Floats, drawn: Floats) -> None:
    fill_normal(stream, drawn[CR])
    fill_cauchy(stream, drawn[F])
    for i in range(drawn.shape[1]):
        slot = below(stream, memory.shape[1])
        drawn[CR, i] = min(max(memory[CR, slot] + 0.1 * drawn[CR, i], 0.0), 1.0)
        factor = memory[F, slot] + 0.1 * drawn[F, i]
        while factor <= 0:
            factor = memory[F, slot] + 0.1 * math.tan(math.pi * (uniform(stream) - 0.5))
        drawn[F, i] = min(factor, 1.0)


@kernel
def _make_trials(
    stream: Stream,
    pool: Floats,
    improvements: Floats,
    order: Indices,
    drawn: Floats,
    box: Floats,
    trials: Floats,
) -> None:
    size, dim = trials.shape
    rank(improvements, order)
    for i in range(size):
        elite = max(int(2.5 + uniform(stream) * (0.2 * size - 2)), 2)  # p from U[2/N, 0.2]
        pbest = order[below(stream, elite)]
        first = second = i
        while first == i:
            first = below(stream, size)
        while second == i or second == first:  # noqa: SIM109
            second = below(stream, 2 * size)  # population or archive
        forced, rate, factor = below(stream, dim), drawn[CR, i], drawn[F, i]
        for j in range(0, dim, LANES):
            x, lower, upper = load(pool[i], j), load(box[0], j), load(box[1], j)
            direction = (load(pool[pbest], j) - x) + (load(pool[first], j) - load(pool[second], j))
            mutant = x + factor * direction
            mutant = where(mutant < lower, 0.5 * (x + lower), mutant)
            mutant = where(mutant > upper, 0.5 * (x + upper), mutant)
            store(trials[i], j, cross(stream, rate, forced - j, mutant, x))


@kernel
def _learn(memory: Floats, slot: int, drawn: Floats, parents: Floats, trials: Floats) -> bool:
    """Store the gain-weighted mean of CR and Lehmer mean of F, if any trial gained."""
    weights = rates = factors = squares = 0.0
    for i in range(len(parents)):
        weight = success_weight(trials[i], parents[i])
        weights += weight
        rates += weight * drawn[CR, i]
        factors += weight * drawn[F, i]
        squares += weight * drawn[F, i] ** 2
    if not (squares > 0 and weights < math.inf):
        return False
    memory[CR, slot], memory[F, slot] = rates / weights, squares / factors
    return True


@kernel
def _replace(stream: Stream, pool: Floats, parents: Floats, trials: Floats, gains: Floats) -> None:
    size = len(trials)
    for i in range(size):
        if gains[i] > parents[i]:
            copy(pool[i], pool[size + below(stream, size)])
        if gains[i] >= parents[i]:
            copy(trials[i], pool[i])
            parents[i] = gains[i]
