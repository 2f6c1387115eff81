"""A short run of every built-in algorithm and part, which ends before rounding can send it astray.

So its course can be checked on any machine, unlike a full run's final value.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, rosen

from fcracc._types import Floats
from fcracc.allocation import ALLOCATORS, FCRA
from fcracc.decomposition import DECOMPOSITIONS
from fcracc.experiments.shipped import DATA
from fcracc.experiments.varying import rebuilt
from fcracc.optimizers import OPTIMIZERS
from fcracc.problems import PROBLEMS, Problem, Term, get_problem
from fcracc.recognition.fingerprint import fingerprint
from fcracc.solver.arguments import open_objective
from fcracc.solver.minimization import minimize
from fcracc.solver.recipes import ALGORITHMS, choose_recipe

FILE = DATA / "short_runs.json"
_TOLERANCE = 1e-6  # without FMA and with other BLAS kernels, they differ by less than 1e-8
_BUDGETS = {  # long enough to reach each phase
    **dict.fromkeys(["cc-id-sansde", "cbcc1-id-sansde", "cbcc2-id-sansde", "decc-d"], 24_000),
    **dict.fromkeys(["cc-dg2-sansde", "ccfr-dg2-sansde"], 24_000),
    "ccfr-id-sansde": 15_500,  # a one-variable group soon gets down to rounding
    **{"decc-g": 60_000, "mos-cec2013": 50_000, "fcracc-plus": 8_000},
    **{"cbcco": 30_000, "cbcc-rdg3-cmaes": 9_000},
}
# These reach past the first interaction tests. Later on, finite differences magnify rounding.
_ROWS = {"fcracc-plus": 40, "with constraints": 8}

Case = tuple[str, dict[str, Any], int, dict[str, Any]]  # name, problem, budget and algorithm


def _small_problem() -> Problem:
    """A small problem that is hard enough that no short run gets down to rounding errors."""
    terms = [
        Term("rosenbrock", range(0, 30), 1.5, 100.0),
        Term("schwefel", range(30, 70), -0.5, 30.0, irregular=True),
        Term("rosenbrock", range(70, 110), -2.0),
        Term("rastrigin", range(110, 130), 0.25, 50.0),
    ]
    return Problem(terms, [(-5, 5)] * 130)


def _callables() -> Iterator[Case]:
    """Problems for the arms that fcracc-plus has only on a callable."""
    rng, weights = np.random.default_rng(0), np.arange(1.0, 13.0)

    def rugged(x: Floats) -> float:
        return float(rosen(x) + 50 * np.sin(3 * x) @ weights)

    def noisy(x: Floats) -> float:
        return rugged(x) + 100 * rng.normal()

    problem = {"fun": rugged, "bounds": [(-9, 9)] * len(weights)}
    limited = problem | {"constraints": LinearConstraint(weights / 1000, lb=0.2)}
    yield "with constraints", limited, 3000, {}
    yield "with integers", limited | {"integrality": True}, 600, {}
    yield "with noise", problem | {"fun": noisy, "noisy": True}, 1500, {}


def _cases() -> Iterator[Case]:
    small = {"fun": _small_problem()}
    for name in ALGORITHMS:
        grouping = 8_600 if "dg2" in name else 0
        yield name, small, _BUDGETS.get(name, 6_000 + grouping), {"algorithm": name}
    for name, kind in ALLOCATORS.items():
        allocator = rebuilt(kind(), {"activation": 3})
        yield f"allocator {name}", small, 12_000, {"allocator": allocator}
    for spread in "trials", "gains", "none":
        yield f"spread {spread}", small, 10_000, {"allocator": FCRA(spread=spread)}
    for name in OPTIMIZERS:
        yield f"optimizer {name}", small, 3000, {"optimizer": name}
    for name in DECOMPOSITIONS:
        yield f"decomposition {name}", small, 12_000, {"decomposition": name}
    for name in PROBLEMS:
        yield name, {"fun": get_problem(name)}, 1500, {}


def make() -> dict[str, dict[str, Any]]:
    """Make all short runs. Each gives a digest of its algorithm, and ten best values."""
    found = {}
    for name, problem, budget, options in [*_cases(), *_callables()]:
        trace = minimize(**problem, max_evals=budget, rng=0, progress=False, **options).trace
        recipe = choose_recipe(open_objective(**problem), **options, noisy=problem.get("noisy"))
        rows = trace.iloc[np.linspace(0, _ROWS.get(name, len(trace)) - 1, 10).astype(int)]
        found[name] = {
            "identity": fingerprint([Problem, recipe]),
            "course": [float(f"{value:.10g}") for value in rows["best"]],
        }
    return found


def recorded() -> dict[str, dict[str, Any]]:
    return json.loads(FILE.read_text())


def changed(now: dict[str, dict[str, Any]]) -> list[str]:
    """The names of the short runs whose best values are not the recorded ones."""
    return [
        name
        for name, before in recorded().items()
        if name in now and not np.allclose(now[name]["course"], before["course"], _TOLERANCE, 0)
    ]
