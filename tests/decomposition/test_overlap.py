import numpy as np
import pytest

import fcracc
from fcracc.decomposition import DG2, DG2Overlap, Ideal, Overlap, Structure, decompose
from fcracc.decomposition import grouping_accuracy as accuracy
from fcracc.decomposition.cliques import overlapping_groups
from fcracc.decomposition.judging import same_group
from fcracc.problems import Problem, Term, overlapping_problem


def as_sets(groups):
    return sorted(sorted(map(int, group)) for group in groups)


def matrix_of(groups):
    return same_group(Structure(list(map(np.array, groups)), np.empty(0, dtype=int)))


SHAPES = {
    "a chain": [[0, 1, 2], [2, 3]],
    "much shared": [[0, 1, 2, 3], [2, 3, 4]],
    "a ring": [[0, 1, 2], [2, 3, 4], [4, 5, 6], [0, 6, 7]],
    "a triangle": [[0, 1, 2, 3], [3, 4, 5, 6], [0, 6, 7, 8]],
    "a star": [[0, 1, 2], [0, 3, 4], [0, 5, 6]],
    "pairs": [[0, 1], [1, 2], [2, 3], [3, 4]],
    "apart": [[0, 1, 2], [3, 4]],
}


@pytest.mark.parametrize("method", [Overlap(), DG2Overlap()], ids=["given", "found"])
@pytest.mark.parametrize("groups", SHAPES.values(), ids=SHAPES)
def test_the_groups_are_the_terms(method, groups):
    terms = [Term("schwefel", group, 1.0) for group in [*groups, groups[0], groups[0][:2]]]
    problem = Problem([*terms, Term("sphere", range(12))], [(-4, 4)] * 12)
    structure, _ = decompose(problem, method)
    assert as_sets(structure.groups) == as_sets(groups)
    assert structure.separable.tolist() == list(range(max(map(max, groups)) + 1, 12))
    assert accuracy(problem, structure) == 1


def test_pairs_that_rounding_hides_do_not_split_a_group():
    groups = [range(60), range(55, 80), range(75, 130)]
    matrix = matrix_of(groups)
    for i, j in [*zip(range(0, 40, 2), range(1, 40, 2), strict=True), (56, 77), (57, 65)]:
        matrix[i, j] = matrix[j, i] = False
    assert as_sets(overlapping_groups(matrix).groups) == as_sets(groups)


@pytest.mark.parametrize("density", [0.03, 0.1, 0.5, 0.9])
@pytest.mark.parametrize("seed", range(3))
def test_any_matrix_is_covered_by_few_groups(seed, density):
    matrix = np.triu(np.random.default_rng(seed).random((40, 40)) < density, 1)
    structure = overlapping_groups(matrix | matrix.T)
    assert same_group(structure)[matrix].all() and len(structure.groups) <= 40


def test_accuracy_counts_the_pairs_of_overlapping_groups():
    problem = Problem([Term("schwefel", g) for g in ([0, 1, 2], [2, 3], [3, 4])], [(-1, 1)] * 5)
    assert accuracy(problem, [[0, 1, 2], [2, 3, 4]]) == pytest.approx(0.9)  # 2 and 4 are joined.
    assert accuracy(problem, [[0, 1], [1, 2], [2, 3], [3, 4]]) == pytest.approx(0.9)
    assert accuracy(problem, decompose(problem, Ideal())[0]) == 1


def test_found_groups_cost_what_dg2_does_and_need_no_problem():
    problem = overlapping_problem(1015)
    assert decompose(problem, DG2Overlap())[1] == decompose(problem, DG2())[1] == 77 * 39 + 1
    search = fcracc.start(lambda x: problem(x), problem.bounds, decomposition="dg2-overlap")
    assert accuracy(problem, search.state.groups) > 0.99
    with pytest.raises(ValueError, match="needs a Problem.*'dg2-overlap'"):
        fcracc.start(sum, problem.bounds, decomposition="overlap")


@pytest.mark.repeat
@pytest.mark.parametrize("name", ["cec2013-f13", "cec2013-f14"])
def test_the_benchmarks_groups_are_found(name):
    problem = fcracc.get_problem(name)
    found = as_sets(decompose(problem, DG2Overlap())[0].groups)
    assert all(group in found for group in as_sets(term.variables for term in problem.terms))
