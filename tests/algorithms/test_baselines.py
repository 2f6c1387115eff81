import numpy as np
import pytest

import fcracc
from fcracc.algorithms.mos import next_shares
from fcracc.problems import teaching_problem


def test_mos_shares_by_hand():
    shares = next_shares(np.array([0.205, 0.4, 0.395]), np.array([0.0, 2.0, 1.0]))
    assert shares == pytest.approx([0.2, 0.4 + 0.005 + 0.395 * 0.025, 0.395 * 0.975])


@pytest.mark.parametrize("algorithm", ["ma-sw-chains", "mos-cec2013"])
def test_the_compiled_search_is_the_python_search(algorithm):
    problem = teaching_problem(base="rastrigin")
    options = {"algorithm": algorithm, "max_evals": 30_000, "rng": 3}
    compiled = fcracc.minimize(problem, **options)
    plain = fcracc.minimize(lambda x: problem(x), problem.bounds, **options)
    assert compiled.trace["best"].tolist() == pytest.approx(plain.trace["best"].tolist())


def test_decc_g_weights_three_individuals_after_each_cycle():
    result = fcracc.minimize(teaching_problem(15), algorithm="decc-g", max_evals=120_000, rng=0)
    steps = result.trace["subproblem"].tolist()
    assert steps[:1004] == [0] * 200 + [1] * 200 + [-1] * 3 * 201 + [0]
