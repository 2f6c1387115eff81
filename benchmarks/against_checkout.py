"""This checkout's time ÷ another's: python benchmarks/against_checkout.py DIR"""

import json
import os
import subprocess
import sys
from pathlib import Path

from timing import header, report

_REPEATS = 5
_TIMED = """
import json, timeit, fcracc
f8, small = fcracc.get_problem("cec2013-f8"), fcracc.get_problem("random-1000")
recording, plain = fcracc.experiments.Recording(f8), fcracc.problems.teaching_problem()
cases = {
    "a full run, f8": (lambda: fcracc.minimize(f8, rng=0), 2),
    "CMA-ES on small groups": (lambda: fcracc.minimize(small, optimizer="cmaes", rng=0), 3),
    "fcracc-plus, a callable": (lambda: fcracc.minimize(lambda x: x @ x, plain.bounds, rng=0), 3),
    "a replay of FCRA, f8": (lambda: recording.replay("fcra"), 10),
    "a replay of round robin, f8": (lambda: recording.replay("round-robin"), 10),
}
times = {name: min(timeit.repeat(case, number=1, repeat=n)) for name, (case, n) in cases.items()}
print(json.dumps(times))
"""


def times_of(checkout: Path) -> dict[str, float]:
    variables = os.environ | {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", _TIMED]  # It imports fcracc from its working folder.
    return json.loads(subprocess.check_output(command, cwd=checkout, env=variables))


if __name__ == "__main__":
    checkouts = Path(__file__).parents[1], Path(sys.argv[1])
    rounds = [[times_of(checkout) for checkout in checkouts] for _ in range(_REPEATS)]
    header()
    for case in rounds[0][0]:
        report(case, [ours[case] / theirs[case] for ours, theirs in rounds])
