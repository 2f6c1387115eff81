"""Compile every kernel ahead of time, so that no lesson waits for one."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from fcracc.compiled.threads import one_thread
from fcracc.optimizers import OPTIMIZERS
from fcracc.problems import get_problem, teaching_problem
from fcracc.solver.minimization import minimize
from fcracc.solver.recipes import ALGORITHMS, stand_in_for


def _first_figure() -> None:
    from fcracc.plots import plot_race  # matplotlib lists the fonts on its first import

    plot_race({"fcra": minimize(teaching_problem(), max_evals=500, progress=False)})._repr_png_()


def _first_best_split() -> None:
    from fcracc.experiments import Recording

    Recording(teaching_problem(), max_evals=500).best_split()


def steps() -> Iterator[Callable[[], Any]]:
    """Short runs that reach every kernel, on a Problem and on a plain callable."""
    run = partial(minimize, rng=0, progress=False)
    small, large = teaching_problem(2, size=3), get_problem("cec2013-f15")
    plain = {"fun": lambda x: x @ x + x[0] * x[1], "bounds": small.bounds}
    for algorithm in ALGORITHMS:
        budget = 40_000 if algorithm == "mos-cec2013" else 3000  # its third technique comes late
        groups = {"decomposition": stand_in_for(algorithm, small.dim, budget)}
        yield partial(run, small, algorithm=algorithm, max_evals=budget)
        yield partial(run, **plain, algorithm=algorithm, max_evals=budget, **groups)
    for optimizer in OPTIMIZERS:
        yield partial(run, small, optimizer=optimizer, max_evals=1000)
        yield partial(run, large, optimizer=optimizer, max_evals=300)  # on several threads
    yield one_thread()(partial(run, large, algorithm="fcracc-plus", max_evals=9000))
    yield _first_best_split
    yield _first_figure
