"""Small problems with the structure of the benchmarks, quick enough for a slider."""

import numpy as np

from fcracc._checks import whole_number
from fcracc.problems.problem import Problem, drawn_by
from fcracc.problems.term import Term


def instance_rng(seed: int) -> np.random.Generator:
    """Draw an instance from its own stream, or a run with that seed would start on the optimum."""
    return np.random.default_rng([seed, 0x5EED])


def random_rotation(size: int, rng: np.random.Generator) -> np.ndarray:
    q, r = np.linalg.qr(rng.standard_normal((size, size)))
    return q * np.sign(np.diag(r))


def teaching_problem(
    groups: int = 4, imbalance: float = 6.0, *, size: int = 10, base: str = "schwefel", rng: int = 0
) -> Problem:
    """A small `Problem`: `groups` rotated terms of one `base`, on `size` variables each.

    The first term weighs 10 to the power of `imbalance` times as much as the last. The seed `rng`
    picks the shifts and rotations.

    Examples
    --------
    >>> [term.weight for term in fcracc.problems.teaching_problem(3, imbalance=2).terms]
    [100.0, 10.0, 1.0]
    """
    groups, size = whole_number("groups", groups), whole_number("size", size)
    generator = instance_rng(rng)
    limit = 32.0 if base == "ackley" else 5.0
    weights = 10 ** np.linspace(imbalance, 0, groups)
    terms = [
        Term(
            base,
            np.arange(size) + index * size,
            generator.uniform(-0.6 * limit, 0.6 * limit, size),
            float(weight),
            random_rotation(size, generator),
        )
        for index, weight in enumerate(weights)
    ]
    name = f"{groups}×{size} {base}, imbalance 1e{imbalance:g}"
    problem = Problem(terms, [(-limit, limit)] * (groups * size), name)
    return drawn_by(
        problem, "teaching", groups, float(imbalance), size, base, np.ravel(rng).tolist()
    )
