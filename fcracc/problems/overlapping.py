"""A seeded family of problems whose groups share variables."""

from functools import lru_cache

import numpy as np

from fcracc._checks import whole_number
from fcracc.problems.problem import Problem, drawn_by
from fcracc.problems.teaching import instance_rng, random_rotation
from fcracc.problems.term import Term

#: These are set aside for comparing methods. Nothing in this package was designed on them.
UNSEEN_OVERLAPPING = tuple(f"overlap-{seed}" for seed in range(20))

_BASES = "elliptic", "schwefel", "rastrigin"
_LIMIT = 5.0
_LARGEST_OVERLAP = 100


def overlapping_problem(
    seed: int, overlap: int | None = None, conflicting: bool | None = None
) -> Problem:
    """Member number `seed` of a family of problems in which each group overlaps the next.

    It is a chain of 5 to 12 rotated groups on shuffled variables, all with the same base function:
    elliptic, Schwefel or Rastrigin. Each group has 8 to 30 variables of its own. Their weights span
    up to four powers of ten. The seeds 0 to 19 are set aside for comparing methods, so design
    yours on others.

    Parameters
    ----------
    seed : int
        Picks the problem. With both other arguments left out, its name is as in "overlap-7".
    overlap : int
        How many variables each group shares with the next, from 0 to 100. The seed picks 1 to 5.
    conflicting : bool
        Whether neighbours disagree on the best values of their shared variables, so that f stays
        above 0. Otherwise the problem is *conforming*. By default, the odd seeds conflict.

    Examples
    --------
    >>> problem = fcracc.problems.overlapping_problem(1000, overlap=2)
    >>> len(set(problem.terms[0].variables) & set(problem.terms[1].variables))
    2
    >>> problem(problem.optimum)
    0.0
    """
    seed = whole_number("seed", seed, least=0)
    if overlap is not None:
        overlap = whole_number("overlap", overlap, least=0)
        if overlap > _LARGEST_OVERLAP:
            raise ValueError(f"overlap must be at most {_LARGEST_OVERLAP}, not {overlap}")
    if not (conflicting is None or isinstance(conflicting, bool | np.bool_)):
        raise TypeError(f"conflicting must be True, False or None, not {conflicting!r}")
    if conflicting and overlap == 0:
        raise ValueError("groups can conflict only if they share variables, and overlap is 0")
    return _build(seed, overlap, None if conflicting is None else bool(conflicting))


@lru_cache(maxsize=128)
def _build(seed: int, overlap: int | None, conflicting: bool | None) -> Problem:
    given = {"overlap": overlap, "conflicting": conflicting}
    changes = [f"{name}={value}" for name, value in given.items() if value is not None]
    name = ", ".join([f"overlap-{seed}", *changes])
    rng = instance_rng(seed)
    count, decades, drawn_overlap = rng.integers(5, 13), rng.uniform(0, 4), rng.integers(1, 6)
    base, own = str(rng.choice(_BASES)), rng.integers(8, 31, count).tolist()
    weights = 10 ** rng.uniform(0, decades, count)
    overlap = int(drawn_overlap) if overlap is None else overlap
    conflicting = seed % 2 == 1 if conflicting is None else conflicting

    dim = sum(own) + overlap * (len(own) - 1)
    order, optimum = rng.permutation(dim), rng.uniform(-0.6 * _LIMIT, 0.6 * _LIMIT, dim)
    terms, start = [], 0  # `start` is where a group's own variables begin in the order.
    for size, weight in zip(own, weights.tolist(), strict=True):
        variables = order[max(start - overlap, 0) : start + size + overlap]
        rotation, shift = random_rotation(len(variables), rng), optimum[variables]
        disputed = rng.uniform(-0.6 * _LIMIT, 0.6 * _LIMIT, overlap)
        if conflicting and start:
            shift[:overlap] = disputed
        terms.append(Term(base, variables, shift, weight, rotation))
        start += size + overlap
    problem = Problem(terms, [(-_LIMIT, _LIMIT)] * dim, name)
    return drawn_by(problem, "overlap", seed, own, base, overlap, conflicting)
