import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import fcracc

BOX = [(-5, 5)] * 8


def bowl(x):
    return np.sum((x - 1) ** 2, axis=-1)


def noisy_bowl(seed):
    rng = np.random.default_rng(seed)
    return lambda x: bowl(x) + rng.standard_normal(np.shape(x)[:-1])


def test_the_answer_is_a_mean_whose_error_covers_the_truth():
    options = {"max_evals": 3000, "vectorized": True}
    runs = [fcracc.minimize(noisy_bowl(seed), BOX, rng=seed, **options) for seed in range(20)]
    misses = np.array([(run.fun - bowl(run.x)) / run.fun_error for run in runs])
    assert np.count_nonzero(np.abs(misses) <= 3) >= 19
    assert 0.5 < misses.std() < 1.6
    assert np.median([bowl(run.x) for run in runs]) < 0.3
    assert {run.nfev for run in runs} == {3000}


@pytest.mark.parametrize(
    "disguise",
    [
        lambda value, rng: value,
        lambda value, rng: np.float32(value),
        lambda value, rng: round(value, 2),
        lambda value, rng: value * (1 + 1e-9 * rng.standard_normal()),
        lambda value, rng: value + 1e-10 * rng.standard_normal(),
    ],
)
def test_rounding_and_jitter_are_not_noise(disguise):
    rng = np.random.default_rng(0)
    result = fcracc.minimize(lambda x: disguise(bowl(x), rng), BOX, max_evals=2000, rng=0)
    assert result.fun_error == 0
    assert "averaging" not in set(result.trace["optimizer"])


def test_noisy_false_is_believed():
    result = fcracc.minimize(noisy_bowl(0), BOX, max_evals=1000, rng=0, noisy=False)
    assert result.fun_error == 0
    assert result.fun < bowl(result.x) - 1.5


def test_noise_that_only_shows_near_the_optimum_is_found():
    noisy = noisy_bowl(0)
    result = fcracc.minimize(lambda x: noisy(x) if bowl(x) < 1 else bowl(x), BOX, rng=0)
    assert abs(result.fun - bowl(result.x)) < 3 * result.fun_error


@pytest.mark.parametrize("budget", [2, 5, 12, 40, 200])
def test_a_tiny_budget_still_ends_with_a_mean(budget):
    result = fcracc.minimize(noisy_bowl(0), BOX, max_evals=budget, rng=0, noisy=True)
    assert result.nfev == budget
    assert result.fun_error > 0
    assert abs(result.fun - bowl(result.x)) < 3


def test_a_lucky_value_does_not_reach_the_target():
    result = fcracc.minimize(noisy_bowl(0), BOX, max_evals=3000, rng=0, target=-2)
    assert result.nfev == 3000


@pytest.mark.parametrize("integrality", [False, True])
def test_noise_with_a_constraint_that_binds(integrality):
    options = {"constraints": LinearConstraint(np.ones(8), ub=0), "integrality": integrality}
    result = fcracc.minimize(noisy_bowl(0), BOX, max_evals=4000, rng=0, **options)
    assert result.x.sum() <= 1e-6
    assert bowl(result.x) < 8.7
    assert abs(result.fun - bowl(result.x)) < 3 * result.fun_error


def test_noisy_must_be_a_flag():
    with pytest.raises(TypeError, match="noisy must be True, False or None"):
        fcracc.minimize(pytest.fail, BOX, noisy=0.1)
