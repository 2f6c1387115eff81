"""Checkpoints, stores and workers tell the same problem from another by whole responses."""

import functools
import itertools
import os

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import fcracc
from fcracc.experiments import run_campaign

BOX = [(0, 2)] * 4
SEEDS = itertools.count()


def draws():
    return np.random.default_rng(next(SEEDS))


def solve(fun, file, seed=0, **options):
    return fcracc.minimize(fun, BOX, checkpoint=file, **{"max_evals": 600, "rng": seed} | options)


def halfway(state):
    return state.nfev > 300


def total_below(limit, linear):
    if linear:
        return LinearConstraint(np.ones(4), ub=limit)
    return NonlinearConstraint(np.sum, -np.inf, limit)


@pytest.mark.parametrize("linear", [True, False])
@pytest.mark.parametrize("limit", [1, 5])
def test_a_changed_constraint_does_not_hide_behind_a_noisy_one(linear, limit, tmp_path):
    load = NonlinearConstraint(lambda x: 1e4 * (x[0] + 0.1 * draws().normal()), -np.inf, 3e4)
    for seed in range(5):
        run = functools.partial(solve, lambda x: -x.sum(), tmp_path / str(seed), seed)
        run(constraints=[load, total_below(3, linear)], callback=halfway)
        with pytest.raises(ValueError, match="other constraints"):
            run(constraints=[load, total_below(limit, linear)])
        assert run(constraints=[load, total_below(3, linear)]).nfev == 600


@pytest.mark.filterwarnings("ignore:the objective's first")
def test_a_run_whose_first_values_were_invalid_is_resumed(tmp_path):
    def corner(x):
        return x @ x if x[0] > 1.85 else np.nan

    for seed in range(10):
        run = functools.partial(solve, corner, tmp_path / str(seed), seed)
        options = {"constraints": total_below(7, linear=False)}
        assert run(**options).fun == run(**options).fun


NOISES = {
    "0 or 1": lambda value, rng: float(rng.random() < 0.02 + 0.3 * min(value, 1)),
    "spiky": lambda value, rng: value + 10 * (rng.random() < 0.02),
    "lognormal": lambda value, rng: value + rng.lognormal(0, 2),
}


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISES)
def test_a_run_under_rare_or_heavy_noise_knows_its_own_file(noise, tmp_path):
    rng = np.random.default_rng(0)
    for seed in range(15):
        run = functools.partial(solve, lambda x: NOISES[noise](x @ x, rng), tmp_path / str(seed))
        run(seed, callback=halfway)
        assert run(seed).nfev == run(seed).nfev == 600


def campaign(problem, store):
    options = {"runs": 2, "max_evals": 500, "store": store, "jobs": 1}
    return run_campaign({"own": problem | {"bounds": BOX, "version": 1}}, "fcracc-plus", **options)


def test_runs_with_a_version_and_a_noisy_constraint_are_reused(tmp_path):
    rng = np.random.default_rng(0)
    total = NonlinearConstraint(lambda x: x.sum() + 0.1 * rng.normal(), -np.inf, 3)
    problem = {"fun": lambda x: -x.sum(), "constraints": total}
    first, again = campaign(problem, tmp_path), campaign(problem, tmp_path)
    assert again["fun"].equals(first["fun"]) and len(list(tmp_path.rglob("*.json"))) == 2


def test_a_run_that_the_objective_ends_is_a_failed_run(tmp_path):
    readings = iter(range(20))
    with pytest.warns(UserWarning, match="failed.*StopIteration"):
        campaign({"fun": lambda x: x @ x + 0 * next(readings)}, tmp_path)
    assert {path.parent.name for path in tmp_path.rglob("*.json")} == {"failed"}


def test_workers_with_rare_noise_are_not_taken_for_another_function():
    parent, calls = os.getpid(), []

    def spike_in_the_first_call(x):
        calls.append(x)
        is_spike = (len(calls) - 1) % 30 == (0 if os.getpid() != parent else 29)
        return x @ x + 10 * is_spike

    assert fcracc.minimize(spike_in_the_first_call, BOX, max_evals=60, rng=0, workers=2).nfev == 60
