"""fcracc-plus against SciPy's DE and pycma on 200 variables, with 1e5 evaluations each.

A seed picks both the problem's instance and the run. The peers use their default settings, but DE
gets 200 individuals: its default of 3000 would leave it 33 generations.
"""

import warnings
from collections.abc import Callable

import cma
import numpy as np
import pandas as pd
from outside_problems import outside_problems
from scipy.optimize import differential_evolution
from threadpoolctl import threadpool_limits

import fcracc

BUDGET, SEEDS = 100_000, range(5)


def plus(fun: Callable, bounds: np.ndarray, seed: int) -> float:
    options = {"max_evals": BUDGET, "vectorized": True, "progress": False}
    return fcracc.minimize(fun, bounds, rng=seed, **options).fun


def scipy_de(fun: Callable, bounds: np.ndarray, seed: int) -> float:
    options = {"popsize": 1, "tol": 0, "polish": False, "vectorized": True, "updating": "deferred"}
    generations = BUDGET // len(bounds) - 1
    return differential_evolution(
        lambda points: fun(points.T), bounds, maxiter=generations, seed=seed, **options
    ).fun


def pycma(fun: Callable, bounds: np.ndarray, seed: int) -> float:
    """In the unit box, restarted with a doubled population if it ends early."""
    rng, best, spent, size = np.random.default_rng(seed), np.inf, 0, 19
    lower, width = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    while spent + size <= BUDGET:
        options = {"bounds": [0, 1], "popsize": size, "seed": seed + size, "verbose": -9}
        search = cma.CMAEvolutionStrategy(rng.random(len(bounds)), 0.25, options)
        while spent + size <= BUDGET and not search.stop():
            points = search.ask()
            values = fun(lower + width * np.array(points))
            search.tell(points, values.tolist())
            best, spent = min(best, values.min()), spent + size
        size *= 2
    return best


def main() -> None:
    rows = []
    for seed in SEEDS:
        for name, (fun, bounds) in outside_problems(seed).items():
            found = {solve.__name__: solve(fun, bounds, seed) for solve in (plus, scipy_de, pycma)}
            rows.append({"problem": name, **found})
            print(seed, rows[-1], flush=True)
    runs = pd.DataFrame(rows).set_index("problem")
    summary = runs.groupby("problem", sort=False).mean()
    summary["plus wins"] = (runs.idxmin(axis=1) == "plus").groupby("problem").sum()
    print(summary.to_string(float_format="{:.6g}".format))


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        main()
