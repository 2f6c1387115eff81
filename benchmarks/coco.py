"""fcracc-plus and three peers on COCO's bbob-largescale suite, at the same budgets.

A run's score is the share of the 51 targets from 1e2 down to 1e-8 that its error reaches. Finished
runs are kept in the file that --keep names, so the benchmark can be stopped and started again.
"""

import argparse
import contextlib
import json
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import cocoex
import numpy as np
import pandas as pd
from rivals import SOLVERS, best_within

BUDGETS = {80: 80_000, 320: 96_000}
TARGETS = np.logspace(2, -8, 51)


def open_problem(function: int, dim: int, instance: int) -> tuple[Callable, float]:
    """The function and its least value, which only the scoring sees."""
    chosen = f"dimensions:{dim} function_indices:{function}"
    problem = cocoex.Suite("bbob-largescale", f"instances:{instance}", chosen).get_problem(0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problem._best_parameter("print")
        return problem, problem(np.loadtxt(os.listdir()[0]))


def error(solver: str, function: int, dim: int, instance: int) -> float:
    problem, least = open_problem(function, dim, instance)
    bounds, seed = np.tile((-5.0, 5.0), (dim, 1)), 100 * instance + function
    return best_within(solver, problem, bounds, BUDGETS[dim], seed, least + TARGETS[-1] / 2) - least


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", default=list(SOLVERS)[:4])
    parser.add_argument("--dims", nargs="+", type=int, default=list(BUDGETS))
    parser.add_argument("--instances", nargs="+", type=int, default=[4, 5, 6])
    parser.add_argument("--functions", nargs="+", type=int, default=range(1, 25))
    parser.add_argument("--keep", type=Path, default=Path("coco.json"))
    given = parser.parse_args()
    kept = json.loads(given.keep.read_text()) if given.keep.exists() else {}
    names = ["instance", "dim", "solver", "function"]
    grid = [given.instances, given.dims, given.solvers, given.functions]
    runs = pd.MultiIndex.from_product(grid, names=names).to_frame(index=False)
    for row, (instance, dim, solver, function) in enumerate(runs.to_numpy().tolist()):
        if (key := f"{solver} f{function} d{dim} i{instance}") not in kept:
            kept[key] = error(solver, function, dim, instance)
            given.keep.write_text(json.dumps(kept))
        runs.loc[row, "score"] = (kept[key] <= TARGETS).mean()
    table = runs.pivot_table("score", ["dim", "solver"], "function", margins=True).iloc[:-1]
    print(table.to_string(float_format="{:.2f}".format, formatters={"All": "{:.3f}".format}))


if __name__ == "__main__":
    main()
