"""Under noise, `fun` is a mean of fresh evaluations, whatever the algorithm."""

import itertools

import numpy as np
import pytest

import fcracc
from fcracc.solver.recipes import stand_in_for

BOX = [(-2, 2)] * 4
OTHERS = [{"allocator": "fcra"}] + [
    {"algorithm": name}
    for name in fcracc.ALGORITHMS
    if not stand_in_for(name, 9, 999) and "plus" not in name
]


def noisy_bowl(seed=0):
    rng, points = np.random.default_rng(seed), []
    return lambda x: points.append(x.copy()) or x @ x + rng.normal(), points


@pytest.mark.parametrize("noisy", [None, True])
@pytest.mark.parametrize("options", OTHERS, ids=lambda options: "".join(options.values()))
def test_the_answer_is_a_mean_within_the_budget(options, noisy):
    fun, points = noisy_bowl()
    options = {"algorithm": "fcracc-dg2-shade"} | options if noisy else options
    result = fcracc.minimize(fun, BOX, max_evals=2000, rng=0, noisy=noisy, **options)
    assert result.nfev == len(points) == result.trace["nfev"].iloc[-1] == 2000
    assert all(np.array_equal(point, result.x) for point in points[-16:])
    assert 0.1 < result.fun_error < 0.45 and abs(result.fun - result.x @ result.x) < 1


def test_the_standard_error_covers_the_truth():
    options = {"max_evals": 1600, "allocator": "fcra"}
    runs = [fcracc.minimize(noisy_bowl(seed)[0], BOX, rng=seed, **options) for seed in range(60)]
    misses = np.array([(run.fun - run.x @ run.x) / run.fun_error for run in runs])
    assert abs(misses.mean()) < 0.5 and 0.7 < misses.std() < 1.5


def solve(fun, **options):
    return fcracc.minimize(fun, BOX, **{"max_evals": 2000, "rng": 0, "allocator": "fcra"} | options)


def test_a_run_that_the_callback_or_the_clock_stops_gives_a_mean_too(monkeypatch):
    fun, points = noisy_bowl()
    for module in "solver.noise", "evaluation.objective":  # An evaluation takes a second.
        monkeypatch.setattr(f"fcracc.{module}.monotonic", lambda: len(points))
    for stop in {"callback": lambda state: state.nfev > 700}, {"max_seconds": 100.5}:
        del points[:]
        result = solve(fun, **stop)
        assert result.nfev == len(points) < 1000
        assert abs(result.fun - result.x @ result.x) < 4 * result.fun_error < 2
    assert result.nfev <= 1.1 * 100.5 + 2


def test_an_interrupted_run_does_not_pass_a_lucky_value_off_as_exact():
    def interrupted(x):
        if next(calls) == 900:
            raise KeyboardInterrupt
        return fun(x)

    calls, (fun, _) = itertools.count(), noisy_bowl()
    assert solve(interrupted).fun_error == np.inf


def test_a_tiny_budget_gives_a_mean_if_the_user_says_that_there_is_noise():
    result = solve(noisy_bowl()[0], algorithm="decc-d", allocator=None, max_evals=8, noisy=True)
    assert result.nfev == 8 and 0 < result.fun_error < np.inf


def test_a_lucky_value_at_the_target_is_no_success():
    result = solve(noisy_bowl()[0], target=-1.5)
    assert result.fun > -1 and not result.success and "the mean there does not" in result.message


def test_noisy_false_leaves_the_whole_budget_to_the_search():
    fun, points = noisy_bowl()
    result = solve(fun, noisy=False)
    assert result.fun_error == 0 and result.fun < -1.5
    assert not np.array_equal(points[-1], points[-2]) and len(points) == 2000


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_repeats_do_not_keep_a_finished_checkpoint_from_going_on(tmp_path):
    options = {"fun": lambda x: x @ x, "decomposition": [[0, 1], [2, 3]]}
    solve(**options, checkpoint=tmp_path / "run")
    longer = solve(**options, checkpoint=tmp_path / "run", max_evals=3000)
    assert longer.trace.equals(solve(**options, max_evals=3000).trace)
