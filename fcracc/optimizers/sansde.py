"""SaNSDE (Yang, Tang and Yao, 2008): DE that adapts its strategy, its law for F and its CR."""

import math

import numpy as np

from fcracc._checks import whole_number
from fcracc._types import Floats, Indices, Stream
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import LANES, load, store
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
from fcracc.optimizers._operators import cross, draw_crossover, reflect, success_weight
from fcracc.optimizers.base import Subspace
from fcracc.optimizers.population import DifferentialEvolution

# Rows of `drawn`. The first two are 1 where an individual took the first of two options.
GREEDY, GAUSSIAN, CR, F, SPARE = range(5)
# Rows of `record` are GREEDY, GAUSSIAN and CR. Columns: the adapted value, then what feeds it.
VALUE, WON_FIRST, TRIED_FIRST, WON_SECOND, TRIED_SECOND = range(5)
WEIGHTED_RATES, WEIGHTS = 1, 2
FORCED, MARK = 4, 5  # columns of the picks, after four donors

_NEW_RECORD = np.array([[0.5, 1, 2, 1, 2], [0.5, 1, 2, 1, 2], [0.5, 0, 0, 0, 0]])


class SaNSDE(DifferentialEvolution):
    """Self-adaptive differential evolution with neighbourhood search (Yang, Tang and Yao, 2008).

    `size` individuals mix current-to-best/2 with rand/1, and Gaussian with Cauchy F, by their
    success rates. With `ties_replace` a trial as good as its parent takes its place. `differences`
    is how many random difference vectors the move towards the best adds: 2, as in the authors'
    code, or 1.
    """

    def __init__(self, size: int = 50, ties_replace: bool = True, differences: int = 2) -> None:
        super().__init__(size)
        self.ties_replace = bool(ties_replace)
        self.differences = whole_number("differences", differences)
        if self.differences > 2:
            raise ValueError(f"differences must be 1 or 2, not {differences!r}")

    def start(self, space: Subspace, rng: np.random.Generator) -> None:
        self._record = _NEW_RECORD.copy()
        self._drawn = np.empty((5, self.size))
        self._picks = np.empty((self.size, 6), dtype=np.int64)
        super().start(space, rng)

    def refresh(self) -> None:
        """A new activation starts afresh, but for the mean crossover rate."""
        super().refresh()
        mean_rate = self._record[CR, VALUE]
        self._record[:] = _NEW_RECORD
        self._record[CR, VALUE], self._generation = mean_rate, 0

    def _breed(self) -> None:
        _draw_parameters(self._stream, self._record, self._generation % 5 == 0, self._drawn)
        best = _draw_donors(self._stream, self.improvements, self._picks, self._trials.shape[1])
        drawn = self.population, best, self.differences, self._drawn, self._picks
        if self._alone:
            _make_trials(0, self.size, *drawn, self._box, self._trials)
        else:
            share(_make_trials_shared, self.size, *drawn, self._box, self._trials)

    def _select(self, improvements: Floats) -> None:
        _replace(
            self.population, self.improvements, self._trials, improvements, self._drawn,
            self._record, self.ties_replace,
        )  # fmt: skip
        self._generation += 1
        if self._generation % 25 == 0:
            self._adapt()

    def _adapt(self) -> None:
        record = self._record
        for choice in GREEDY, GAUSSIAN:
            first = record[choice, WON_FIRST] / record[choice, TRIED_FIRST]
            second = record[choice, WON_SECOND] / record[choice, TRIED_SECOND]
            record[choice, VALUE] = first / (first + second)
            record[choice, 1:] = _NEW_RECORD[choice, 1:]
        if 0 < record[CR, WEIGHTS] < math.inf:
            record[CR, VALUE] = record[CR, WEIGHTED_RATES] / record[CR, WEIGHTS]
        record[CR, 1:] = _NEW_RECORD[CR, 1:]


@kernel
def _draw_parameters(stream: Stream, record: Floats, new_rates: bool, drawn: Floats) -> None:
    size, filled = drawn.shape[1], 0
    while new_rates and filled < size:
        fill_normal(stream, drawn[SPARE])
        for i in range(size):
            rate = record[CR, VALUE] + 0.1 * drawn[SPARE, i]
            if 0 < rate < 1 and filled < size:
                drawn[CR, filled] = rate
                filled += 1
    fill_normal(stream, drawn[F])
    fill_cauchy(stream, drawn[SPARE])
    for i in range(size):
        gaussian = uniform(stream) < record[GAUSSIAN, VALUE]
        drawn[GREEDY, i], drawn[GAUSSIAN, i] = uniform(stream) < record[GREEDY, VALUE], gaussian
        normal, cauchy = 0.5 + 0.3 * drawn[F, i], drawn[SPARE, i]
        drawn[F, i] = abs(normal if gaussian else cauchy)


@kernel
def _draw_donors(stream: Stream, improvements: Floats, picks: Indices, dim: int) -> int:
    """Fill `picks`, and return the best individual."""
    best = 0
    for i in range(len(picks)):
        best = i if improvements[i] > improvements[best] else best
        for donor in range(4):
            picks[i, donor] = below(stream, len(picks))
        picks[i, FORCED], picks[i, MARK] = draw_crossover(stream, dim)
    return best


@kernel
def _make_trials(
    start: int,
    stop: int,
    population: Floats,
    best: int,
    differences: int,
    drawn: Floats,
    picks: Indices,
    box: Floats,
    trials: Floats,
) -> None:
    for i in range(start, min(stop, len(trials))):
        a, b = population[picks[i, 0]], population[picks[i, 1]]
        c, e = population[picks[i, 2]], population[picks[i, 3]]
        forced, mark, rate, factor = picks[i, FORCED], picks[i, MARK], drawn[CR, i], drawn[F, i]
        greedy = drawn[GREEDY, i] > 0
        for j in range(0, trials.shape[1], LANES):
            x, difference = load(population[i], j), load(a, j) - load(b, j)
            if greedy:
                pull = load(population[best], j) - x
                difference += pull + (load(c, j) - load(e, j)) if differences == 2 else pull
            mutant = (x if greedy else load(c, j)) + factor * difference
            mutant = reflect(mutant, load(box[0], j), load(box[1], j))
            store(trials[i], j, cross(mark, j, rate, forced, mutant, x))


@shared_kernel
def _make_trials_shared(
    state: ThreadState,
    population: Floats,
    best: int,
    differences: int,
    drawn: Floats,
    picks: Indices,
    box: Floats,
    trials: Floats,
) -> None:
    for attempt in range(enter(state)):
        start = claim(state, attempt)
        if start >= 0:
            stop = start + PART
            _make_trials(start, stop, population, best, differences, drawn, picks, box, trials)
            finish(state)
    leave(state)


@kernel
def _replace(
    population: Floats,
    parents: Floats,
    trials: Floats,
    gains: Floats,
    drawn: Floats,
    record: Floats,
    ties_replace: bool,
) -> None:
    for i in range(len(trials)):
        won = gains[i] > parents[i] or (ties_replace and gains[i] == parents[i])
        weight = success_weight(gains[i], parents[i])
        record[CR, WEIGHTED_RATES] += weight * drawn[CR, i]
        record[CR, WEIGHTS] += weight
        for choice in range(2):
            wins = WON_FIRST if drawn[choice, i] else WON_SECOND
            record[choice, wins] += won
            record[choice, wins + 1] += 1  # The column of tries follows that of wins.
        if won:
            copy(trials[i], population[i])
            parents[i] = gains[i]
