"""A user's campaign. Commit f0f7242 ran it on Python 3.11 to write `store-f0f7242`."""

from fcracc.allocation import FCRA, Outcome
from fcracc.decomposition import Decomposition, Structure
from fcracc.experiments import run_campaign
from fcracc.problems import teaching_problem

CENTRE = [0.25, -0.5]


def bowl(x, floor=0.0):
    return floor + (x[0] - CENTRE[0]) ** 2 + (x[1] - CENTRE[1]) ** 2


class Blind(FCRA):
    def update(self, outcome):
        super().update(Outcome(outcome.subproblem, outcome.contribution))


class Whole(Decomposition):
    def structure(self, objective, rng):
        return Structure([list(range(objective.dim))], rng.permutation(0))


def campaign(store):
    box = [(-1, 1)] * 2
    problems = {
        "benchmark": "cec2010-f4",
        "bowl": (bowl, box),
        "with arguments": {"fun": bowl, "bounds": box, "args": (3.0,)},
        "with a version": {"fun": bowl, "bounds": box, "version": "March"},
        "teaching": teaching_problem(1, size=1),
    }
    algorithms = {
        "built in": {"algorithm": "fcracc-dg2-shade", "decomposition": "random"},
        "own": {"allocator": Blind(), "decomposition": Whole()},
    }
    return run_campaign(problems, algorithms, runs=1, max_evals=300, store=store, jobs=1)
