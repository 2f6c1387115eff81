"""A user's runs. Commit 5c14ec7 ran this file on Python 3.11."""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import LinearConstraint, rosen

import fcracc
from fcracc.experiments import reproduce, run_campaign

SMALL = {"runs": 1, "max_evals": 2000, "jobs": 1}


def solve(file, fun=rosen, **changes):
    options = {"max_evals": 200, "rng": 0, "constraints": LinearConstraint(np.ones(4), ub=3)}
    return fcracc.minimize(fun, [(-2, 2)] * 4, checkpoint=file, **options | changes)


def campaign(store):
    problems = {"benchmark": "cec2010-f4", "drawn": fcracc.problems.teaching_problem(2, size=1)}
    return run_campaign(problems, ["fcracc-id-shade", "fcracc-plus"], store=store, **SMALL)


def hindsight(store, **options):
    return reproduce("hindsight", problems=["cec2010-f14"], store=store, **SMALL, **options)


if __name__ == "__main__" and sys.argv[1:] == ["--write"]:
    here = Path(__file__).parent
    solve(here / "checkpoint-5c14ec7")
    campaign(here / "store-5c14ec7")
    hindsight(here / "store-5c14ec7")
