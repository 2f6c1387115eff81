from itertools import combinations

import pytest

import fcracc
from fcracc.problems import overlapping_problem


@pytest.mark.parametrize("overlap", [None, 1, 40])
@pytest.mark.parametrize("seed", range(1000, 1006))
def test_it_is_a_chain_that_conflicts_on_odd_seeds(seed, overlap):
    problem = overlapping_problem(seed, overlap)
    sets = [set(term.variables) for term in problem.terms]
    expected = overlap or len(sets[0] & sets[1])
    for (i, one), (j, other) in combinations(enumerate(sets), 2):
        assert len(one & other) == (expected if j == i + 1 else 0)
    assert expected and set().union(*sets) == set(range(problem.dim))
    assert (problem.optimum is None) == seed % 2


def test_a_conflict_changes_only_the_shared_optima():
    conforming, conflicting = (overlapping_problem(1000, 3, choice) for choice in (False, True))
    assert conforming(conforming.optimum) == 0 < conflicting(conforming.optimum)
    pairs = zip(conforming.terms, conflicting.terms, strict=True)
    assert [(one.shift != other.shift).sum() for one, other in pairs] == [0] + [3] * 7


def test_a_name_gives_its_problem_and_no_other():
    assert fcracc.get_problem("Overlap 1001") is overlapping_problem(1001)
    assert overlapping_problem(1001).name == "overlap-1001"
    with pytest.raises(ValueError, match="unknown problem"):
        fcracc.get_problem(overlapping_problem(1001, overlap=2).name)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((-1,), "seed must be"),
        ((0, 1.5), "overlap must be"),
        ((0, 101), "at most 100"),
        ((0, 0, True), "only if they share"),
        ((0, 1, "yes"), "conflicting must be"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        overlapping_problem(*arguments)
