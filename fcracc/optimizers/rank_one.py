"""The search distribution of CR-FM-NES (Nomura and Ono, 2022), which costs linear time.

Its covariance is σ² D (I + v vᵀ) D: a scale for each variable, and one long direction. Samples come
in mirrored pairs. The natural gradient is linear in three sums over them, so it is taken once.
"""

import math

import numpy as np
from scipy.optimize import brentq

from fcracc._types import Floats, Indices, Stream
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.lanes import LANES, load, store
from fcracc.compiled.streams import fill_normal
from fcracc.compiled.vectors import dot
from fcracc.optimizers._operators import LARGEST_DEVIATION, add_multiple, into_box, rank

MEAN, LOWER, UPPER, SCALE, LONG, PATH_C, PATH_SIGMA = range(7)  # rows of `vectors`
UNIT, SHIFT, DRAW, ALONG, SQUARES, DIAGONAL = range(6)  # rows of `work`
DRAWS, STEPS = range(2)  # rows of `samples`


def _rates(dim: int, size: int, mu_eff: float) -> Floats:
    reach = brentq(lambda a: (1 + a * a) * math.exp(a * a / 2) / 0.24 - 10 - dim, 0, 10)
    return np.array(
        [
            mu_eff,
            (mu_eff + 2) / (dim + mu_eff + 5),  # c_σ
            (4 + mu_eff / dim) / (dim + 4 + 2 * mu_eff / dim),  # c_c
            max(dim - 5, 0) / 3 / ((dim + 1.3) ** 2 + mu_eff),  # c_1
            math.tanh((min(0.02 * size, 3 * math.log(dim)) + 5) / (0.23 * dim + 25)),  # η_B
            math.tanh((0.024 * size + 0.7 * dim + 20) / (dim + 12)),  # η_σ, stagnating
            2 * math.tanh((0.025 * size + 0.75 * dim + 10) / (dim + 4)),  # η_σ, converging
            reach * min(1, math.sqrt(size / dim)),  # how much a long step weighs, while moving
        ]
    )


class RankOneGaussian:
    """A normal distribution with `sample` and `update`, for an even `size` of the population."""

    def __init__(
        self, lower: Floats, upper: Floats, mean: Floats, sigma: float, size: int, long: Floats
    ) -> None:
        dim = len(mean)
        self.sigma, self.deviation, self.generation = sigma, sigma, 0
        self._utility = np.maximum(math.log(size / 2 + 1) - np.log(np.arange(1, size + 1)), 0)
        self._rates = _rates(dim, size, self._utility.sum() ** 2 / (self._utility**2).sum())
        self._vectors, self._work = np.zeros((7, dim)), np.zeros((6, dim))
        self._vectors[:PATH_C] = mean, lower, upper, np.ones(dim), long
        self._samples = np.zeros((2, size // 2, dim))
        self._order, self._weights = np.empty(size, dtype=np.int64), np.empty(size)
        self.points = np.empty((size, dim))

    @property
    def mean(self) -> Floats:
        return self._vectors[MEAN]

    def inherit(self, other: "RankOneGaussian") -> None:
        self.sigma, self.generation = other.sigma, other.generation
        self._vectors[:] = other._vectors

    def sample(self, stream: Stream) -> Floats:
        _sample(stream, self.sigma, self._vectors, self._samples, self.points)
        return self.points

    def update(self, fitness: Floats) -> tuple[float, float]:
        self.generation += 1
        self.sigma, self.deviation = _update(
            fitness, self._order, self._utility, self._weights, self._rates, self.sigma,
            self._vectors, self._samples, self._work,
        )  # fmt: skip
        return float(fitness[self._order[0]]), float(fitness[self._order[len(fitness) // 2]])


@kernel
def _sample(stream: Stream, sigma: float, vectors: Floats, samples: Floats, points: Floats) -> None:
    long, pairs = vectors[LONG], samples.shape[1]
    stretch = 1 / (math.sqrt(1 + dot(long, long)) + 1)
    for i in range(pairs):
        z, y = samples[DRAWS, i], samples[STEPS, i]
        fill_normal(stream, z)
        along = stretch * dot(long, z)
        for j in range(0, len(z), LANES):
            lower, upper = load(vectors[LOWER], j), load(vectors[UPPER], j)
            store(y, j, load(z, j) + along * load(long, j))
            step = sigma * (upper - lower) * load(vectors[SCALE], j) * load(y, j)
            store(points[i], j, into_box(load(vectors[MEAN], j) + step, lower, upper))
            store(points[pairs + i], j, into_box(load(vectors[MEAN], j) - step, lower, upper))


@inline
def _weigh(order: Indices, utility: Floats, draws: Floats, reach: float, weights: Floats) -> None:
    """Each sample's weight, by its rank and by its length; they add up to 0."""
    total = 0.0
    for place in range(len(order)):
        weight = utility[place]
        if reach > 0 and weight > 0:
            z = draws[order[place] % len(draws)]
            weight *= math.exp(reach * (math.sqrt(dot(z, z)) - math.sqrt(len(z))))
        weights[order[place]] = weight
        total += weight
    for i in range(len(weights)):
        weights[i] = weights[i] / total - 1 / len(weights)


@kernel
def _update(
    fitness: Floats,
    order: Indices,
    utility: Floats,
    weights: Floats,
    rates: Floats,
    sigma: float,
    vectors: Floats,
    samples: Floats,
    work: Floats,
) -> tuple[float, float]:
    mu_eff, c_sigma, c_c, c_1, eta_b, eta_stagnating, eta_converging, reach = rates
    pairs, dim = samples.shape[1:]
    scale, long, path_c, path_sigma = vectors[3], vectors[4], vectors[5], vectors[6]
    norm = math.sqrt(dot(long, long))
    for j in range(dim):
        work[UNIT, j], work[SHIFT, j], work[ALONG, j], work[SQUARES, j] = long[j] / norm, 0, 0, 0
        path_sigma[j] *= 1 - c_sigma

    rank(fitness, order)
    _weigh(order, utility, samples[DRAWS], 0.0, weights)
    for i in range(pairs):
        pull = math.sqrt(c_sigma * (2 - c_sigma) * mu_eff) * (weights[i] - weights[pairs + i])
        add_multiple(pull, samples[DRAWS, i], path_sigma)
    expected = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim * dim))
    length = math.sqrt(dot(path_sigma, path_sigma)) / expected
    if length >= 1:
        _weigh(order, utility, samples[DRAWS], reach, weights)

    growth = along = 0.0
    for i in range(pairs):
        z, y, both = samples[DRAWS, i], samples[STEPS, i], weights[i] + weights[pairs + i]
        add_multiple(weights[i] - weights[pairs + i], y, work[SHIFT])
        growth += both * dot(z, z) / dim
        along += _add_moments(eta_b * both, y, work)
    for j in range(dim):
        step = scale[j] * work[SHIFT, j]
        vectors[MEAN, j] += sigma * (vectors[UPPER, j] - vectors[LOWER, j]) * step
        path_c[j] = (1 - c_c) * path_c[j] + math.sqrt(c_c * (2 - c_c) * mu_eff) * step
        work[DRAW, j] = path_c[j] / scale[j]
    along += _add_moments(c_1, work[DRAW], work)

    widest = _reshape(scale, long, norm, along, c_1, work)
    rate = 1.0 if length >= 1 else eta_stagnating if length >= 0.1 else eta_converging
    sigma = min(sigma * math.exp(rate / 2 * growth), LARGEST_DEVIATION / widest)
    return sigma, sigma * widest


@kernel
def _add_moments(weight: float, y: Floats, work: Floats) -> float:
    along = dot(y, work[UNIT])
    add_multiple(weight * along, y, work[ALONG])
    for j in range(0, len(y), LANES):
        store(work[SQUARES], j, load(work[SQUARES], j) + weight * load(y, j) * load(y, j))
    return weight * along * along


@kernel
def _reshape(
    scale: Floats, long: Floats, norm: float, along: float, weight: float, work: Floats
) -> float:
    """Step along the natural gradients s for D and t for v. Returns the largest std ÷ σ."""
    unit, t, s, diagonal = work[UNIT], work[ALONG], work[SQUARES], work[DIAGONAL]
    dim, square, gamma, peak = len(unit), norm * norm, 1 + norm * norm, 0.0
    for j in range(dim):
        s[j] -= square / gamma * unit[j] * t[j] + weight
        t[j] -= unit[j] * (along + gamma * weight) / 2
        peak = max(peak, unit[j] * unit[j])
    alpha = min(1.0, math.sqrt(square**2 + (2 * gamma - math.sqrt(gamma)) / peak) / (2 + square))
    b, t_along = 2 * alpha**2 - (1 - alpha**2) * square**2 / gamma, dot(unit, t)
    top, bottom = 0.0, 1.0
    for j in range(dim):
        share = unit[j] * unit[j]
        diagonal[j] = 1 / (2 - (b + 2 * alpha**2) * share)
        s[j] -= alpha / gamma * ((2 + square) * t[j] * unit[j] - square * share * t_along)
        top += b * share * diagonal[j] * s[j]
        bottom += b * share * diagonal[j] * share
    s_along = 0.0
    for j in range(dim):
        s[j] = diagonal[j] * (s[j] - top / bottom * unit[j] * unit[j])
        s_along += s[j] * unit[j] * unit[j]
    log_volume, product = 0.0, 1.0
    for j in range(dim):
        long[j] += (t[j] - alpha * ((2 + square) * s[j] - s_along) * unit[j]) / norm
        scale[j] *= max(1 + s[j], 0.1)
        product *= scale[j]
        if not 1e-100 < product < 1e100:  # a logarithm for each variable would double the cost
            log_volume, product = log_volume + math.log(product), 1.0
    log_volume += math.log(product) + math.log(1 + dot(long, long)) / 2
    shrink, widest = math.exp(-log_volume / dim), 0.0
    for j in range(dim):
        scale[j] *= shrink
        widest = max(widest, scale[j] * scale[j] * (1 + long[j] * long[j]))
    return math.sqrt(widest) if shrink == shrink else math.nan
