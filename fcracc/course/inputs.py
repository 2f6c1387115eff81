"""What each small exercise is tried on: a few plain cases, and seeded random ones.

No case holds a tie that the exercise's text leaves open. An argument is a list or an array as the
exercise's docstring shows it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy import array
from numpy.random import Generator

_DRAWS_PER_SIZE = 20
_SIZES = range(2, 7)


def _cases(
    *plain: tuple,
) -> Callable[[Callable[[Generator, int], tuple]], Callable[[], list[tuple]]]:
    """Turn a function that draws one case of a size into one that lists all, the smallest first."""

    def listing(draw: Callable[[Generator, int], tuple]) -> Callable[[], list[tuple]]:
        @cache
        def cases() -> list[tuple]:
            rng = np.random.default_rng(0)
            drawn = [draw(rng, size) for size in _SIZES for _ in range(_DRAWS_PER_SIZE)]
            return sorted([*plain, *drawn], key=lambda case: sum(map(np.size, case)))

        return cases

    return listing


def _named(formula: str, function: Callable) -> Callable:
    function.__doc__ = formula
    return function


_SPHERE = _named("sum of squares", lambda x: (np.asarray(x) ** 2).sum(axis=-1))
_DISTANCE = _named("sum of |x - 3|", lambda x: np.abs(np.asarray(x) - 3).sum(axis=-1))


def _either_function(rng: Generator) -> Callable:
    return _SPHERE if rng.random() < 0.5 else _DISTANCE


@_cases(([0, 1, 1, 2, 1], 3), ([2, 0, 2], 3), ([1, 0, 0], 4))
def count_iterations(rng: Generator, size: int) -> tuple:
    return rng.integers(size, size=rng.integers(3, 3 * size)).tolist(), size + int(rng.integers(2))


@_cases(
    (_SPHERE, array([1.0, 4]), [0], array([[3.0], [2]])),
    (_SPHERE, array([1.0, 4]), [0], array([[-1.0], [2]])),  # A tie does not beat the context.
    (_SPHERE, array([3.0, 4]), [0], array([[5.0], [1], [2]])),
    (_SPHERE, array([3.0, 4]), [0], array([[2.0], [1], [5]])),
)
def one_turn(rng: Generator, size: int) -> tuple:
    f, group = _either_function(rng), rng.permutation(size)[: rng.integers(1, size)].tolist()
    while True:
        rows = rng.integers(-18, 19, (size + 1, len(group))) / 2
        if len(set(f(rows))) == len(rows):
            context = rng.integers(-9, 10, size).astype(float)
            context[group] = rows[0]
            return f, context, group, rows[1:]


def _distinct_gains(rng: Generator, rows: int, columns: int) -> Any:
    return rng.permutation(2 * rows * columns)[: rows * columns].reshape(rows, columns)


@_cases((array([[5, 1], [3, 2]]), 2), (array([[4, 3, 2], [1, 9, 0]]), 3))
def greedy(rng: Generator, size: int) -> tuple:
    budget = int(rng.integers(1, size + 2))
    gains = _distinct_gains(rng, size, budget + 1)
    return (-np.sort(-gains) if rng.random() < 0.5 else gains), budget


@_cases((4.0, array([3.0, -1, 1]), 0.5), (8.0, array([-1.0, -3, -5]), 0.5))
def new_estimate(rng: Generator, size: int) -> tuple:
    improvements = rng.integers(-9, 5, size + 1) * rng.choice([1, 0.1])
    return float(rng.integers(10)), improvements, float(rng.choice([0, 0.25, 0.5, 0.9, 1]))


@_cases()
def de_step(rng: Generator, size: int) -> tuple:
    count, dim = size + 2, 2 + size // 5
    others = [np.delete(np.arange(count), parent) for parent in range(count)]
    donors = array([rng.permutation(candidates)[:3] for candidates in others])
    population = 2.0 * rng.integers(-2, 4, (count, dim))  # So few values make ties common.
    return _either_function(rng), population, donors, rng.random((count, dim)) < 0.7


@_cases((0.5, 3), (0.9, 3), (0.0, 2), (1.0, 2))
def memory_weights(rng: Generator, size: int) -> tuple:
    return int(rng.integers(1, 20)) / 20, int(rng.integers(1, 2 * size))


@_cases(([0, 0, 1, 1, 1, 0],), ([2],))
def turn_lengths(rng: Generator, size: int) -> tuple:
    return (np.repeat(rng.integers(3, size=size), rng.integers(1, 4, size)).tolist(),)


@_cases((array([[2, 1, 1], [5, 4, 3]]), 3))
def cbcc1(rng: Generator, size: int) -> tuple:
    count = 2 + size // 4
    turns = int(rng.integers(count + 1, (size + 1) * (count + 1)))
    gains = 10 * rng.integers(1, 10, (count, 2 * size + 2))
    gains[:, 0] += rng.permutation(count)  # The last digits keep any two sums apart.
    return gains, turns


@_cases(
    (array([1.0, 2, 3]), array([5.0, 6, 7])),
    (array([0.05, 0.06, 0.07]), array([0.01, 0.02, 0.03])),
    (array([100.0, 500, 900]), array([150.0, 510, 900])),
    (array([1e-20, 2e-20, 3e-20]), array([1e-12, 2e-12, 3e-12])),
    (array([0, 0, 0, 2e-9]), array([0, 0, 0, 1e-12])),  # It is the mean that counts, not each run.
    (array([0, 0, 0, 1e-12]), array([0, 0, 0, 2e-9])),
    (array([1e-9] * 4), array([0, 0, 0, 1e-12])),
)
def verdict(rng: Generator, size: int) -> tuple:
    if rng.random() < 0.3:  # The means lie on either side of 1e-9.
        means = rng.choice([1e-12, 0.5e-9, 0.95e-9, 1.05e-9, 2e-9, 1e-7], 2, replace=False)
        return tuple(mean * np.linspace(0.99, 1.01, size + 1) for mean in means)
    values, reference = (10.0 * rng.permutation(9)[: size + 1] for _ in range(2))
    d = rng.choice([-1, 1]) * rng.choice([0.05, 0.15, 0.195, 0.205, 0.25, 0.4, 0.7, 0.9, 2])
    shift = reference.mean() - values.mean() + d * np.sqrt((values.var() + reference.var()) / 2)
    scale = rng.choice([1e-3, 1, 1e3])
    return scale * (values + shift.round(2) + 200), scale * (reference + 200)


@_cases(
    (_named("x[0] * x[1]", lambda x: x[0] * x[1]), np.zeros(2), 0, 1),
    (_named("5 - x[0] * x[1]", lambda x: 5 - x[0] * x[1]), np.zeros(2), 0, 1),
    (_named("1e9 * (x[0]**2 + x[1]**2) / 3", lambda x: 1e9 * (x @ x) / 3), array([0.1, 0.7]), 0, 1),
    (_named("1e-12 * x[0] * x[1]", lambda x: 1e-12 * x[0] * x[1]), np.ones(2), 0, 1),
    (_named("0", lambda x: 0.0), np.zeros(2), 0, 1),
    (_named("max(x[0], 0) * max(x[1], 0)", lambda x: np.maximum(x, 0).prod()), np.zeros(2), 0, 1),
    (_named("x[0] * x[1] + x[2]**2", lambda x: x[0] * x[1] + x[2] ** 2), np.ones(3), 0, 2),
)
def interact(rng: Generator, size: int) -> tuple:
    """The link between two variables is a little above or below the threshold, or far from it."""
    i, j = rng.permutation(size)[:2].tolist()
    x = rng.integers(-1, 2, size).astype(float)
    level, first, second = rng.choice([-7, -3, 2, 5], 3) * 10.0 ** rng.integers(-6, 9)
    corners = [level + first * (x[i] + a) + second * (x[j] + b) for a in (0, 1) for b in (0, 1)]
    share = rng.choice([-1, 1]) * rng.choice([0, 0.8, 1.25, 1e6])
    link = float(f"{share * 1e-12 * np.abs(corners).max():.2g}")
    formula = f"{level:g} {first:+g} * x[{i}] {second:+g} * x[{j}] {link:+g} * x[{i}] * x[{j}]"
    return (
        _named(formula, lambda x: level + first * x[i] + second * x[j] + link * x[i] * x[j]),
        x,
        i,
        j,
    )


@_cases(([0.0], 0.75), ([8.0, 0.0], 0.5))
def success_rate(rng: Generator, size: int) -> tuple:
    gains = rng.choice([0, 0, 0, 1e-12, 0.01, 1, 8], size).tolist()
    return gains, float(rng.choice([0, 0.25, 0.5, 0.9, 0.98]))


@_cases(([9.0, 1.0], [5.0, 4.0]), ([9.0, 9.0, 1.0], [5.0, 3.0, 2.0]))
def lowest_total(rng: Generator, size: int) -> tuple:
    drops = rng.choice([0, 0, 1, 2, 5, 20], (2, size + 1))
    first, second = (drops[:, ::-1].cumsum(axis=1)[:, ::-1] + 1.0).tolist()
    return first, second


@_cases((array([0.0, 0.0, 3.0, 4.0]),), (array([0.0, 0.0, 9.0, 0.0, 0.0, 2.0]),))
def smallest_distance(rng: Generator, size: int) -> tuple:
    return (rng.integers(-9, 10, 2 * size).astype(float),)


@_cases(([[0, 1], [1, 2]], [5.0, 2.0], 3), ([[0, 1], [1, 2]], [0.0, 0.5], 3))
def owners(rng: Generator, size: int) -> tuple:
    """The groups are equally long, and some variables are in three of them."""
    dealt = rng.permutation(2 * size).reshape(size, 2)
    groups = [[*own, rng.choice(np.setdiff1d(dealt, own))] for own in dealt]
    return rng.permuted(groups, axis=1).tolist(), (rng.permutation(size) / 2).tolist(), 2 * size
