"""What each ingredient of fcracc-plus buys: one run of each function with it left out."""

from dataclasses import replace

import coco
import numpy as np
from joblib import Parallel, delayed

import fcracc
from fcracc.allocation import RoundRobin
from fcracc.decomposition import RDG3
from fcracc.optimizers import CMAES, CRFMNES, SHADE
from fcracc.plus.allocator import PerEvaluationFCRA
from fcracc.plus.recipe import Plus
from fcracc.solver import recipes

PROBLEMS = "cec2010-f2", "cec2010-f15", "cec2010-f20", "cec2013-f8", "cec2013-f13", "cec2013-f15"
VARIANTS = {
    "nothing": {},
    "CMA-ES (CR-FM-NES in its place)": {"small": (CRFMNES(),)},
    "its tripling restarts (doubling)": {"small": (CMAES(),)},
    "CR-FM-NES": {"large": ()},
    "L-BFGS": {"smooth": ()},
    "coordinate search (SHADE in its place)": {"direct": (SHADE(),)},
    "the hedge": {"allocator": PerEvaluationFCRA(hedge=0)},
    "the patrol": {"allocator": PerEvaluationFCRA(patrol=0)},
    "allocation (round robin)": {"allocator": RoundRobin()},
    "the interaction tests (RDG3 once)": {"decomposition": RDG3()},
}


def row(label: str) -> str:
    recipes.RECIPES["fcracc-plus"] = replace(Plus(), **VARIANTS[label])
    options = {"algorithm": "fcracc-plus", "rng": 0, "progress": False}
    values = [fcracc.minimize(fcracc.get_problem(name), **options).fun for name in PROBLEMS]
    errors = [coco.error("fcracc-plus", function, 80, 4) for function in range(1, 25)]
    score = (np.array(errors)[:, None] <= coco.TARGETS).mean()
    return f"| {label} | {' | '.join(f'{value:.0e}' for value in values)} | {score:.2f} |"


if __name__ == "__main__":
    print(f"| Without | {' | '.join(PROBLEMS)} | COCO |\n{'|---' * (len(PROBLEMS) + 2)}|")
    for line in Parallel(-1, return_as="generator")(map(delayed(row), VARIANTS)):
        print(line, flush=True)
