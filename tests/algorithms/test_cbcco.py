import numpy as np
import pytest

import fcracc
from fcracc.algorithms.cbcco import CBCCO, to_the_largest
from fcracc.course import three_groups
from fcracc.optimizers import CMAES

# The groups are 0-4, 3-9 and 8-12, and the middle one is the heaviest.
PROBLEM = three_groups(3, 2, base="elliptic")
SHARED, FIRST_STAGE = [3, 4, 8, 9], 1 + 100 * 3 * 6


def driven(max_evals, problem=PROBLEM, decomposition="overlap"):
    options = {"max_evals": max_evals, "rng": 1, "x0": np.zeros(problem.dim)}
    search = fcracc.start(problem, decomposition=decomposition, **options)
    CBCCO().drive(search)
    return search


def test_a_shared_variable_goes_to_the_largest_score_and_on_a_tie_to_the_later():
    groups = [np.array(group) for group in ([2, 0, 1], [1, 2, 3], [3, 4, 2])]
    found = to_the_largest(groups, np.array([5, 1, 5]))
    assert [group.tolist() for group in found] == [[0, 1], [], [3, 4, 2]]


def test_the_first_stage_moves_only_unshared_variables_with_twice_as_many_trials():
    result = fcracc.minimize(PROBLEM, algorithm="cbcco", max_evals=FIRST_STAGE, rng=0)
    assert result.trace["subproblem"].tolist() == [0, 1, 2] * 100
    assert set(np.diff(result.trace["nfev"])) == {6}
    assert np.flatnonzero(result.x == 0).tolist() == SHARED


def test_the_heavier_neighbour_gets_the_shared_variables_and_its_score_carries_over():
    result = fcracc.minimize(PROBLEM, algorithm="cbcco", max_evals=20_000, rng=0)
    assert [group.tolist() for group in result.groups] == [[0, 1, 2], [*range(3, 10)], [10, 11, 12]]
    second = result.trace[300:304]
    assert second["subproblem"].tolist() == [0, 1, 2, 1]
    assert np.diff(result.trace["nfev"][299:303]).tolist() == [7, 9, 7]  # 4 + 3 ln n
    gained = result.trace[:300].query("subproblem == 1")["contribution"].sum()
    assert second["estimate"][301] == pytest.approx((gained + second["contribution"][301]) / 2)
    assert result.fun < 1e-4 * result.trace["best"][299]


def test_the_second_stage_starts_from_what_the_first_has_learnt():
    before, after = driven(FIRST_STAGE).optimizers[1], driven(FIRST_STAGE + 1).optimizers[1]
    expected = np.eye(7)
    expected[2:5, 2:5] = before.covariance
    assert np.linalg.cond(expected) > 100 and (after.first_covariance == expected).all()
    assert after.first_mean.tolist() == [0, 0, *before.mean, 0, 0] and after.first_step == 1 / 3


def test_a_users_search_gives_the_recipes_numbers():
    own = driven(5000).result()
    built_in = fcracc.minimize(PROBLEM, algorithm="cbcco", max_evals=5000, rng=1, x0=np.zeros(13))
    assert own.trace.drop(columns="variables").equals(built_in.trace.drop(columns="variables"))


@pytest.mark.parametrize(
    "groups",
    [
        [range(13), range(13)],
        [range(5), [4, 5], range(5, 13)],
        [range(6), range(6, 13)],
        [[0, 1], range(1, 13), [1]],
    ],
    ids=["all shared", "one with none of its own", "none shared", "three hold one"],
)
def test_any_groups_end_as_a_partition(groups):
    result = driven(12_000, decomposition=groups).result()
    assert sorted(np.concatenate(result.groups)) == list(range(13)) and result.nfev == 12_000


def first_samples(optimizer):
    problem = fcracc.Problem([fcracc.problems.Term("schwefel", [0, 1])], [(0, 100), (-10, 10)])
    return fcracc.start(problem, optimizer=optimizer, rng=0, x0=[90, 5]).step(0).population


def test_cmaes_begins_where_it_is_told_and_with_the_shape_that_it_is_given():
    shape = np.array([[4, 1.8], [1.8, 1]])
    samples = first_samples(CMAES(3000, 0.01, [30, -2], shape))
    assert samples.mean(axis=0) == pytest.approx([30, -2], abs=0.15)
    assert np.cov((samples / [1, 0.2]).T) == pytest.approx(shape, rel=0.1)
    assert first_samples(CMAES(9, 1e-6, "centre"))[0] == pytest.approx([50, 0], abs=0.01)
    assert first_samples(CMAES(9, 1e-6))[0] == pytest.approx([90, 5], abs=0.01)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"first_step": 0}, "above 0"),
        ({"first_mean": "middle"}, "choose from: centre"),
        ({"first_mean": [1, 2, 3]}, r"shape \(2,\)"),
        ({"first_mean": [1, np.nan]}, "finite"),
        ({"first_covariance": [[1, 2], [2, 1]]}, "positive definite"),
        ({"first_covariance": [[1, 0.5], [0, 1]]}, "symmetric"),
    ],
)
def test_a_bad_start_of_cmaes_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        first_samples(CMAES(**settings))


def test_cmaes_without_restarts_keeps_its_population_long_after_it_has_converged():
    def sizes(optimizer):
        result = fcracc.minimize(three_groups(1, 0), optimizer=optimizer, max_evals=30_000, rng=0)
        assert result.fun < 1e-20
        return set(np.diff(result.trace["nfev"])[:-1])

    assert sizes(CMAES(restart=False)) == {7} < sizes(CMAES())


def test_regrouping_with_an_optimizer_replaces_every_one():
    search = fcracc.start(PROBLEM, decomposition="overlap", rng=0)
    kept = search.optimizers
    with pytest.raises(ValueError, match="unknown optimizer"):
        search.regroup(search.state.groups, "newton")
    assert search.optimizers == kept
    search.regroup(search.state.groups, "cmaes")
    search.regroup([range(13)])
    assert search.step(0).evaluations == 11 and search.optimizers[0].name == "cmaes"
