"""Seconds per evaluation of other packages. They are timed here; their values are not used."""

import contextlib
import io
import tempfile
import warnings
from collections.abc import Callable

import numpy as np
from timing import seconds

DIM = 1000
BOUNDS = [(-100.0, 100.0)] * DIM


def sphere(x: np.ndarray) -> float:
    return float(x @ x)


def _per_point(function: Callable[[np.ndarray], float], limit: float, count: int) -> float:
    points = np.random.default_rng(0).uniform(-limit, limit, (count, DIM))
    function(points[0])
    return seconds(lambda: [function(x) for x in points]) / count


def cec2013lsgo(number: int) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from cec2013lsgo.cec2013 import Benchmark

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # it writes logs
        suite = Benchmark()
        return _per_point(suite.get_function(number), suite.get_info(number)["upper"], 2000)


def opfunu(number: int) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from opfunu.cec_based import cec2010

    return _per_point(getattr(cec2010, f"F{number}2010")(ndim=DIM).evaluate, 5, 1000)


def _per_call(optimize: Callable[[Callable], object]) -> float:
    calls = 0

    def counted(x: np.ndarray) -> float:
        nonlocal calls
        calls += 1
        return float(x @ x)

    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return seconds(lambda: optimize(counted)) / calls


def decc() -> float:
    from decc import Problem
    from decc.optimizers.decc_g import DECCGOptimizer

    def optimize(fun: Callable) -> object:
        problem = Problem(lambda points: np.array([fun(x) for x in points]), DIM, -100.0, 100.0)
        budgets = {"sansde_evaluations": 5000, "de_evaluations": 2000, "max_fn": 60_000}
        return DECCGOptimizer(
            problem, 0, 100, n_subproblems=10, F=0.5, CR=0.9, **budgets
        ).optimize()

    return _per_call(optimize)


def cocma() -> float:
    from pypop7.optimizers.cc.cocma import COCMA

    box = {"ndim_problem": DIM, "lower_boundary": np.full(DIM, -100.0)}
    box |= {"upper_boundary": np.full(DIM, 100.0)}
    options = {"max_function_evaluations": 30_000, "seed_rng": 0, "sigma": 50.0, "verbose": 0}
    return _per_call(lambda fun: COCMA(box | {"fitness_function": fun}, options).optimize())


def scipy_de() -> float:
    from scipy.optimize import differential_evolution

    start = np.random.default_rng(0).uniform(-100, 100, (100, DIM))
    options = {"init": start, "maxiter": 200, "tol": 0, "polish": False}
    return _per_call(lambda fun: differential_evolution(fun, BOUNDS, **options))
