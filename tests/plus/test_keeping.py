"""Constraints, integers and noise in checkpoints and campaigns."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint

import fcracc
from fcracc.experiments import Store, Table, run_campaign

BOX = [(-5, 5)] * 5
BALL = NonlinearConstraint(lambda x: [x @ x, x[0]], -np.inf, [2, 0.2])
KINDS = {
    "constraints": {"constraints": BALL},
    "infeasible": {"constraints": LinearConstraint(np.ones(5), lb=30)},
    "integers": {"constraints": BALL, "integrality": [1, 1, 0, 0, 0]},
}


def bowl(x):
    return np.sum((x - 1) ** 2)


class Fragile:
    """Its noise belongs to the machine, so it goes on where it was when the last call failed."""

    def __init__(self, noise=0.0, fails_at=None):
        self.noise, self.fails_at, self.calls = noise, fails_at, 0
        self.rng = np.random.default_rng(0)

    def __call__(self, x):
        self.calls += 1
        if self.calls == self.fails_at:
            raise ConnectionError
        return bowl(x) + self.noise * self.rng.standard_normal()


def solve(fun, file=None, **options):
    return fcracc.minimize(fun, BOX, checkpoint=file, **{"max_evals": 300, "rng": 0} | options)


def outcome(result):
    return result.x.tolist(), result.fun, result.maxcv, result.fun_error, result.success


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("fails_at", [4, 170])
def test_a_resumed_run_ends_as_an_unbroken_one(tmp_path, kind, fails_at):
    fun, file = Fragile(fails_at=fails_at), tmp_path / "run"
    with pytest.raises(ConnectionError):
        solve(fun, file, **KINDS[kind])
    resumed = solve(fun, file, **KINDS[kind])
    assert fun.calls <= 300 + 1 + 2 + fails_at // 20  # the failed call, and the file's sample
    assert outcome(resumed) == outcome(solve(bowl, **KINDS[kind]))
    assert outcome(resumed) == outcome(solve(fun, file, **KINDS[kind]))


def test_a_file_torn_anywhere_goes_on_to_the_same_end(tmp_path):
    file = tmp_path / "run"
    whole = solve(bowl, file, constraints=BALL, max_evals=60)
    content = file.read_bytes()
    for length in [*range(230, 700, 37), *range(700, len(content), 307)]:
        file.write_bytes(content[:length])
        assert outcome(solve(bowl, file, constraints=BALL, max_evals=60)) == outcome(whole)


@pytest.mark.parametrize(
    "other",
    [
        {},
        {"constraints": NonlinearConstraint(BALL.fun, -np.inf, [3, 0.2])},
        {"constraints": NonlinearConstraint(BALL.fun, -np.inf, [2, 0.1])},
        {"constraints": [BALL, LinearConstraint(np.ones(5), ub=99)]},
        {"constraints": BALL, "integrality": True},
    ],
)
def test_a_file_with_other_constraints_is_refused_and_left_alone(tmp_path, other):
    file = tmp_path / "run"
    solve(bowl, file, constraints=BALL, max_evals=60)
    content = file.read_bytes()
    with pytest.raises(ValueError, match="from another problem"):
        solve(bowl, file, **other)
    assert file.read_bytes() == content


def test_a_file_without_constraints_is_refused_with_them(tmp_path):
    solve(bowl, tmp_path / "run")
    with pytest.raises(ValueError, match="other constraints"):
        solve(bowl, tmp_path / "run", constraints=BALL, max_evals=600)


@pytest.mark.parametrize("fails_at", [15, 500, 990])
@pytest.mark.parametrize("options", [{}, {"constraints": BALL}])
def test_a_noisy_run_resumes_and_keeps_its_mean(tmp_path, fails_at, options):
    fun, file = Fragile(1.0, fails_at), tmp_path / "run"
    with pytest.raises(ConnectionError):
        solve(fun, file, max_evals=1000, **options)
    resumed = solve(fun, file, max_evals=1000, **options)
    assert fun.calls <= 1000 + 1 + (1 + 50) + 7 + 20  # the failed call, the sample and its repeats
    assert abs(resumed.fun - bowl(resumed.x)) < 4 * resumed.fun_error < 1
    content = file.read_bytes()
    assert outcome(solve(fun, file, max_evals=1000, **options)) == outcome(resumed)
    assert file.read_bytes() == content


@pytest.mark.parametrize("budget", [1003, 2000])
def test_a_noisy_run_goes_on_with_a_larger_budget(tmp_path, budget):
    fun, file = Fragile(1.0), tmp_path / "run"
    solve(fun, file, max_evals=1000)
    with pytest.warns(UserWarning, match="cannot be replayed"):
        longer = solve(fun, file, max_evals=budget)
    assert longer.nfev == budget
    assert abs(longer.fun - bowl(longer.x)) < 4 * longer.fun_error
    assert bowl(longer.x) < 1


LIMIT = {"sum": 0.0}


def below_the_limit(x):
    return LIMIT["sum"] - x.sum()


def campaign(store, **problem):
    problems = {"bowl": {"fun": bowl, "bounds": BOX} | problem}
    return run_campaign(problems, "fcracc-plus", runs=2, max_evals=200, store=store, jobs=1)


def test_a_campaign_reuses_runs_only_under_the_same_constraints(tmp_path, monkeypatch):
    problem = {"constraints": {"type": "ineq", "fun": below_the_limit}, "integrality": True}
    first = campaign(tmp_path, **problem)
    assert first["fun"].tolist() == [5, 5]
    assert set(campaign(tmp_path, **problem)["source"]) == {"stored"}
    monkeypatch.setitem(LIMIT, "sum", -5.0)
    assert campaign(tmp_path, **problem)["fun"].tolist() == [20, 20]


def test_a_campaign_keeps_the_error_of_a_mean(tmp_path):
    runs = campaign(tmp_path, fun=Fragile(1.0), noisy=True, version=1)
    assert (runs["fun_error"] > 0).all()
    assert Store(tmp_path).runs()["fun_error"].tolist() == runs["fun_error"].tolist()


def test_a_table_does_not_take_an_infeasible_value_for_a_good_one():
    runs = campaign(None, **KINDS["infeasible"])
    assert (runs["maxcv"] >= 5).all()
    assert Table(runs).cells["mean"].tolist() == [np.inf]
    assert "2 of 2 infeasible" in Table(runs).caption


def test_a_campaign_refuses_an_algorithm_that_cannot_honour_its_problem():
    problem = {"fun": pytest.fail, "bounds": BOX, "constraints": BALL}
    with pytest.raises(ValueError, match="cannot honour constraints"):
        run_campaign({"bowl": problem}, "decc-g", store=None)
