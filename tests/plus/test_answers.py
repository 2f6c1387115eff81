"""What fcracc-plus reports is true, whatever the noise, the constraints and the way a run ends."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import fcracc

BOX = [(-2, 2)] * 4
#: Each has the mean 0. The second number is its standard deviation.
NOISES = {
    "none": (lambda rng: 0.0, 0.0),
    "normal": (lambda rng: 0.3 * rng.normal(), 0.3),
    "0 or 1": (lambda rng: rng.integers(2) - 0.5, 0.5),
    "spiky": (lambda rng: 3.0 * (rng.random() < 0.1) - 0.3, 0.9),
    "heavy-tailed": (lambda rng: 0.2 * rng.standard_t(3), 0.35),
}


def solve(fun, seed, bounds=BOX, **options):
    return fcracc.minimize(fun, bounds, **{"max_evals": 2000, "rng": seed} | options)


def with_noise(fun, size, seed):
    rng = np.random.default_rng(seed + 1000)
    return lambda x: fun(x) + size * rng.normal()


def bowl(x):
    return 1 + x @ x


@pytest.mark.parametrize("noisy", [True, None])
def test_a_mean_decides_whether_the_target_is_reached(noisy):
    for seed in range(8):
        assert solve(with_noise(bowl, 1, seed), seed, noisy=noisy, target=0.5).nfev == 2000
        reached = solve(with_noise(bowl, 1, seed), seed, noisy=noisy, target=2.0)
        assert "target" in reached.message and bowl(reached.x) <= 2 and reached.fun_error > 0


def test_noise_in_a_constraint_alone_is_found():
    for seed in range(8):
        total = NonlinearConstraint(with_noise(np.sum, 0.1, seed), -np.inf, 2)
        result = solve(lambda x: -x.sum(), seed, [(0, 1)] * 4, constraints=total)
        assert result.success and 1.6 < result.x.sum() < 2.02


def test_rare_noise_of_0_or_1_is_found():
    rng = np.random.default_rng(0)

    def failure(x):
        return float(rng.random() < 0.02 + 0.3 * min(x @ x, 1))

    assert all(solve(failure, seed).fun_error > 0 for seed in range(20))


def test_a_constraint_that_sometimes_fails_leaves_a_feasible_answer():
    rng = np.random.default_rng(0)
    total = NonlinearConstraint(lambda x: np.nan if rng.random() < 0.01 else x.sum(), 1, np.inf)
    for seed in range(12):
        result = solve(with_noise(bowl, 0.1, seed), seed, constraints=total)
        assert result.success and result.x.sum() >= 1 - 1e-6


def test_an_early_stop_under_noise_reports_a_feasible_point_if_one_was_seen():
    for seed in range(40):
        totals = []
        total = NonlinearConstraint(lambda x, to=totals: to.append(x.sum()) or x.sum(), 3, np.inf)
        options = {"constraints": total, "callback": lambda state: state.nfev >= 60}
        result = solve(with_noise(bowl, 0.1, seed), seed, **options)
        assert (result.x.sum() >= 3 - 1e-6) == (max(totals) >= 3 - 1e-6)


def test_a_noisy_run_that_ends_before_any_mean_claims_no_precision():
    calls = iter(range(3))
    assert solve(lambda x: bowl(x) + next(calls), 0, noisy=True).fun_error == np.inf


def test_an_exact_objective_ends_with_a_few_repeats_of_its_best_point():
    points = []
    result = solve(lambda x: points.append(x) or np.cos(9 * x).sum(), 0, max_evals=1000)
    is_best = (np.array(points) == result.x).all(axis=1)
    assert is_best[-10:].all() and not is_best[-12:].all() and result.fun_error == 0


class Case:
    """A random problem whose true responses are known."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        dim = rng.integers(2, 7)
        self.centre = rng.uniform(-1, 1, dim)
        self.noise, self.deviation = NOISES[rng.choice(list(NOISES))]
        self.limit_noise, self.limit_deviation = NOISES[rng.choice(["none", "none", "normal"])]
        self.limit = rng.choice([np.inf, -1.0, 0.5])
        self.integrality = rng.random(dim) < rng.choice([0, 0.5, 1])
        self.stop = rng.choice([np.inf, 70, 400])
        self.options = {
            "bounds": [(-3, 3)] * dim,
            "max_evals": rng.choice([600, 1500]),
            "integrality": self.integrality,
            "target": rng.choice([None, -0.5, 3.0]),
            "noisy": True if self.deviation and rng.random() < 0.3 else None,
        }
        if self.limit < np.inf:
            self.options["constraints"] = NonlinearConstraint(self.total, -np.inf, self.limit)

    def truth(self, x):
        return ((x - self.centre) ** 2).sum()

    def fun(self, x):
        return self.truth(x) + self.noise(self.rng)

    def total(self, x):
        return x.sum() + self.limit_noise(self.rng)

    def faults(self, result):
        """Name each claim of `result` that is not true."""
        truth, excess = self.truth(result.x), result.x.sum() - self.limit
        is_reached = "target is reached" in result.message
        found = {
            "budget": result.nfev > self.options["max_evals"],
            "integers": (result.x != np.rint(result.x))[self.integrality].any(),
            "value": abs(result.fun - truth) > 5 * result.fun_error + self.deviation / 2 + 1e-12,
            "target": is_reached and truth > self.options["target"] + self.deviation / 4,
            "feasibility": result.maxcv <= 1e-6 < excess - self.limit_deviation / 2,
        }
        return [name for name, is_wrong in found.items() if is_wrong]


@pytest.mark.slow
@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 120), marks=pytest.mark.repeat)]
)
def test_every_claim_of_a_result_is_true_after_a_stop_and_after_resuming(seeds, tmp_path):
    for seed in seeds:
        case = Case(seed)
        options = case.options | {"checkpoint": tmp_path / str(seed)}
        for stop in case.stop, np.inf, np.inf:
            result = solve(case.fun, seed, **options, callback=lambda at, n=stop: at.nfev >= n)
            assert not case.faults(result), (seed, stop)
        # A noisy limit may be just missed, and the file's sample may be the first to show noise.
        assert result.success or case.limit_deviation or "one noisy" in result.message, seed
