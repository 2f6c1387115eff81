"""Seeded runs on awkward sizes; `test_bounds.py` starts this with every access checked."""

import numpy as np

import fcracc
from fcracc.compiled.jit import kernel
from fcracc.compiled.lanes import load_padded, load_wide, store_padded, total
from fcracc.optimizers import SHADE
from fcracc.problems import Problem, Term
from fcracc.problems._bases import BASES
from fcracc.problems.teaching import random_rotation


@kernel
def stray(row, source, wide_source, target):
    store_padded(row, target, load_padded(row, source))
    return total(load_wide(row, wide_source))


stray(np.zeros(40), 32, 8, 32)
for places in (33, 0, 0), (-1, 0, 0), (0, 9, 0), (0, 0, 33):
    try:
        stray(np.zeros(40), *places)
    except IndexError:
        continue
    raise SystemExit(f"the access at {places} was not caught")

rng = np.random.default_rng(0)
for dim in 1, 2, 7, 8, 9, 17, 31, 33, 70, 263, 1031:
    terms = []
    for base in BASES * 2:
        size = dim if rng.random() < 0.3 else int(rng.integers(1, dim + 1))
        rotation = random_rotation(size, rng) if size < 300 and rng.random() < 0.5 else None
        variables = rng.permutation(dim)[:size] if rng.random() < 0.5 else np.arange(dim)[-size:]
        terms.append(Term(base, variables, 1.0, 2.0, rotation, rng.random() < 0.5))
    for chosen in terms, terms[:1], terms[4:5]:
        problem = Problem(chosen, [(-3, 3)] * dim)
        cut = np.array_split(rng.permutation(dim), min(dim, 3))
        for optimizer in "shade", SHADE(13), "sansde", "cmaes":
            for groups in [cut] if dim > 300 and optimizer == "cmaes" else [cut, [range(dim)]]:
                fcracc.minimize(
                    problem, optimizer=optimizer, decomposition=groups, max_evals=703, rng=0
                )
        fcracc.minimize(problem, algorithm="fcracc-plus", max_evals=4 * dim + 301, rng=0)
        fcracc.minimize(problem, allocator="ccfr", max_evals=401, rng=0)
for algorithm in "mos-cec2013", "ma-sw-chains":
    fcracc.minimize(
        Problem([Term("schwefel", range(9))], [(-3, 3)] * 9),
        algorithm=algorithm,
        max_evals=40_000,
        rng=0,
    )
