"""The time per point on a small constrained problem, as a multiple of that of SciPy's DE."""

import time

import numpy as np
from scipy.optimize import LinearConstraint, differential_evolution
from timing import header, report

import fcracc

POINTS, POPULATION = 6000, 30
PROBLEM = {"bounds": [(-5, 5)] * 2, "constraints": LinearConstraint([1, 1], ub=1)}


def bowl(x: np.ndarray) -> float:
    return (x[0] - 1) ** 2 + (x[1] - 2) ** 2


def ratio(seed: int, updating: str) -> float:
    """Every trial point of DE counts, though it does not call f at an infeasible one."""
    start = time.perf_counter()
    fcracc.minimize(bowl, **PROBLEM, max_evals=POINTS, rng=seed)
    middle = time.perf_counter()
    options = {"maxiter": POINTS // POPULATION - 1, "tol": 0, "polish": False, "updating": updating}
    generations = 1 + differential_evolution(bowl, **PROBLEM, **options, rng=seed).nit
    theirs = (time.perf_counter() - middle) / (POPULATION * generations)
    return (middle - start) / POINTS / theirs


if __name__ == "__main__":
    ratio(0, "immediate")  # This loads the compiled code.
    header()
    for updating in "immediate", "deferred":
        report(f"against DE with {updating} updating", [ratio(seed, updating) for seed in range(9)])
