"""The search distribution of Hansen's CMA-ES, and its update with the usual default rates.

The update is the active one, with negative weights. C is factored by Cholesky in place of an
eigendecomposition, so the step-size path adds up the standard normal draws themselves.
"""

import math
from typing import NamedTuple

import numpy as np

from fcracc._types import Floats, Indices, Stream
from fcracc.compiled.jit import aligned_zeros, kernel
from fcracc.compiled.lanes import LANES, WIDE, load, load_padded, store, store_padded
from fcracc.compiled.streams import fill_normal
from fcracc.compiled.vectors import dot, four_vectors, padded
from fcracc.optimizers._operators import LARGEST_DEVIATION, into_box, rank

MEAN, LOWER, UPPER, PATH_C, PATH_SIGMA, STEP, DRAW = range(7)  # rows of `vectors`
# The rows of `matrices`. STRIPS is FACTOR transposed, stored in strips of LANES columns.
COVARIANCE, FACTOR, STRIPS = range(3)
DRAWS, STEPS, UPDATE = range(3)  # rows of `samples`; UPDATE holds four rows of the update of C


class Rates(NamedTuple):
    mu_eff: float
    sigma: float
    damping: float
    path: float
    rank_one: float
    rank_mu: float


def _weights_and_rates(dim: int, size: int) -> tuple[Floats, Rates]:
    raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    good, bad = raw[raw > 0], raw[raw <= 0]
    mu_eff, mu_eff_bad = (float(half.sum() ** 2 / (half**2).sum()) for half in (good, bad))
    sigma = (mu_eff + 2) / (dim + mu_eff + 5)
    damping = 1 + sigma + 2 * max(0, math.sqrt((mu_eff - 1) / (dim + 1)) - 1)
    path = (4 + mu_eff / dim) / (dim + 4 + 2 * mu_eff / dim)
    rank_one = 2 / ((dim + 1.3) ** 2 + mu_eff)
    rank_mu = min(1 - rank_one, 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((dim + 2) ** 2 + mu_eff))
    negative = min(
        1 + rank_one / rank_mu,
        1 + 2 * mu_eff_bad / (mu_eff + 2),
        (1 - rank_one - rank_mu) / (dim * rank_mu),
    )
    weights = np.concatenate([good / good.sum(), negative * bad / -bad.sum()])
    return weights, Rates(mu_eff, sigma, damping, path, rank_one, rank_mu)


class Gaussian:
    """N(mean, sigma² C), with sigma as a share of each variable's width."""

    def __init__(self, lower: Floats, upper: Floats, mean: Floats, sigma: float, size: int) -> None:
        dim, width = len(mean), padded(len(mean))
        self.sigma, self.size, self.generation = sigma, size, 0
        self.deviation = sigma  # the largest standard deviation; NaN once C has broken down
        self._weights, rates = _weights_and_rates(dim, size)
        self._rates = np.array(rates)
        self._factor_every = max(int(0.03 / (rates.rank_one + rates.rank_mu)), 1)
        self._vectors = np.zeros((7, dim))
        self._vectors[:3] = mean, lower, upper
        self._matrices = aligned_zeros(3, dim * width + WIDE)
        self._samples = aligned_zeros(3, size * width + WIDE)
        self._weighted = np.zeros(width * size)
        self._order = np.empty(size, dtype=np.int64)
        self.points = np.empty((size, dim))
        self.covariance = np.eye(dim)

    @property
    def mean(self) -> Floats:
        """It may lie outside the box, into which samples are mirrored."""
        return self._vectors[MEAN]

    @property
    def covariance(self) -> Floats:
        return np.tril(self._triangle) + np.tril(self._triangle, -1).T

    @covariance.setter
    def covariance(self, matrix: Floats) -> None:
        self._triangle[:] = matrix
        if not _factor(self._matrices, len(matrix)):
            self.deviation = math.nan

    @property
    def _triangle(self) -> Floats:
        dim = len(self.mean)
        return self._matrices[COVARIANCE, : dim * padded(dim)].reshape(dim, -1)[:, :dim]

    def inherit(self, other: "Gaussian") -> None:
        """Go on from what a distribution with another population size has learnt."""
        self.sigma, self.generation = other.sigma, other.generation
        self._vectors[:], self._matrices[:] = other._vectors, other._matrices

    def sample(self, stream: Stream) -> Floats:
        _sample(stream, self.sigma, self._vectors, self._matrices, self._samples, self.points)
        return self.points

    def update(self, fitness: Floats) -> tuple[float, float]:
        """Learn from the last sample, larger being better; return its best and median fitness."""
        self.generation += 1
        self.sigma, self.deviation, best, median = _update(
            fitness, self._order, self._weights, self._rates, self.sigma, self.generation,
            self._vectors, self._matrices, self._samples, self._weighted,
        )  # fmt: skip
        dim = self.points.shape[1]
        if self.generation % self._factor_every == 0 and not _factor(self._matrices, dim):
            self.deviation = math.nan
        return best, median


@kernel
def _sample(
    stream: Stream, sigma: float, vectors: Floats, matrices: Floats, samples: Floats, points: Floats
) -> None:
    size, dim = points.shape
    width = (dim + LANES - 1) // LANES * LANES
    fill_normal(stream, samples[DRAWS][: size * width])
    for j in range(0, dim, LANES):  # The factor is triangular, so a column ends at the diagonal.
        columns, inner = matrices[STRIPS][j * dim :], min(j + LANES, dim)
        for i in range(0, size, 4):
            at = min(i, size - 4) * width
            draws, steps = samples[DRAWS][at:], samples[STEPS][at + j :]
            four_vectors(draws, width, columns, steps, width, inner, LANES)
    for i in range(size):
        for j in range(0, dim, LANES):
            lower, upper = load(vectors[LOWER], j), load(vectors[UPPER], j)
            step = sigma * (upper - lower) * load_padded(samples[STEPS], i * width + j)
            store(points[i], j, into_box(load(vectors[MEAN], j) + step, lower, upper))


@kernel
def _update(
    fitness: Floats,
    order: Indices,
    weights: Floats,
    rates: Floats,
    sigma: float,
    generation: int,
    vectors: Floats,
    matrices: Floats,
    samples: Floats,
    weighted: Floats,
) -> tuple[float, float, float, float]:
    mu_eff, c_sigma, damping, c_c, c_1, c_mu = rates
    size, dim = len(order), vectors.shape[1]
    width = (dim + LANES - 1) // LANES * LANES
    step, draw = vectors[STEP], vectors[DRAW]
    path_c, path_sigma = vectors[PATH_C], vectors[PATH_SIGMA]
    rank(fitness, order)
    step[:], draw[:], decay = 0.0, 0.0, 1 - c_1
    for place in range(size):
        i, weight = order[place], weights[place]
        z, y = samples[DRAWS][i * width : i * width + dim], samples[STEPS][i * width :]
        decay -= c_mu * weight
        if weight > 0:
            for j in range(0, dim, LANES):
                store(step, j, load(step, j) + weight * load_padded(y, j))
                store(draw, j, load(draw, j) + weight * load(z, j))
        else:
            weight *= dim / dot(z, z)  # keeps C positive definite
        for j in range(dim):
            weighted[j * size + i] = c_mu * weight * y[j]

    for j in range(dim):
        vectors[MEAN, j] += sigma * (vectors[UPPER, j] - vectors[LOWER, j]) * step[j]
        path_sigma[j] *= 1 - c_sigma
        path_sigma[j] += math.sqrt(c_sigma * (2 - c_sigma) * mu_eff) * draw[j]
    expected = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim * dim))
    length = math.sqrt(dot(path_sigma, path_sigma)) / expected
    steady = length / math.sqrt(1 - (1 - c_sigma) ** (2.0 * generation)) < 1.4 + 2 / (dim + 1)
    for j in range(dim):
        path_c[j] = (1 - c_c) * path_c[j] + steady * math.sqrt(c_c * (2 - c_c) * mu_eff) * step[j]
    decay += (not steady) * c_1 * c_c * (2 - c_c)

    covariance, update, largest = matrices[COVARIANCE], samples[UPDATE], 0.0
    for i in range(dim):  # The factorisation reads the lower triangle only.
        if i % 4 == 0:
            rows = weighted[i * size :]
            for j in range(0, i + 1, LANES):
                four_vectors(rows, size, samples[STEPS][j:], update[j:], width, size, width)
        for j in range(0, i + 1, LANES):
            at = i * width + j
            learnt = c_1 * path_c[i] * load(path_c, j) + load_padded(update, i % 4 * width + j)
            store_padded(covariance, at, decay * load_padded(covariance, at) + learnt)
        largest = max(largest, covariance[i * width + i])
    sigma *= math.exp(min(c_sigma / damping * (length - 1), 1.0))
    sigma = min(sigma, LARGEST_DEVIATION / math.sqrt(largest))
    return sigma, sigma * math.sqrt(largest), fitness[order[0]], fitness[order[size // 2]]


@kernel
def _factor(matrices: Floats, dim: int) -> bool:
    """Factor C by Cholesky's method. Return False if it is no longer positive definite."""
    width, factor = (dim + LANES - 1) // LANES * LANES, matrices[FACTOR]
    for j in range(dim):
        pivot_row = factor[j * width : j * width + j]
        pivot = matrices[COVARIANCE, j * width + j] - dot(pivot_row, pivot_row)
        if not pivot > 0:
            return False
        for i in range(j, dim):
            known = dot(factor[i * width : i * width + j], pivot_row)
            entry = (matrices[COVARIANCE, i * width + j] - known) / math.sqrt(pivot)
            factor[i * width + j] = entry
            matrices[STRIPS, (i - i % LANES) * dim + j * LANES + i % LANES] = entry
    return True
