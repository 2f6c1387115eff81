"""fcracc-plus and its peers on small, rugged problems of the kinds that engineers bring.

A seed picks the instance, where there is a choice, and the run. Each gets 2000 evaluations per
variable, and at most 1e5. The table has the mean of the best values; lower is better.
"""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd
from rivals import best_within

from fcracc.problems.practical import CurveFits
from fcracc.problems.teaching import instance_rng, random_rotation


def problems(seed: int) -> dict[str, tuple[Callable, np.ndarray]]:
    rng = instance_rng(seed)
    first, second = np.triu_indices(13, 1)
    least = rng.uniform(20, 120, 40)
    most, ripple = least * rng.uniform(2, 5, 40), rng.uniform(100, 300, 40)
    price, waste, pitch = rng.uniform((5, 1e-4, 0.035), (12, 1e-2, 0.085), (40, 3)).T
    features = rng.standard_normal((120, 60))
    observed = features @ rng.uniform(-3, 3, 60) + rng.standard_t(2, 120)
    shift, rotation = rng.uniform(-3, 3, 50), random_rotation(50, rng)

    def cluster(x: np.ndarray) -> float:
        atoms = x.reshape(13, 3)
        closeness = (((atoms[first] - atoms[second]) ** 2).sum(axis=1) + 1e-9) ** -3
        return closeness @ (closeness - 2)

    def dispatch(power: np.ndarray) -> float:
        valves = ripple @ np.abs(np.sin(pitch * (power - least)))
        return (price + waste * power) @ power + valves + 100 * abs(power.sum() - 0.7 * most.sum())

    def sidelobe(phases: np.ndarray) -> float:
        code = np.exp(1j * phases)
        return np.abs(np.correlate(code, code, "full")[: len(code) - 2 : -1][2:-1]).max()

    def levy(x: np.ndarray) -> float:
        w = 1 + (x - shift) @ rotation / 4
        return (w - 1) ** 2 @ (1 + 10 * np.sin(np.pi * w + 1) ** 2)

    fits = CurveFits(10, seed)
    return {
        "13 Lennard-Jones atoms": (cluster, np.tile((-2.0, 2.0), (39, 1))),
        "40 generators with valve points and a penalty": (dispatch, np.column_stack([least, most])),
        "peak sidelobe of 30 phases": (sidelobe, np.tile((-np.pi, np.pi), (30, 1))),
        "10 curve fits": (fits, fits.bounds),
        "rotated Levy, 50 variables": (levy, np.tile((-10.0, 10.0), (50, 1))),
        "least absolute error, 60 variables": (
            lambda x: np.abs(features @ x - observed).sum(),
            np.tile((-5.0, 5.0), (60, 1)),
        ),
    }


def main(solvers: list[str], seeds: range) -> None:
    rows = [
        (name, solver, best_within(solver, fun, bounds, min(2000 * len(bounds), 10**5), seed))
        for seed in seeds
        for name, (fun, bounds) in problems(seed).items()
        for solver in solvers
    ]
    table = pd.DataFrame(rows).pivot_table(2, 0, 1, sort=False)
    print(table.rename_axis(index=None, columns=None).to_string(float_format="{:.6g}".format))


if __name__ == "__main__":
    main(sys.argv[1:] or ["fcracc-plus", "pycma", "dual-annealing"], range(5))
