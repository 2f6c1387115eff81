import numpy as np
import pandas as pd
import pytest

import fcracc
from fcracc.decomposition import ERDG, RDG3, decompose, grouping_accuracy
from fcracc.experiments.shipped import DATA
from fcracc.solver.arguments import open_objective

AUTHORS = pd.read_csv(DATA / "erdg.csv", index_col="problem")


def found_on(fun, dim, method):
    objective = open_objective(fun, [(1, 3)] * dim, 10_000)
    structure = method.structure(objective, None)
    return [sorted(group.tolist()) for group in structure.groups], objective.nfev


@pytest.mark.parametrize(("partner", "tests"), [(1, 3), (4, 3), (None, 1)])
def test_the_second_half_is_never_tested_when_one_variable_interacts(partner, tests):
    # x0 is tested against x1..x4, then x1 x2, then x1 (partner 1) or x3 (partner 4).
    fun = (lambda x: x[0] * x[partner]) if partner else np.sum
    later_searches = 3 * 3  # the pair against the rest, and then two of the three that are left
    expected = [[0, partner]] if partner else []
    assert found_on(fun, 5, ERDG()) == (expected, 1 + 1 + 2 * tests + later_searches)
    assert not partner or found_on(fun, 5, RDG3())[1] == 1 + 1 + 2 * 5 + later_searches


def test_both_halves_are_tested_when_both_interact():
    # x1..x4, x1 x2, x1, then x3 x4 and x3. After that x2 x4, and x2 against x4.
    fun = lambda x: x[0] * (x[1] + 2 * x[3])  # noqa: E731
    assert found_on(fun, 5, ERDG()) == ([[0, 1, 3]], 1 + 1 + 2 * 5 + 3 + 3)


@pytest.mark.parametrize("name", AUTHORS.index)
@pytest.mark.slow
def test_cec2013_gives_the_authors_groups_and_evaluations(name):
    structure, spent = decompose(fcracc.get_problem(name), ERDG())
    assert [*map(len, structure)] == AUTHORS.loc[name, ["groups", "separable"]].tolist()
    # A test is skipped if two differences are equal, which on f12's long sum is up to rounding.
    tolerance = 0.1 if name == "cec2013-f12" else 0.02
    assert spent == pytest.approx(AUTHORS.loc[name, "evaluations"], rel=tolerance)


@pytest.mark.parametrize("seed", range(1000, 1005))
def test_a_chain_becomes_one_group_within_the_stated_cost(seed):
    problem = fcracc.problems.overlapping_problem(seed)
    structure, spent = decompose(problem, ERDG())
    assert grouping_accuracy(problem, structure) == 1 and len(structure.groups) == 1
    assert spent <= ERDG().cost(problem.dim)
