"""What a recording saves, and what it holds in memory. `speed.py` runs this section."""

import subprocess
import sys
from contextvars import Context
from functools import partial

import numpy as np
from timing import report, seconds

import fcracc
from fcracc.allocation import FCRA
from fcracc.experiments import AllocationEnv, Recording

_ALPHAS = np.linspace(0, 1, 20)
_PEAK_MEMORY = """
import resource, fcracc
recording = fcracc.experiments.Recording("cec2013-f8")
for record in recording._records:
    record.grow(30_000)
recording.best_split(), recording.replay("ccfr")
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def replays(repeats: range) -> None:
    problem, another, twenty = fcracc.get_problem("cec2013-f8"), [], []

    def on_all_cores(action: partial) -> float:
        return seconds(partial(Context().run, action))

    for seed in repeats:
        runs = [on_all_cores(partial(fcracc.minimize, problem, alpha=a, rng=seed)) for a in _ALPHAS]
        recording = Recording(problem, rng=seed)
        recording.replay(FCRA())
        times = [on_all_cores(partial(recording.replay, FCRA(alpha))) for alpha in _ALPHAS]
        another.append(np.median(np.divide(runs, times)))
        twenty.append(sum(runs) / sum(times))
    report("a live run ÷ a replay of another α, f8", another)
    report("20 live runs ÷ 20 replays, α from 0 to 1", twenty)
    peak = float(subprocess.check_output([sys.executable, "-c", _PEAK_MEMORY]))
    report("peak memory of a process with all 20 records of f8 at full length", [peak], " MB")


def environment(repeats: range) -> None:
    env = AllocationEnv(["cec2013-f8"])
    actions = env.recordings[0].replay(FCRA()).trace["subproblem"].tolist()

    def rate(env: AllocationEnv) -> float:
        env.reset()
        return len(actions) / seconds(lambda: [env.step(action)[1] for action in actions])

    first = [rate(AllocationEnv(["cec2013-f8"])) for _ in repeats]
    report("`AllocationEnv` on f8, while it records", first, " steps a second")
    report("the same on finished records", [rate(env) for _ in repeats], " steps a second")
