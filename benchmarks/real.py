"""fcracc-plus and four peers on the problems of `real_problems.py`: medians of five seeds.

SLSQP gets the constraints as they are. The other peers get a penalty, and may keep it in their
score. Under noise a peer answers with its best sample or with the centre of its last points,
whichever is truly better. Finished runs are kept in the file that --keep names.
"""

import argparse
import contextlib
import itertools
import json
import math
import warnings
from collections import deque
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.optimize
from joblib import Parallel, delayed
from real_problems import TASKS, Task
from rivals import SOLVERS, Spent
from threadpoolctl import threadpool_limits

import fcracc

FEASIBLE = 1e-6


class Counted:
    """A task in the unit box. One evaluation is the objective and the constraints at a point."""

    def __init__(self, task: Task, budget: int, must_be_feasible: bool) -> None:
        self.task, self.left, self.must_be_feasible = task, budget, must_be_feasible
        self.best, self.best_point = math.inf, np.full(len(task.bounds), 0.5)
        self.recent: deque[np.ndarray] = deque(maxlen=128)

    def _x(self, point: np.ndarray) -> np.ndarray:
        lower, upper = self.task.bounds.T
        x = lower + (upper - lower) * np.clip(point, 0, 1)
        return np.rint(x) if self.task.is_whole else x

    def _room(self, point: np.ndarray) -> np.ndarray:
        return self.task.room(self._x(point)) if self.task.room else np.zeros(1)

    def _penalty(self, room: np.ndarray) -> float:
        if self.must_be_feasible:
            return 0.0 if room.min() >= -FEASIBLE else math.inf
        return self.task.penalty * np.maximum(-room, 0).sum()

    def measure(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        if not self.left:
            raise Spent
        self.left -= 1
        value, room = self.task.fun(self._x(point)), self._room(point)
        self.recent.append(np.array(point))
        if value + self._penalty(room) < self.best:
            self.best, self.best_point = value + self._penalty(room), self.recent[-1]
        return value, room

    def __call__(self, point: np.ndarray) -> float:
        value, room = self.measure(point)
        return value + self._penalty(room)

    def score(self) -> float:
        if self.task.truth is None:
            return self.best
        answers = self.best_point, np.mean(self.recent, axis=0)
        return min(self.task.truth(self._x(at)) + self._penalty(self._room(at)) for at in answers)


def slsqp(counted: Counted, dim: int, budget: int, rng: np.random.Generator, attempt: int) -> None:
    measure = lru_cache(4 * dim)(lambda point: counted.measure(np.frombuffer(point)))
    room = {"type": "ineq", "fun": lambda point: measure(point.tobytes())[1]}
    scipy.optimize.minimize(
        lambda point: measure(point.tobytes())[0],
        rng.uniform(0.1, 0.9, dim),
        method="SLSQP",
        bounds=[(0, 1)] * dim,
        constraints=room if counted.task.room else (),
        options={"maxiter": budget},
    )


PEERS = {"slsqp": slsqp} | {name: SOLVERS[name] for name in ("l-bfgs-b", "cr-fm-nes", "pycma")}


def ours(task: Task, budget: int, seed: int) -> float:
    result = fcracc.minimize(
        task.fun,
        task.bounds,
        constraints={"type": "ineq", "fun": task.room} if task.room else (),
        integrality=task.is_whole,
        max_evals=budget,
        rng=seed,
        progress=False,
    )
    if result.maxcv > FEASIBLE:
        return math.inf
    return task.truth(result.x) if task.truth else result.fun


def score(per_variable: int, problem: str, solver: str, seed: int) -> float:
    task = TASKS[problem](seed)
    dim, rng = len(task.bounds), np.random.default_rng(seed)
    budget = per_variable * dim
    if solver == "fcracc-plus":
        return ours(task, budget, seed)
    counted = Counted(task, budget, must_be_feasible=solver == "slsqp")
    with threadpool_limits(1), warnings.catch_warnings(), contextlib.suppress(Spent):
        warnings.simplefilter("ignore")
        for attempt in range(budget):
            PEERS[solver](counted, dim, budget, rng, attempt)
    return counted.score()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budgets", nargs="+", type=int, default=[100, 1000], help="a variable")
    parser.add_argument("--problems", nargs="+", default=list(TASKS))
    parser.add_argument("--solvers", nargs="+", default=["fcracc-plus", *PEERS])
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--keep", type=Path, default=Path("real.json"))
    given = parser.parse_args()
    kept = json.loads(given.keep.read_text()) if given.keep.exists() else {}
    runs = list(itertools.product(given.budgets, given.problems, given.solvers, range(5)))
    missing = [run for run in runs if str(run) not in kept]
    scores = Parallel(given.jobs, return_as="generator")(delayed(score)(*run) for run in missing)
    for run, value in zip(missing, scores, strict=True):
        kept[str(run)] = float(value)
        given.keep.write_text(json.dumps(kept))
    frame = pd.DataFrame(runs, columns=["budget", "problem", "solver", "seed"])
    frame["score"] = [kept[str(run)] for run in runs]
    table = frame.pivot_table("score", ["budget", "problem"], "solver", "median", sort=False)
    table = table.map(lambda value: float(f"{value:.5g}"))
    print(table.to_string(), "\n\nMean ranks")
    print(table.rank(axis=1).groupby("budget").mean().round(2).to_string())


if __name__ == "__main__":
    main()
