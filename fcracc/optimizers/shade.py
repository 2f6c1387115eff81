"""SHADE (Tanabe and Fukunaga, 2013), with the two changes of section III-C."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Floats, Indices, Stream
from fcracc.compiled.buffers import Buffers
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.lanes import LANES, load, store, where
from fcracc.compiled.streams import below, fill_cauchy, fill_normal, uniform
from fcracc.compiled.threads import (
    PART,
    ThreadState,
    claim,
    enter,
    finish,
    leave,
    share,
    shared_kernel,
)
from fcracc.compiled.vectors import copy
from fcracc.evaluation.objective import random_points
from fcracc.optimizers._operators import cross, draw_crossover, rank, success_weight
from fcracc.optimizers.base import Subspace
from fcracc.optimizers.population import DifferentialEvolution

CR, F = 0, 1  # rows of the memory

# What is drawn and decided for one trial: its donors, its crossover, and its parent's fate.
_PICK_FIELDS = "pbest", "first", "second", "forced", "mark", "survives", "place"
_PICK = np.dtype([(name, "i8") for name in _PICK_FIELDS])


@dataclass(frozen=True, eq=False)
class _Generation(Buffers):
    stream: Stream
    pool: Floats  # the population, then the archive
    trials: Floats
    lower: Floats
    upper: Floats
    rates: Floats  # CR
    factors: Floats  # F
    picks: Any
    elite: Indices  # the best individuals, in order
    contenders: Indices
    contender_values: Floats
    order: Indices
    heirs: Indices  # who moves to each place in the archive


class SHADE(DifferentialEvolution):
    """Differential evolution that adapts to its successes (Tanabe and Fukunaga, 2013).

    `size` individuals breed by current-to-pbest/1/bin. CR and F are drawn around a memory of the
    last `memory_size` successful means.
    """

    def __init__(self, size: int = 100, memory_size: int = 100) -> None:
        super().__init__(size)
        self.memory_size = whole_number("memory_size", memory_size)

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self._rng = rng
        self.memory = np.full((2, self.memory_size), 0.5)
        self._slot = 0
        super().start(space, rng)

    def adopt(self, population: Floats, space: Subspace) -> None:
        archive = random_points(space.lower, space.upper, self.size, self._rng)  # full at once
        pool = np.concatenate([population, archive])
        super().adopt(pool[: self.size], space)
        lower, upper = self._box
        rates, factors, values = np.empty((3, self.size))
        contenders, order, heirs = np.empty((3, self.size), dtype=np.int64)
        elite = np.arange(max(int(0.2 * self.size) + 1, 2), dtype=np.int64)
        self._generation = _Generation(
            self._stream, pool, self._trials, lower, upper, rates, factors,
            np.empty(self.size, _PICK), elite, contenders, values, order, heirs,
        )  # fmt: skip

    def _breed(self) -> None:
        _breed(self._generation, self.memory, self.improvements, self._alone)
        if not self._alone:
            share(_make_trials_shared, self.size, self._generation)

    def _select(self, improvements: Floats) -> None:
        self._slot = _select(
            self._generation, self.memory, self._slot, self.improvements, improvements, self._alone
        )
        if not self._alone:
            share(_replace_shared, self.size, self._generation)


@kernel
def _breed(generation: _Generation, memory: Floats, improvements: Floats, alone: bool) -> None:
    _draw_parameters(generation, memory)
    _find_elite(generation, improvements)
    _draw_donors(generation)
    if alone:
        _make_trials(generation, 0, len(improvements))


@inline
def _draw_parameters(generation: _Generation, memory: Floats) -> None:
    stream, rates, factors = generation.stream, generation.rates, generation.factors
    fill_normal(stream, rates)
    fill_cauchy(stream, factors)
    for i in range(len(rates)):
        slot = np.uint64(below(stream, memory.shape[1]))
        rates[i] = min(max(memory[CR, slot] + 0.1 * rates[i], 0.0), 1.0)
        factor = memory[F, slot] + 0.1 * factors[i]
        while factor <= 0:
            factor = memory[F, slot] + 0.1 * math.tan(math.pi * (uniform(stream) - 0.5))
        factors[i] = min(factor, 1.0)


@inline
def _find_elite(generation: _Generation, improvements: Floats) -> None:
    """Only those who reach the last elite's worst value can be in it, so few need ranking."""
    elite, contenders, values = generation.elite, generation.contenders, generation.contender_values
    bar, count = math.inf, 0
    for member in elite:
        bar = min(bar, improvements[member])
    for i in range(len(improvements)):
        contenders[count], values[count] = i, improvements[i]
        count += not improvements[i] < bar  # An `if` here would be mispredicted often.
    rank(values[:count], generation.order)
    for place in range(len(elite)):
        elite[place] = contenders[generation.order[place]]


@inline
def _draw_donors(generation: _Generation) -> None:
    stream, picks, elite = generation.stream, generation.picks, generation.elite
    size, dim = generation.trials.shape
    for i in range(size):
        best_few = max(int(2.5 + uniform(stream) * (0.2 * size - 2)), 2)  # p from U[2/N, 0.2]
        pbest = elite[np.uint64(below(stream, best_few))]
        first = second = i
        while first == i:
            first = below(stream, size)
        while second == i or second == first:  # noqa: SIM109
            second = below(stream, 2 * size)  # population or archive
        pick = picks[i]
        pick.pbest, pick.first, pick.second = pbest, first, second
        pick.forced, pick.mark = draw_crossover(stream, dim)


@kernel
def _make_trials(generation: _Generation, start: int, stop: int) -> None:
    pool, trials = generation.pool, generation.trials
    size, dim = trials.shape
    lowers, uppers = generation.lower[:dim], generation.upper[:dim]
    for i in range(start, min(stop, size)):
        pick, trial = generation.picks[i], trials[i][:dim]
        rate, factor = generation.rates[i], generation.factors[i]
        own, pbest, forced, mark = pool[i][:dim], pool[pick.pbest][:dim], pick.forced, pick.mark
        first, second = pool[pick.first][:dim], pool[pick.second][:dim]
        for j in range(0, dim, LANES):
            x, lower, upper = load(own, j), load(lowers, j), load(uppers, j)
            mutant = x + factor * ((load(pbest, j) - x) + (load(first, j) - load(second, j)))
            mutant = where(mutant < lower, 0.5 * (x + lower), mutant)
            mutant = where(mutant > upper, 0.5 * (x + upper), mutant)
            store(trial, j, cross(mark, j, rate, forced, mutant, x))


@kernel
def _select(
    generation: _Generation, memory: Floats, slot: int, parents: Floats, trials: Floats, alone: bool
) -> int:
    """Keep the better of each parent and trial. Returns the memory's next slot."""
    learnt = _learn(generation, memory, slot, parents, trials)
    stream, picks, heirs = generation.stream, generation.picks, generation.heirs
    heirs[:] = -1
    for i in range(len(parents)):
        picks[i].survives, picks[i].place = trials[i] >= parents[i], -1
        if trials[i] > parents[i]:  # the beaten parent goes to the archive
            place = below(stream, len(parents))
            if heirs[place] >= 0:
                picks[heirs[place]].place = -1
            picks[i].place, heirs[place], parents[i] = place, i, trials[i]
    if alone:
        _replace(generation, 0, len(parents))
    return (slot + 1) % memory.shape[1] if learnt else slot


@inline
def _learn(
    generation: _Generation, memory: Floats, slot: int, parents: Floats, trials: Floats
) -> bool:
    """Store the gain-weighted mean of CR and Lehmer mean of F, if any trial gained."""
    weights = rates = factors = squares = 0.0
    for i in range(len(parents)):
        weight = success_weight(trials[i], parents[i])
        weights += weight
        rates += weight * generation.rates[i]
        factors += weight * generation.factors[i]
        squares += weight * generation.factors[i] ** 2
    if not (squares > 0 and weights < math.inf):
        return False
    memory[CR, slot], memory[F, slot] = rates / weights, squares / factors
    return True


@kernel
def _replace(generation: _Generation, start: int, stop: int) -> None:
    pool, trials, picks = generation.pool, generation.trials, generation.picks
    for i in range(start, min(stop, len(trials))):
        if picks[i].survives:
            if picks[i].place >= 0:
                copy(pool[i], pool[len(trials) + picks[i].place])
            copy(trials[i], pool[i])


@shared_kernel
def _make_trials_shared(state: ThreadState, generation: _Generation) -> None:
    for attempt in range(enter(state)):
        first = claim(state, attempt)
        if first >= 0:
            _make_trials(generation, first, first + PART)
            finish(state)
    leave(state)


@shared_kernel
def _replace_shared(state: ThreadState, generation: _Generation) -> None:
    for attempt in range(enter(state)):
        first = claim(state, attempt)
        if first >= 0:
            _replace(generation, first, first + PART)
            finish(state)
    leave(state)
