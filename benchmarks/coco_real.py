"""fcracc-plus on COCO's bbob-constrained and bbob-mixint suites, and under multiplicative noise."""

import contextlib
import math
import os
import tempfile
import warnings
from typing import Any

import cma
import cocoex
import numpy as np
from scipy import optimize

import fcracc

DIM, BUDGET = 20, 6000
FAMILIES = {"separable ellipsoid": 7, "rotated ellipsoid": 19, "discus": 25, "bent cigar": 31}


def open_problem(suite: str, function: int, instance: int) -> tuple[Any, np.ndarray, float]:
    """The problem, its bounds, and its least value, which only the scoring sees."""
    chosen = f"dimensions:{DIM} function_indices:{function}"
    problem = cocoex.Suite(suite, f"instances:{instance}", chosen).get_problem(0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")
        least = problem(np.loadtxt(os.listdir()[0]))
    return problem, np.column_stack([problem.lower_bounds, problem.upper_bounds]), least


def constrained_errors(function: int, instance: int) -> tuple[float, float]:
    """The errors of fcracc-plus, and of the best feasible point of SLSQP with restarts."""
    problem, bounds, least = open_problem("bbob-constrained", function, instance)
    limits = optimize.NonlinearConstraint(problem.constraint, -np.inf, 0)
    ours = fcracc.minimize(problem, bounds, constraints=limits, max_evals=BUDGET, rng=instance)
    rng, values = np.random.default_rng(instance), []

    def counted(x: np.ndarray) -> float:
        value = problem(x)
        values.append(value if problem.constraint(x).max() <= 1e-6 else math.inf)
        return value

    while len(values) < BUDGET:
        settings = {"method": "SLSQP", "options": {"maxiter": 300, "ftol": 1e-12}}
        start = rng.uniform(-4, 4, DIM)
        optimize.minimize(counted, start, bounds=bounds, constraints=limits, **settings)
    errors = (ours.fun if ours.success else math.inf) - least, min(values[:BUDGET]) - least
    return max(errors[0], 1e-6), max(errors[1], 1e-6)


def mixed_integer(instance: int) -> tuple[int, float]:
    """The groups and the error on f17, which is fully rotated."""
    problem, bounds, least = open_problem("bbob-mixint", 17, instance)
    integrality = np.arange(DIM) < problem.number_of_integer_variables
    result = fcracc.minimize(
        problem, bounds, integrality=integrality, max_evals=BUDGET, rng=instance
    )
    return len(result.groups), result.fun - least


def noisy_ratios(seed: int) -> tuple[float, float]:
    """The true errors of fcracc-plus on f and on log f, over that of pycma's mean."""
    rng, bounds = np.random.default_rng(seed), [(-5, 5)] * DIM
    centre, weights = rng.uniform(-4, 4, DIM), np.logspace(0, 2 * (seed % 2), DIM)

    def truth(x: np.ndarray) -> float:
        return weights @ (x - centre) ** 2

    def noisy(x: np.ndarray) -> float:
        return truth(x) * rng.lognormal()

    plain = fcracc.minimize(noisy, bounds, max_evals=BUDGET, rng=seed)
    logged = fcracc.minimize(lambda x: np.log(noisy(x)), bounds, max_evals=BUDGET, rng=seed)
    options = {"popsize": 40, "bounds": [-5, 5], "verbose": -9, "seed": seed + 1}
    strategy = cma.CMAEvolutionStrategy(np.zeros(DIM), 2, options | {"maxfevals": BUDGET})
    theirs = truth(strategy.optimize(noisy).result.xfavorite)
    return truth(plain.x) / theirs, truth(logged.x) / theirs


def main() -> None:
    print("| Function | 1 constraint | 3 constraints | 9 constraints |\n|---|---|---|---|")
    for name, first in FAMILIES.items():
        errors = [[constrained_errors(first + k, i) for i in (1, 2, 3)] for k in range(3)]
        cells = [f"{ours:.0e} / {theirs:.0e}" for ours, theirs in np.median(errors, axis=1)]
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
    groups, errors = np.transpose([mixed_integer(instance) for instance in range(1, 11)])
    print(
        f"\nbbob-mixint f17: one group in {sum(groups == 1)} of 10; median error", np.median(errors)
    )
    ratios = np.exp(np.log([noisy_ratios(seed) for seed in range(20)]).mean(axis=0))
    print("Lognormal noise, error over pycma's: {:.2f} on f, and {:.2f} on log f".format(*ratios))


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main()
