"""One function, returned in eight everyday forms: does fcracc-plus still find its groups?

200 variables in 20 shuffled groups of 10, each a rotated ellipsoid of condition 1e4 with a weight
from 1 to 100; 2e5 evaluations. A seed picks the instance and the run. The error is the clean f.
"""

import sys
from collections.abc import Callable

import numpy as np

import fcracc
from fcracc.problems.teaching import instance_rng, random_rotation


def instance(seed: int) -> tuple[Callable, dict[str, Callable], set[frozenset[int]]]:
    rng = instance_rng(seed)
    groups, optimum = rng.permutation(200).reshape(20, 10), rng.uniform(-4, 4, 200)
    matrix = np.zeros((200, 200))
    for group in groups:
        scales = np.sqrt(10 ** rng.uniform(0, 2)) * np.logspace(0, 2, 10)
        matrix[np.ix_(group, group)] = random_rotation(10, rng) * scales

    def f(x: np.ndarray) -> np.ndarray:
        return (((x - optimum) @ matrix) ** 2).sum(axis=-1)

    forms = {
        "f": f,
        "√f": lambda x: np.sqrt(f(x)),
        "log(1 + f)": lambda x: np.log1p(f(x)),
        "f as float32": lambda x: f(x).astype(np.float32),
        "f printed with 6 digits": lambda x: [float(f"{value:.6g}") for value in f(x)],
        "f · (1 + 1e-9 · noise)": lambda x: f(x) * (1 + 1e-9 * rng.standard_normal(len(x))),
        "f + 1e-3 · (Σ (x − optimum))²": lambda x: f(x) + 1e-3 * (x - optimum).sum(axis=-1) ** 2,
        "f · (1 + 1e-3 · noise)": lambda x: f(x) * (1 + 1e-3 * rng.standard_normal(len(x))),
    }
    return f, forms, {frozenset(group.tolist()) for group in groups}


def solve(name: str, seed: int) -> tuple[float, int]:
    """The error, and how many of the 20 groups were found exactly."""
    f, forms, groups = instance(seed)
    options = {"max_evals": 2e5, "vectorized": True, "progress": False}
    result = fcracc.minimize(forms[name], [(-5, 5)] * 200, rng=seed, **options)
    return f(result.x), len(groups & {frozenset(group.tolist()) for group in result.groups})


if __name__ == "__main__":
    seeds = [int(seed) for seed in sys.argv[1:]] or range(5)
    print(
        "| The objective returns | Median error | Worst | Groups found, of 20 |\n|---|---|---|---|"
    )
    for name in instance(0)[1]:
        errors, found = np.transpose([solve(name, seed) for seed in seeds])
        print(f"| {name} | {np.median(errors):.0e} | {errors.max():.0e} | {found.mean():.3g} |")
