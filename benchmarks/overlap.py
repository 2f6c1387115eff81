"""Compare rules for stored improvements on overlapping groups. docs/overlap.md has the results.

python benchmarks/overlap.py shade    or sansde
"""

import sys
from unittest import mock

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

import fcracc
from fcracc.allocation import Outcome
from fcracc.coevolution import stepping
from fcracc.problems import Problem, overlapping_problem

_PROBLEM_SEEDS, _RUN_SEEDS = range(1000, 1040), range(3)


class _Keeping(stepping.ArmSteps):
    def step(self, i: int, refresh: bool = False, spread: str = "population") -> Outcome:
        outcome = super().step(i, refresh, spread)
        for neighbour in self._neighbours[i]:
            neighbour.is_stale = False
        return outcome


class _Subtracting(_Keeping):
    def step(self, i: int, refresh: bool = False, spread: str = "population") -> Outcome:
        outcome = super().step(i, refresh, spread)
        for neighbour in self._neighbours[i]:
            if neighbour.selected.size:
                neighbour.optimizer.rebase(outcome.contribution)
        return outcome


def _to_the_first(problem: Problem) -> list[np.ndarray]:
    sets = [term.variables for term in problem.terms]
    return [sets[0], *(np.setdiff1d(b, a) for a, b in zip(sets, sets[1:], strict=False))]


def _median(problem: Problem, steps: type, groups: object, optimizer: str) -> float:
    options = {"decomposition": groups, "optimizer": optimizer, "progress": False}
    with mock.patch("fcracc.algorithms.base.ArmSteps", steps):
        return np.median([fcracc.minimize(problem, rng=seed, **options).fun for seed in _RUN_SEEDS])


def main(optimizer: str = "shade") -> None:
    rows = {}
    for problem in map(overlapping_problem, _PROBLEM_SEEDS):
        ways = {
            "evaluate again": (stepping.ArmSteps, "overlap"),
            "keep": (_Keeping, "overlap"),
            "subtract the neighbour's gain": (_Subtracting, "overlap"),
            "no overlap": (stepping.ArmSteps, _to_the_first(problem)),
        }
        rows[problem.name] = {name: _median(problem, *way, optimizer) for name, way in ways.items()}
    finals = pd.DataFrame(rows).T
    logs = np.log10(finals.div(finals.pop("evaluate again"), axis=0))
    for name, own in logs.items():
        counts = f"{(own < 0).sum()} : {(own > 0).sum()}"
        extremes = f"{10 ** own.min():.2g} to {10 ** own.max():.2g}"
        multiple, p = 10 ** own.mean(), wilcoxon(own).pvalue
        print(f"| {name} | {multiple:.2g} | {extremes} | {counts} | {p:.1g} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
