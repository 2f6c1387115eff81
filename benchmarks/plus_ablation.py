"""What each ingredient of fcracc-plus buys: one full run, seed 0, with it left out."""

from dataclasses import replace

import fcracc
from fcracc.algorithms.recipes import RECIPES
from fcracc.allocation import RoundRobin
from fcracc.allocation.per_evaluation import PerEvaluationFCRA
from fcracc.decomposition import Random
from fcracc.optimizers import CMAES

PROBLEMS = "cec2010-f2", "cec2010-f4", "cec2010-f15", "cec2010-f20", "cec2013-f8", "cec2013-f15"
PLUS = RECIPES["fcracc-plus"]
KINDS = "coupled", "large", "separable", "whole"


class SingleSearch(CMAES):
    name = "cmaes"

    def _restart(self, best: float) -> None:
        """Stay where the first search ended, and promise nothing more."""
        self._searches = 1
        self._begin(self._space.incumbent())
        self._gaussian.sigma = 1e-12


def without(name: str) -> dict:
    """Separable variables get CMA-ES if they would be left with no arm."""
    arms = {kind: tuple(o for o in getattr(PLUS, kind) if o.name != name) for kind in KINDS}
    return arms | {"separable": arms["separable"] or (CMAES(),)}


VARIANTS = {
    "nothing": {},
    "CMA-ES": without("cmaes"),
    "its restarts": {"coupled": (PLUS.coupled[0], SingleSearch())},
    "L-BFGS": without("l-bfgs"),
    "coordinate search": without("coordinate"),
    "SHADE": without("shade"),
    "the hedge": {"allocator": PerEvaluationFCRA(hedge=0)},
    "the patrol": {"allocator": PerEvaluationFCRA(patrol=0)},
    "allocation (round robin)": {"allocator": RoundRobin()},
    "RDG3 (random groups)": {"decomposition": Random(50)},
}

if __name__ == "__main__":
    print(f"| Without | {' | '.join(PROBLEMS)} |\n{'|---' * (len(PROBLEMS) + 1)}|")
    for label, changes in VARIANTS.items():
        RECIPES["fcracc-plus"] = replace(PLUS, **changes)
        options = {"algorithm": "fcracc-plus", "rng": 0, "progress": False}
        values = [fcracc.minimize(fcracc.get_problem(name), **options).fun for name in PROBLEMS]
        print(f"| {label} | {' | '.join(f'{value:.1e}' for value in values)} |", flush=True)
