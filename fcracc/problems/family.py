"""A seeded family of problems, on which to test an allocator that was designed on others."""

from functools import lru_cache

import numpy as np

from fcracc._checks import whole_number
from fcracc.problems.problem import Problem, drawn_by
from fcracc.problems.teaching import instance_rng, random_rotation
from fcracc.problems.term import Term

#: The problems of the study `unseen`. Nothing in this package was designed on them.
UNSEEN = tuple(f"random-{seed}" for seed in range(50))

_BASES = "elliptic", "rastrigin", "ackley", "schwefel", "rosenbrock"


def random_problem(seed: int) -> Problem:
    """Member number `seed` of a family of problems, on which a run takes less than a second.

    It has 4 to 12 rotated groups of 5 to 40 variables, whose weights span up to six powers of ten.
    In half of the problems all groups have one base function, and in the others each has its own.
    Three in ten also have an Ackley term on 100 to 200 further variables. Those are separable, so a
    run cuts them into groups, over which the function is then no sum. In about one problem of
    twenty, a Rosenbrock group has its optimum just outside the bounds, so f cannot reach 0.

    Examples
    --------
    >>> fcracc.problems.random_problem(1000).name
    'random-1000'
    """
    return _build(whole_number("seed", seed, least=0))


@lru_cache(maxsize=128)
def _build(seed: int) -> Problem:
    rng = instance_rng(seed)
    count, decades = rng.integers(4, 13), rng.uniform(0, 6)
    sizes = rng.integers(5, 41, count).tolist()
    bases = rng.choice(_BASES, count).tolist()
    if rng.random() < 0.5:
        bases = [bases[0]] * count
    rotations: list[np.ndarray | None] = [random_rotation(size, rng) for size in sizes]
    if rng.random() < 0.3:
        sizes.append(50 * int(rng.integers(2, 5)))
        bases.append("ackley")
        rotations.append(None)
    terms = []
    bounds: list[tuple[float, float]] = []
    for base, size, rotation in zip(bases, sizes, rotations, strict=True):
        limit = 32.0 if base == "ackley" else 5.0
        variables = len(bounds) + np.arange(size)
        shift = rng.uniform(-0.6 * limit, 0.6 * limit, size)
        terms.append(Term(base, variables, shift, 10 ** rng.uniform(0, decades), rotation))
        bounds += [(-limit, limit)] * size
    return drawn_by(Problem(terms, bounds, f"random-{seed}"), "random", seed, sizes, bases)
