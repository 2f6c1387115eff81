import numpy as np
import pytest

import fcracc
from fcracc.problems import Problem, Term, teaching_problem
from fcracc.problems.practical import CurveFits, Trajectory


@pytest.mark.parametrize("seed", range(3))
def test_a_small_problem_on_a_small_budget(seed):
    problem = teaching_problem(1, 0, rng=seed)
    result = fcracc.minimize(lambda x: problem(x) - 50, problem.bounds, max_evals=1000, rng=seed)
    assert result.fun + 50 < 1e-4


def test_each_kind_of_group_gets_its_arms():
    terms = [Term("schwefel", range(10)), Term("schwefel", range(10, 220)), Term("sphere", [220])]
    problem = Problem(terms, [(-1, 2)] * 221)
    trace = fcracc.minimize(problem, algorithm="fcracc-plus", max_evals=20_000, rng=0).trace
    assert set(zip(trace["subproblem"], trace["optimizer"], strict=True)) == {
        *[(0, "cmaes"), (0, "l-bfgs"), (1, "coordinate"), (1, "shade")],
        *[(2, "coordinate"), (-1, "l-bfgs")],
    }
    assert trace["nfev"][0] > 3 * 10  # the decomposition was paid for


def test_it_beats_the_papers_recipe_on_ill_conditioned_groups_as_a_black_box():
    problem = teaching_problem(base="elliptic")
    plus = fcracc.minimize(lambda x: problem(x), problem.bounds, vectorized=True, rng=0)
    assert plus.fun < 1e-9 < fcracc.minimize(problem, rng=0).fun


def test_practical_objectives():
    fits, path = CurveFits(5), Trajectory(10)
    fitted = fcracc.minimize(fits, fits.bounds, vectorized=True, rng=0)
    assert len(fitted.groups) == 5 and fitted.fun <= fits(fits.truth)
    straight = np.linspace(0, 1, 12)[1:-1].repeat(2)
    assert fcracc.minimize(path, path.bounds, vectorized=True, rng=0).fun < path(straight)


def test_a_run_does_not_share_its_random_numbers_with_the_instance():
    fits = CurveFits(rng=0)
    start = fcracc.minimize(fits, fits.bounds, max_evals=1, rng=0).x
    assert not np.isclose(start, fits.truth).any()
