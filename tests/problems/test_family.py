import numpy as np
import pytest

import fcracc
from fcracc.problems import random_problem

FAMILY = [random_problem(seed) for seed in range(1000, 1040)]


def test_a_member_keeps_the_structure_that_the_shipped_runs_were_made_on():
    problem = fcracc.get_problem("random-7")
    assert problem is random_problem(7)
    runs = fcracc.experiments.reproduced().query("problem == 'random-7'")
    assert set(runs["max_evals"]) == {3000 * problem.dim}
    assert problem(np.zeros(problem.dim)) == pytest.approx(36193.2349716, rel=1e-9)


def test_the_family_is_varied():
    bases = [{term.base for term in problem.terms} for problem in FAMILY]
    assert len(set().union(*bases)) == 5 and {1, 4} <= set(map(len, bases))
    assert len({len(problem.terms) for problem in FAMILY}) > 6
    assert 5 < sum(problem.terms[-1].size > 50 for problem in FAMILY) < 20  # These are no sums.


def test_only_a_rosenbrock_group_can_have_its_optimum_outside_the_bounds():
    for problem in FAMILY:
        assert problem(problem.optimum) < 1e-6
        is_inside = np.abs(problem.optimum) <= problem.bounds[:, 1]
        for term in problem.terms:
            assert is_inside[term.variables].all() or term.base == "rosenbrock"


def test_a_bad_seed_is_refused():
    with pytest.raises(ValueError, match="seed must be a whole number"):
        random_problem(-1)
