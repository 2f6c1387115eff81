"""Full-size runs of the paper's algorithm against ranges around its Table II."""

import numpy as np
import pytest

import fcracc

pytestmark = pytest.mark.repeat

RANGES = {
    "cec2010-f1": (0, 1e-20),
    "cec2010-f2": (0, 6),
    "cec2010-f3": (0, 3),
    "cec2010-f14": (4e6, 9e6),
    "cec2010-f16": (0, 1e-12),
    "cec2010-f17": (0, 2e-2),
    "cec2013-f4": (0, 2e6),
    "cec2013-f8": (7e7, 3e8),
    "cec2013-f9": (2e8, 4e8),
}


@pytest.mark.parametrize("name", RANGES)
def test_the_median_of_three_runs(name):
    problem = fcracc.get_problem(name)
    results = [fcracc.minimize(problem, algorithm="fcracc-id-shade", rng=seed) for seed in range(3)]
    low, high = RANGES[name]
    assert low <= np.median([result.fun for result in results]) < high
    if name == "cec2013-f8":  # Fig. 3, which counts subproblems from 1
        iterations = sum(np.bincount(result.trace["subproblem"]) for result in results)
        order = (np.argsort(iterations) + 1).tolist()
        assert order[-2:] == [3, 5] and set(order[:2]) == {11, 13}
