import numpy as np
import pytest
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
