"""A user's runs with constraints and integers. Commit 09ef2e6 ran this file on Python 3.11."""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen

import fcracc
from fcracc.experiments import run_campaign

LIMITS = [NonlinearConstraint(np.prod, -np.inf, 0.5), LinearConstraint(np.ones(4), ub=3)]
PROBLEMS = {
    "plain": {},
    "constraints": {"constraints": LIMITS},
    "integers": {"constraints": LIMITS, "integrality": [True, True, False, False]},
}
BOX, BUDGET = [(-2, 2)] * 4, 200


def solve(name, file, fun=rosen, **options):
    options = {"max_evals": BUDGET, "rng": 0, "checkpoint": file} | PROBLEMS[name] | options
    return fcracc.minimize(fun, BOX, **options)


def valley(x):
    return 100 * np.sum((x[1:] - x[:-1] ** 2) ** 2) + np.sum((1 - x[:-1]) ** 2)


def campaign(store):
    problem = {"fun": valley, "bounds": BOX}
    problems = {
        "plain": problem,
        "integers": problem | {"integrality": True},
        "constraints": problem | {"constraints": {"type": "ineq", "fun": lambda x: 3 - x.sum()}},
    }
    problems["with a version"] = problems["constraints"] | {"version": 1}
    return run_campaign(problems, "fcracc-plus", runs=1, max_evals=BUDGET, store=store, jobs=1)


if __name__ == "__main__" and sys.argv[1:] == ["--write"]:
    here = Path(__file__).parent
    for name in PROBLEMS:
        solve(name, here / f"checkpoint-09ef2e6-{name}")
    campaign(here / "store-09ef2e6")
