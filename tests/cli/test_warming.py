import subprocess
import sys

import pytest

pytestmark = pytest.mark.repeat

CHECK = """
import gc, itertools, numba, fcracc
from fcracc.cli import main

def compiled():
    kernels = (k for k in gc.get_objects() if isinstance(k, numba.core.registry.CPUDispatcher))
    return {(kernel.__name__, types) for kernel in kernels for types in kernel.overloads}

assert main(["warm"]) == 0
before = compiled()
for name in "cec2010-f11", "cec2013-f13":
    run = lambda **parts: fcracc.minimize(fcracc.get_problem(name), max_evals=45_000, **parts)
    for algorithm in fcracc.ALGORITHMS:
        run(algorithm=algorithm, decomposition="ideal" if "dg2" in algorithm else None)
fcracc.minimize(lambda x: x @ x + x[0] * x[1], [(-1, 2)] * 300, max_evals=20_000)
fcracc.explorers.race_explorer(list(fcracc.allocation.ALLOCATORS)).set(optimizer="cmaes")
fcracc.explorers.decomposition_explorer("teaching problem").set(method="RDG3")
fcracc.explorers.context_explorer()
assert compiled() == before, compiled() - before
"""


def test_after_warming_nothing_is_left_to_compile():
    done = subprocess.run([sys.executable, "-c", CHECK], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
