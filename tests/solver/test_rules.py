"""The rules that every run keeps, for every recipe."""

import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fcracc
from fcracc.coevolution.run import TRACE_COLUMNS
from fcracc.problems import teaching_problem
from fcracc.solver.recipes import stand_in_for

DIM = 8
BOUNDS = [(-2.0, 3.0)] * DIM
GROUPS = [[0, 3], [1, 2, 7], [4, 5, 6]]
VARIANTS = [{"algorithm": name} for name in fcracc.ALGORITHMS] + [
    {"optimizer": "cmaes", "decomposition": "rdg3"},
    {"allocator": "cbcc3", "decomposition": "delta"},
    {"allocator": "ccaoi", "decomposition": "random"},
]


def coupled(x):
    """Not additive over any groups, so every decomposition is wrong."""
    return float(np.sqrt(1 + ((x - 1) ** 2).sum()) + np.sin(x[0] * x[-1]) ** 2)


class Watched:
    def __init__(self, fun=coupled):
        self.fun, self.points = fun, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.fun(x)


@pytest.fixture(params=VARIANTS, ids=lambda options: "+".join(options.values()))
def solve(request):
    def solve(fun, bounds=BOUNDS, **options):
        needs_groups = stand_in_for(request.param.get("algorithm"), DIM, 2003)
        if needs_groups and not isinstance(fun, fcracc.Problem):
            options["decomposition"] = GROUPS
        defaults = {"max_evals": 2003, "rng": 0}
        return fcracc.minimize(fun, bounds, **defaults | request.param | options)

    solve.options = request.param
    return solve


@pytest.mark.parametrize("budget", [1, 2, 101, 1009])
def test_the_budget_is_spent_exactly_or_refused_before_any_call(solve, budget):
    watched = Watched()
    try:
        result = solve(watched, max_evals=budget)
    except ValueError as error:
        needed = int(str(error).split()[-2])
        assert needed > budget and not watched.points
        budget, result = needed, solve(watched, max_evals=needed)
    assert result.nfev == len(watched.points) == budget
    assert result.fun == coupled(result.x) == min(map(coupled, watched.points))
    assert result.success


@pytest.mark.slow
def test_points_stay_in_bounds_and_equal_bounds_fix_a_variable(solve):
    bounds = np.array([(-1, 1), (0.1, 0.1), (5, 7), (0, 0), (-1e-9, 0), (-1e6, -3), (0, 1), (2, 3)])
    watched = Watched()
    solve(watched, bounds, max_evals=40_000)
    points = np.array(watched.points)
    assert ((bounds[:, 0] <= points) & (points <= bounds[:, 1])).all()


def test_a_problem_is_evaluated_by_the_same_rules(solve):
    problem = teaching_problem(3, size=4, base="rastrigin")
    seen = []  # the loop's own values; the result's are computed afresh
    result = solve(problem, None, max_evals=40_009, callback=seen.append)
    own = [state.fun for state in seen]
    assert own == pytest.approx(problem([state.x for state in seen]), rel=1e-9, abs=1e-12)
    assert result.nfev == 40_009 and own[-1] == pytest.approx(result.fun, rel=1e-9, abs=1e-12)
    at_each_row = {state.nit: state.fun for state in reversed(seen)}  # grouping calls back too
    expected = [at_each_row[row + 1] for row in range(result.nit)]
    assert result.trace["best"].tolist() == pytest.approx(expected, rel=1e-9, abs=1e-12)
    assert (np.abs(result.x) <= 5).all()
    assert sorted(np.concatenate(result.groups)) == list(range(problem.dim))
    regrouped = ["variables"] * (solve.options.get("algorithm") == "cbcco")
    assert list(result.trace) == [*TRACE_COLUMNS, *regrouped] and len(result.trace) == result.nit
    assert result.trace["best"].is_monotonic_decreasing
    assert result.trace["best"].iloc[-1] == result.fun
    assert result.trace["nfev"].iloc[-1] == result.nfev


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.slow
def test_invalid_values_rank_last_and_poison_nothing(solve, bad):
    watched = Watched(lambda x: bad if x[0] < 0.5 or x[4] > 2 else coupled(x))
    result = solve(watched, max_evals=30_000)
    assert result.fun == coupled(result.x) < 3
    assert result.invalid == sum(not np.isfinite(watched.fun(x)) for x in watched.points)
    assert np.isfinite(result.trace["contribution"]).all()
    estimates = result.trace["top_estimate"]
    assert estimates.isna().all() or np.isfinite(estimates).all()


@pytest.mark.slow
def test_a_huge_penalty_overflows_nothing(solve):
    result = solve(lambda x: 1.7e308 if x[0] > 2 else coupled(x) - 1e300 * x[1], max_evals=30_000)
    assert result.fun < -2e300 and not np.isinf(result.trace.select_dtypes(float)[1:]).any(
        axis=None
    )


def test_no_finite_value_is_an_error(solve):
    with pytest.raises(ValueError, match="no finite value"), pytest.warns(match="all NaN"):
        solve(lambda x: np.nan, max_evals=38_000)


def test_the_objectives_exception_passes_through(solve):
    def fails_late(x):
        if len(watched.points) > 700:
            raise ZeroDivisionError("mine")
        return coupled(x)

    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        solve(watched := Watched(fails_late))
    result = caught.value.fcracc_result
    assert (
        result.nfev == 700 and not result.success and "fcracc_result" in caught.value.__notes__[0]
    )
    assert result.fun == coupled(result.x) == min(map(coupled, watched.points[:700]))


def test_the_objectives_stop_iteration_ends_the_run(solve):
    allowed = iter(range(700))
    result = solve(lambda x: coupled(x) + 0 * next(allowed))
    assert result.nfev == 700 and "StopIteration" in result.message and not result.success


def test_a_target_ends_the_run_at_the_very_value_that_reaches_it(solve):
    solve(whole := Watched())
    values = [coupled(x) for x in whole.points]
    for target in values[0], min(values[:20]), min(values[:900]):
        result = solve(watched := Watched(), target=target)
        repeats = watched.points[values.index(target) + 1 :]  # Only fcracc-plus confirms its point.
        assert len(repeats) in (0, 16) and all(np.array_equal(x, result.x) for x in repeats)
        assert result.nfev == len(watched.points)
        assert result.fun == target and result.success and "target" in result.message


def test_the_clock_ends_the_run_within_one_evaluation(solve, monkeypatch):
    for module in (
        "plus.constrained.lattice",
        "evaluation.objective",
    ):  # an evaluation takes a second
        monkeypatch.setattr(f"fcracc.{module}.monotonic", lambda: len(watched.points))
    for seconds in 0.5, 5.5, 777.5:
        result = solve(watched := Watched(), max_seconds=seconds)
        assert result.nfev == len(watched.points) == seconds + 0.5 and "seconds" in result.message


def test_a_map_changes_no_run(solve):
    with ThreadPoolExecutor(3) as pool:
        assert solve(coupled, workers=pool.map).trace.equals(solve(coupled).trace)


def test_an_objective_may_change_its_argument(solve):
    def destructive(x):
        value, x[:] = coupled(x), np.nan
        return value

    assert (solve(destructive).x == solve(coupled).x).all()


@pytest.mark.parametrize("offset", [-1e3, 1e9])
@pytest.mark.slow
def test_negative_values_and_offsets(solve, offset):
    result = solve(lambda x: offset + ((x - 1) ** 2).sum(), max_evals=30_000)
    assert result.fun - offset < 0.05


def test_the_seed_alone_decides_the_run(solve):
    def global_state():
        return random.getstate(), str(np.random.get_state())  # noqa: NPY002

    before, first = global_state(), solve(coupled)
    other = solve(coupled, rng=None)
    assert global_state() == before
    assert solve(coupled, rng=np.random.default_rng(0)).trace.equals(first.trace)
    assert (solve(coupled, rng=other.seed).x == other.x).all()
    assert not other.trace.equals(first.trace)


@pytest.mark.slow
def test_vectorized_gives_the_same_run(solve):
    batched = solve(lambda points: [coupled(x) for x in points], vectorized=True, max_evals=30_000)
    assert (batched.x == solve(coupled, max_evals=30_000).x).all()


def test_an_interrupt_returns_the_best_so_far(solve):
    def interrupted(x):
        if len(watched.points) > 777:
            raise KeyboardInterrupt
        return coupled(x)

    result = solve(watched := Watched(interrupted))
    assert result.interrupted and not result.success and "interrupted" in result.message
    assert result.nfev == 777
    assert result.fun == coupled(result.x) == min(map(coupled, watched.points[:777]))


def test_a_callback_can_stop_the_run(solve):
    result = solve(coupled, max_evals=10**6, callback=lambda state: state.nit == 2)
    assert result.nit == 2 and "callback" in result.message and not result.interrupted


def test_the_start_is_used(solve):
    result = solve(watched := Watched(lambda x: float(np.any(x != 0.25))), x0=np.full(DIM, 0.25))
    assert result.fun == 0 and (watched.points[0] == 0.25).all()
