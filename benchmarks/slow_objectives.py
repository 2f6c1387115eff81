"""What workers gain and checkpoints cost. `speed.py` runs these sections."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from timing import report, seconds

import fcracc
from fcracc.problems.teaching import random_rotation

BOUNDS = [(-5, 5)] * 200
_ROTATION = random_rotation(10, np.random.default_rng(0))
OBJECTIVES: dict[str, Callable[[np.ndarray], float]] = {
    "sphere": lambda x: x @ x,
    "Schwefel": lambda x: np.sum(np.cumsum(x) ** 2),
    "Rosenbrock": lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2),
    "20 groups of 10": lambda x: np.sum(np.cumsum(x.reshape(20, 10) @ _ROTATION, axis=1) ** 2),
}
run = partial(fcracc.minimize, bounds=BOUNDS, rng=0, progress=False)


def _sleeping(formula: Callable, x: np.ndarray) -> float:
    time.sleep(0.01)
    return formula(x)


def workers(repeats: range) -> None:
    for name, formula in OBJECTIVES.items():
        slow = partial(_sleeping, formula)
        alone = seconds(partial(run, slow, max_evals=300)) / 300  # the same for any batch
        eight = [seconds(partial(run, slow, max_evals=20_000, workers=8)) / 20_000 for _ in repeats]
        report(f"eight workers ÷ one, {name}", [alone / time for time in eight])


def _a_millisecond(x: np.ndarray) -> float:
    end = time.perf_counter() + 0.001
    value = OBJECTIVES["Rosenbrock"](x)
    while time.perf_counter() < end:
        pass
    return value


def checkpoints(repeats: range) -> None:
    with tempfile.TemporaryDirectory(dir=".") as folder:
        slow = partial(run, _a_millisecond, max_evals=6000)
        ratios = [
            seconds(partial(slow, checkpoint=Path(folder, str(k)))) / seconds(slow) for k in repeats
        ]
        report("with a checkpoint ÷ without, 1 ms per evaluation", ratios)
        sizes, replays = [], []
        for budget in 30_000, 300_000:
            file = Path(folder, f"{budget} evaluations")
            call = partial(run, OBJECTIVES["Rosenbrock"], max_evals=budget, checkpoint=file)
            call()
            sizes.append(file.stat().st_size)
            replays.append([seconds(call) for _ in repeats])
    report("300,000 ÷ 30,000 evaluations, checkpoint size", [sizes[1] / sizes[0]])
    report("the same, time to replay", np.divide(replays[1], replays[0]))
    report("size of that larger checkpoint", [sizes[1] / 1e6], " MB")
