"""Whole runs against peers, on one thread unless said: python benchmarks/speed.py [SECTION ...]"""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
import timeit
import tracemalloc
from contextvars import Context
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
import peers
from hindsight import environment, replays
from responsiveness import drawing, first_pictures
from slow_objectives import checkpoints, workers
from threadpoolctl import threadpool_limits
from timing import header, report, seconds
from zooming import zooming

import fcracc
from fcracc.compiled.threads import one_thread, thread_count
from fcracc.problems import teaching_problem


def per_evaluation(fun: Any, algorithm: str = "fcracc-id-shade", **options: Any) -> float:
    fun = fcracc.get_problem(fun) if isinstance(fun, str) else fun
    options = {"algorithm": algorithm, "max_evals": 3e6, "rng": 0, "progress": False} | options
    fcracc.minimize(fun, **options | {"max_evals": 40_000})  # compiles
    return seconds(lambda: fcracc.minimize(fun, **options)) / options["max_evals"]


def against_cpp(number: int, algorithm: str = "fcracc-id-shade") -> float:
    return peers.cec2013lsgo(number) / per_evaluation(f"cec2013-f{number}", algorithm)


def separable(repeats: range) -> None:
    rounds = [[against_cpp(number) for number in range(1, 12)] for _ in repeats]
    case = "`cec2013lsgo` ÷ `fcracc-id-shade`"
    report(f"{case}, f1–f11, geometric mean", [geometric_mean(r) for r in rounds])
    report(f"{case}, f8", [ratios[7] for ratios in rounds])
    ratios = [peers.opfunu(14) / per_evaluation("cec2010-f14") for _ in repeats]
    report("`opfunu` ÷ `fcracc-id-shade`, CEC2010 f14", ratios)
    for name in "cec2010-f1", "cec2013-f8":
        ratios = [per_evaluation(name, "fcracc-id-sansde") / per_evaluation(name) for _ in repeats]
        report(f"SaNSDE ÷ SHADE, {name}", ratios)
    batch, rotation = np.ones((100, 50)), np.ones((50, 50))

    def floor() -> float:
        return min(timeit.repeat(lambda: batch @ rotation, number=1000)) / 1000 / len(batch)

    ratios = [per_evaluation("cec2010-f14") / floor() for _ in repeats]
    report("a run ÷ its rotations alone in BLAS, CEC2010 f14", ratios)


def nonseparable(repeats: range) -> None:
    for number in 13, 14, 15:
        ratios = [against_cpp(number) for _ in repeats]
        report(f"`cec2013lsgo` ÷ `fcracc-id-shade`, f{number}", ratios)


def baselines(repeats: range) -> None:
    for name in "decc-g", "decc-d", "mos-cec2013", "ma-sw-chains":
        ratios = [against_cpp(8, name) for _ in repeats]
        report(f"`cec2013lsgo` ÷ `{name}`, f8", ratios)


def python_objective(repeats: range) -> None:
    options: dict[str, Any] = {"bounds": peers.BOUNDS, "max_evals": 3e5}
    others = {"`decc`": peers.decc, "COCMA": peers.cocma, "SciPy's DE": peers.scipy_de}
    recipes = {"fcracc-id-shade": {"decomposition": "random"}, "fcracc-plus": {}}
    times: dict[str, list[float]] = {name: [] for name in (*others, *recipes)}
    for _ in repeats:
        for name, parts in recipes.items():
            times[name].append(per_evaluation(peers.sphere, name, **options, **parts))
        for name, peer in others.items():
            times[name].append(peer())
    for recipe, name in itertools.product(recipes, others):
        ratios = np.divide(times[name], times[recipe])
        report(f"{name} ÷ `{recipe}`, Python sphere", ratios)


def size(repeats: range) -> None:
    small, large = (teaching_problem(groups, size=50, base="elliptic") for groups in (20, 200))
    ratios = [per_evaluation(large) / per_evaluation(small) for _ in repeats]
    report("10,000 ÷ 1,000 variables, time per evaluation", ratios)
    peaks = []
    for problem in small, large:
        tracemalloc.start()
        fcracc.minimize(problem, max_evals=50_000, progress=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    report("10,000 ÷ 1,000 variables, memory", [peaks[1] / peaks[0]])


def start_up(repeats: range) -> None:
    cold, warm, peaks = [], [], []
    for _ in repeats:
        with tempfile.TemporaryDirectory() as cache:
            cold.append(_command(cache, "3e6")[0])
            warm.append(_command(cache, "1000")[0])
            peaks.append(_command(cache, "3e6")[1])
    report("first `fcracc run cec2013-f8`, compiling", cold, " s")
    report("start-up with a warm cache", warm, " s")
    report("peak memory of that run, warm", peaks, " MB")


def _command(cache: str, budget: str) -> tuple[float, float]:
    """Seconds and peak megabytes (on Linux) of `fcracc run`."""
    code = (
        "from fcracc.cli import main;"
        f"main('run cec2013-f8 --seed 0 --max-evals {budget}'.split());"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    variables, output = os.environ | {"NUMBA_CACHE_DIR": cache}, []
    command = [sys.executable, "-c", code]
    taken = seconds(lambda: output.append(subprocess.check_output(command, env=variables)))
    return taken, int(output[0].split()[-1]) / 1024


def cores(repeats: range) -> None:
    for number in 13, 14, 15:
        run = partial(per_evaluation, f"cec2013-f{number}", max_evals=1e6)
        ratios = [run() / Context().run(run) for _ in repeats]
        report(f"one thread ÷ {Context().run(thread_count)}, f{number}", ratios)


def campaigns(repeats: range) -> None:
    from fcracc.experiments import Store, run_campaign

    def campaign(jobs: int) -> float:
        grid = {"problems": "cec2010-f14", "algorithms": "fcracc-id-shade", "runs": 40}
        return seconds(lambda: run_campaign(**grid, store=None, jobs=jobs, progress=False))

    campaign(2)  # starts the workers
    report("two workers ÷ one", [campaign(1) / campaign(2) for _ in repeats])
    record = fcracc.experiments.reproduced().iloc[:1].to_dict("records")[0]
    times = []
    for count in 10_000, 100_000:
        with tempfile.TemporaryDirectory(
            dir="/dev/shm" if os.path.isdir("/dev/shm") else None
        ) as folder:
            store = Store(folder)
            for seed in range(count):
                store._put(f"{seed:032x}"[::-1], record | {"seed": seed})
            times.append([seconds(store.runs) for _ in repeats])
    report("opening a store of 10,000 runs", times[0], " s")
    report("100,000 ÷ 10,000 runs", np.divide(times[1], times[0]))


SECTIONS = (
    separable,
    nonseparable,
    cores,
    baselines,
    python_objective,
    size,
    start_up,
    first_pictures,
    drawing,
    replays,
    environment,
    zooming,
    campaigns,
    workers,
    checkpoints,
)

if __name__ == "__main__":
    known = {section.__name__: section for section in SECTIONS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(known))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    header()
    with threadpool_limits(1), one_thread():  # a new Context, or a new thread, has all cores
        for name in arguments.sections or known:
            known[name](range(arguments.repeats))
