import tracemalloc

import numpy as np
import pytest

import fcracc
from fcracc.decomposition import (
    DG2,
    RDG3,
    Delta,
    Random,
    decompose,
    grouping_accuracy,
    interaction_matrix,
)
from fcracc.problems import teaching_problem

OTHER_NUMBERS = 4, 5, 6, 8, 9, 10, 12, 13, 14, 15, 16, 17


def as_sets(groups):
    return {frozenset(group.tolist()) for group in groups}


def sizes(name, algorithm):
    result = fcracc.minimize(fcracc.get_problem(name), algorithm=algorithm, max_evals=1)
    return [len(group) for group in result.groups]


def test_ideal_groups_follow_the_recipe():
    assert sizes("cec2010-f4", "fcracc-id-shade") == [50] * 20
    assert sizes("cec2010-f4", "cbcc1-id-sansde") == [50, 950]
    assert sizes("cec2010-f4", "cc-id-sansde") == [50] + [1] * 950
    assert sizes("cec2013-f13", "fcracc-id-shade") == [905]


@pytest.mark.parametrize(
    ("algorithm", "in_order"),
    [("cc-id-sansde", True), ("cbcc1-id-sansde", True), ("fcracc-id-sansde", False)],
)
def test_separable_variables_are_shuffled_only_to_cut_them_into_blocks(algorithm, in_order):
    result = fcracc.minimize(fcracc.get_problem("cec2010-f1"), algorithm=algorithm, max_evals=1)
    assert (np.concatenate(result.groups).tolist() == list(range(1000))) == in_order


@pytest.mark.parametrize(
    "number", [7, 11, 18, *(pytest.param(n, marks=pytest.mark.repeat) for n in OTHER_NUMBERS)]
)
@pytest.mark.slow
def test_dg2_and_rdg3_find_the_groups_of_cec2010(number):
    problem = fcracc.get_problem(f"cec2010-f{number}")
    true = as_sets(term.variables for term in problem.terms if not term.separable)
    structure, spent = decompose(problem, DG2())
    assert spent == 500_501 and true <= as_sets(structure.groups)
    structure, spent = decompose(problem, RDG3())
    assert spent < 40_000 and true <= as_sets(structure.groups)


def test_a_remembered_dg2_is_charged_and_gives_the_same_run():
    problem = teaching_problem()
    first, second = (
        fcracc.minimize(problem, algorithm="fcracc-dg2-shade", max_evals=3000, rng=0)
        for _ in range(2)
    )
    assert first.trace["nfev"][0] == 40 * 41 // 2 + 1 + 201
    assert first.trace.equals(second.trace)


def test_dg2_does_not_hold_its_points():
    problem = teaching_problem(30)  # all points at once would take 108 MB
    interaction_matrix(teaching_problem())
    tracemalloc.start()
    matrix = interaction_matrix(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6
    true = np.kron(np.eye(30), np.ones((10, 10))) > np.eye(300)
    assert matrix[true].all() and matrix[~true].mean() < 1e-3  # rounding adds a few links


@pytest.mark.parametrize("method", ["dg2", "rdg3"])
@pytest.mark.parametrize("offset", [0, -1e6])
def test_signs_do_not_matter_and_nan_is_not_separable(method, offset):
    def groups(fun):
        result = fcracc.minimize(fun, [(-1, 2)] * 5, decomposition=method, max_evals=99)
        return as_sets(result.groups)

    assert groups(lambda x: offset + x[0] * x[3] + x @ x) == {
        frozenset({0, 3}),
        frozenset({1, 2, 4}),
    }
    linked = groups(lambda x: np.nan if x[1] > 0 and x[4] > 0 else offset + x @ x)
    assert any({1, 4} <= group and 0 not in group for group in linked)


def test_rdg3_cuts_a_chain_at_its_cap():
    problem = fcracc.get_problem("cec2010-f20")
    structure, _ = decompose(problem, RDG3())
    assert [len(group) for group in structure.groups] == [50] * 20
    assert grouping_accuracy(problem, structure) == pytest.approx(49 / 999)


def test_regrouping():
    rng, movement = np.random.default_rng(0), np.array([5.0, 1, 4, 2, 3])
    assert [group.tolist() for group in Delta(2).regroup(movement, rng)] == [[1, 3], [4, 2], [0]]
    first, second = (Random(10).regroup(np.zeros(40), rng) for _ in range(2))
    assert as_sets(first) != as_sets(second) and sorted(np.concatenate(first)) == list(range(40))


def test_the_groups_of_a_result_can_be_judged():
    problem = fcracc.problems.teaching_problem(groups=2, size=2)
    found = fcracc.minimize(problem, max_evals=300).groups
    assert fcracc.decomposition.grouping_accuracy(problem, found) == 1
    assert fcracc.decomposition.grouping_accuracy(problem, [[0, 1], [2], [3]]) == pytest.approx(
        5 / 6
    )
    with pytest.raises(ValueError, match="variable 3 is missing"):
        fcracc.decomposition.grouping_accuracy(problem, [[0, 1], [2]])
