import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint, milp

import fcracc


def test_the_objective_sees_only_whole_numbers_within_the_bounds():
    seen = []

    def fun(x):
        seen.append(x.copy())
        return np.sum((x - [9, -9, 2, 0.25]) ** 2)

    box, whole = [(0.3, 4.9), (-2, 3), (1.5, 2.5), (0, 1)], [True, True, True, False]
    result = fcracc.minimize(fun, box, integrality=whole, x0=[0.4, 3, 2, 0], max_evals=400, rng=0)
    found = [set(column) for column in np.transpose(seen)[:3]]
    assert found == [{1, 2, 3, 4}, {-2, -1, 0, 1, 2, 3}, {2}]
    assert result.x == pytest.approx([4, -2, 2, 0.25])
    assert result.fun == fun(result.x)


def test_a_knapsack_of_fifty_items_comes_within_two_percent():
    rng = np.random.default_rng(0)
    weights = rng.integers(5, 60, 50)
    worth, fits = weights + rng.integers(-4, 25, 50), LinearConstraint(weights, ub=500)
    options = {"constraints": fits, "integrality": True}
    result = fcracc.minimize(lambda x: -worth @ x, [(0, 1)] * 50, max_evals=1500, rng=0, **options)
    assert weights @ result.x <= 500
    assert result.fun <= 0.98 * milp(-worth, bounds=(0, 1), **options).fun


def test_a_sphere_with_fifty_integers_among_a_hundred_variables_is_solved():
    centre, whole = np.random.default_rng(0).uniform(-8, 8, 100), np.arange(100) % 2 == 0
    options = {"integrality": whole, "max_evals": 10_000, "rng": 0}
    result = fcracc.minimize(lambda x: np.sum((x - centre) ** 2), [(-10, 10)] * 100, **options)
    assert result.x == pytest.approx(np.where(whole, np.rint(centre), centre), abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"integrality": [0, 1]}, r"bounds\[1\] = \(0.2, 0.8\) holds no whole number"),
        ({"integrality": [1, 0, 0]}, r"shape \(3,\); expected \(2,\)"),
        ({"integrality": [2, 0]}, "must hold True or False"),
        ({"integrality": [1, 0], "x0": [-0.2, 0.5]}, r"x0\[0\] = -0.2 is outside"),
    ],
)
def test_wrong_integers_are_refused_before_any_call(options, message):
    with pytest.raises(ValueError, match=message):
        fcracc.minimize(pytest.fail, [(0, 3), (0.2, 0.8)], **options)


def visited(bounds, **options):
    seen = []

    def fun(x):
        seen.append(tuple(x))
        return np.sum((x - 1.3) ** 2)

    return fcracc.minimize(fun, bounds, integrality=True, rng=0, **options), seen


def test_a_known_point_of_a_lattice_is_not_evaluated_again():
    result, seen = visited([(0, 9)] * 4, noisy=False, max_evals=400)
    assert result.nfev == len(set(seen)) == 400 and (result.x == 1).all()


@pytest.mark.parametrize(("noisy", "most"), [(False, 27), (None, 50)])
def test_the_run_ends_once_every_point_is_known(noisy, most):
    result, seen = visited([(0, 2)] * 3, noisy=noisy)
    assert len(set(seen)) == 27 and result.nfev == len(seen) <= most
    assert result.success and "every point" in result.message


@pytest.mark.parametrize("seed", range(100, 110))
def test_an_integer_follows_a_curved_valley(seed):
    counts = np.random.default_rng(seed).negative_binomial(7, 0.4, 300)

    def unlikelihood(x):
        return -stats.nbinom.logpmf(counts, *x).sum()

    best = min(range(1, 51), key=lambda n: unlikelihood([n, n / (n + counts.mean())]))
    options = {"integrality": [True, False], "max_evals": 600, "rng": seed}
    assert fcracc.minimize(unlikelihood, [(1, 50), (0.01, 0.99)], **options).x[0] == best


def test_a_rotated_function_with_integers_is_one_group():
    rotation = stats.ortho_group.rvs(20, random_state=0)

    def fun(x):
        return np.sum(np.sqrt(np.abs(rotation @ (x - 0.7)) + 0.1))

    for seed in range(3):
        options = {"integrality": np.arange(20) < 16, "max_evals": 6000, "rng": seed}
        assert len(fcracc.minimize(fun, [(0, 3)] * 16 + [(-5, 5)] * 4, **options).groups) == 1


def test_thousands_of_dense_rows_give_the_integer_solver_a_small_and_timed_program(
    monkeypatch, capfd
):
    rng, given = np.random.default_rng(0), []
    matrix, costs = rng.normal(size=(3000, 100)), rng.normal(size=100)

    def watched(costs, **arguments):
        given.append(arguments)
        return milp(costs, **arguments)

    monkeypatch.setattr("scipy.optimize.milp", watched)
    rows = LinearConstraint(matrix, ub=0.3 * np.abs(matrix).sum(axis=1))
    options = {"integrality": True, "constraints": rows, "max_evals": 500, "max_seconds": 600}
    fcracc.minimize(lambda x: costs @ x, [(-10, 10)] * 100, rng=0, **options)
    assert given and not capfd.readouterr().out
    for program in given:
        assert program["constraints"].A.shape[0] < 400 and program["options"]["time_limit"] <= 600


@pytest.mark.filterwarnings("error")
def test_an_integer_gets_no_advice_to_search_in_logarithms():
    assert fcracc.minimize(lambda x: x[0], [(1, 1e9)], integrality=True, rng=0).x == [1]
