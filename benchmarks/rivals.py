"""Well-known black-box optimizers behind one call, each held to the same count of evaluations.

They work in the unit box, and start again at random when they end early. They keep their defaults,
but for the tolerances of L-BFGS-B, which would stop it short of the last targets.
"""

import contextlib
import math
import warnings
from collections.abc import Callable

import numpy as np
import scipy.optimize
from threadpoolctl import threadpool_limits

import fcracc

Function = Callable[[np.ndarray], float]


class Spent(BaseException):
    pass


def _plus(fun: Function, dim: int, budget: int, rng: np.random.Generator, attempt: int) -> None:
    fcracc.minimize(fun, [(0, 1)] * dim, max_evals=budget, rng=rng, progress=False)


def _crfmnes(fun: Function, dim: int, budget: int, rng: np.random.Generator, attempt: int) -> None:
    from fcmaes.crfmnescpp import CRFMNES_C

    box = scipy.optimize.Bounds(np.zeros(dim), np.ones(dim))
    search = CRFMNES_C(dim, box, rng.uniform(0.1, 0.9, dim), popsize=32 << attempt, rg=rng)
    while True:
        values = np.array([fun(point) for point in search.ask()])
        if search.tell(values) or np.ptp(values) <= 1e-13 * abs(values[0]):
            return


def _lbfgsb(fun: Function, dim: int, budget: int, rng: np.random.Generator, attempt: int) -> None:
    options = {"maxfun": budget, "ftol": 1e-15, "gtol": 1e-12, "eps": 1e-9}
    start, box = rng.uniform(0.1, 0.9, dim), [(0, 1)] * dim
    scipy.optimize.minimize(fun, start, method="L-BFGS-B", bounds=box, options=options)


def _pycma(fun: Function, dim: int, budget: int, rng: np.random.Generator, attempt: int) -> None:
    import cma

    size = 4 + int(3 * math.log(dim)) << attempt
    options = {"bounds": [0, 1], "popsize": size, "seed": rng.integers(1, 2**31), "verbose": -9}
    cma.CMAEvolutionStrategy(rng.uniform(0.1, 0.9, dim), 0.25, options).optimize(fun)


def _annealing(
    fun: Function, dim: int, budget: int, rng: np.random.Generator, attempt: int
) -> None:
    scipy.optimize.dual_annealing(fun, [(0, 1)] * dim, maxfun=budget, seed=rng)


SOLVERS = {
    "fcracc-plus": _plus,
    "cr-fm-nes": _crfmnes,
    "l-bfgs-b": _lbfgsb,
    "pycma": _pycma,
    "dual-annealing": _annealing,
}


def best_within(
    solver: str, fun: Function, bounds: np.ndarray, budget: int, seed: int, enough: float = -np.inf
) -> float:
    best, spent, rng = math.inf, 0, np.random.default_rng(seed)
    lower, width = bounds[:, 0], bounds[:, 1] - bounds[:, 0]

    def counted(point: np.ndarray) -> float:
        nonlocal best, spent
        if spent == budget or best <= enough:
            raise Spent
        value = float(fun(lower + width * point))
        best, spent = min(best, value), spent + 1
        return value

    with threadpool_limits(1), warnings.catch_warnings(), contextlib.suppress(Spent):
        warnings.simplefilter("ignore")
        for attempt in range(budget):
            SOLVERS[solver](counted, len(bounds), budget, rng, attempt)
    return best
