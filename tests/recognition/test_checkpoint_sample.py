"""A checkpoint is used only if today's objective gives a sample of its values too."""

import itertools
import os

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import fcracc
from fcracc.evaluation.objective import Answer
from fcracc.recognition.comparison import compare

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

JOB = {"bounds": [(0, 3)] * 4, "max_evals": 2000, "rng": 0}
NOISE = np.random.default_rng(0)


def bowl(x):
    return ((x - 2.8) ** 2).sum()


def from_outside(x):
    """Its code never changes. Its data are the centre, the scale, the offset and the noise."""
    centre, scale, offset, noise = map(float, os.environ["MODEL"].split())
    return offset + scale * (((x - centre) ** 2).sum() + (noise and noise * NOISE.normal()))


@pytest.fixture
def model(monkeypatch):
    NOISE.bit_generator.state = np.random.default_rng(0).bit_generator.state

    def model(centre=1.0, scale=1.0, offset=0.0, noise=0.0):
        monkeypatch.setenv("MODEL", " ".join(map(str, [centre, scale, offset, noise])))

    return model


@pytest.fixture
def solve(tmp_path):
    def solve(fun, **changes):
        return fcracc.minimize(fun, **JOB | changes, checkpoint=tmp_path / "run")

    return solve


@pytest.fixture
def refused(solve, tmp_path):
    def refused(cause, fun, **changes):
        content = (tmp_path / "run").read_bytes()
        with pytest.raises(ValueError, match=f"another problem, and is left alone: .*{cause}"):
            solve(fun, **changes)
        return (tmp_path / "run").read_bytes() == content

    return refused


def halfway(state):
    return state.nfev > 1000


@pytest.mark.parametrize("beyond", [1e3, np.inf, np.nan])
def test_a_limit_that_is_relaxed_in_the_code_the_args_or_a_global(solve, refused, beyond):
    def limited(x, limit=None):
        return beyond if x[0] > (limit or settings["limit"]) else bowl(x)

    settings = {"limit": 2.0}
    assert solve(limited).fun == pytest.approx(0.64, abs=0.01)
    assert refused("", lambda x: beyond if x[0] > 2.9 else bowl(x))
    assert refused("", limited, args=(2.9,))
    settings["limit"] = 2.9
    assert refused("the objective now gives", limited)


@pytest.mark.parametrize(
    "change",
    [
        {"fun": lambda x, limit: bowl(x) + (x[0] > limit + 1)},
        {"args": (99.0,)},
        {"constraints": NonlinearConstraint(lambda x: x[0] + 0 * x[1], -np.inf, 9)},
    ],
)
def test_an_edit_that_no_stored_value_shows_refuses_a_finished_file_only(solve, refused, change):
    job = {"fun": lambda x, limit: bowl(x) + (x[0] > limit), "args": (9.0,)}
    job["constraints"] = NonlinearConstraint(lambda x: x[0], -np.inf, 9)
    solve(**job, callback=halfway)
    mended = solve(**job | change)
    assert mended.trace.equals(fcracc.minimize(**JOB | job).trace)
    assert solve(**job | change).fun == mended.fun
    assert refused("is finished, and the objective's code, args or constraints", **job)


def test_state_that_an_objective_keeps_is_no_edit(solve):
    def logged(x, rng, log):
        nonlocal calls
        calls += 1
        history.append(rng.random())
        log.calls = type(log).calls = calls
        return bowl(x)

    calls, history, args = 0, [], (np.random.default_rng(0), type("Log", (), {})())
    assert solve(logged, args=args).fun == solve(logged, args=args).fun
    assert calls == 2000 + 1 + 2000 // 20


def test_a_long_run_has_100_points_checked_from_its_start_to_its_end(solve):
    points = []
    job = {"fun": lambda x: points.append(x.tobytes()) or bowl(x), "algorithm": "decc-d"}
    solve(**job, max_evals=20_000)
    places = {point: place for place, point in reversed(list(enumerate(points)))}
    del points[:]
    solve(**job, max_evals=20_000)
    assert len(points) == 101
    assert np.histogram([places[point] for point in points], 10, (0, 20_000))[0].min() > 0


@pytest.mark.parametrize("form", [{}, {"scale": 1e-15}, {"offset": 1e9}, {"offset": -1e15}])
def test_changed_data_is_seen_at_any_scale(model, solve, refused, form):
    model(centre=1, **form)
    assert solve(from_outside).fun == solve(from_outside).fun
    model(centre=3, **form)
    assert refused("the objective now gives", from_outside)


def test_large_early_values_hide_no_change():
    best, successive = Answer(np.zeros(1), 1.0), [1e6, 1e5, 1e4, 1.0]
    assert compare(lambda points: points + 1.001, best, (), successive).change
    assert not compare(lambda points: points + 1 + 1e-7, best, (), successive).change


def test_a_run_that_crashed_in_its_final_repeats_is_finished_by_the_next_call(solve, refused):
    def crashing(x):
        return bowl(x) + 0 / (next(calls) - 1995)

    calls = itertools.count()
    with pytest.raises(ZeroDivisionError):
        solve(crashing, algorithm="decc-d")
    assert solve(crashing, algorithm="decc-d").nfev == 2000
    assert refused("is finished", bowl, algorithm="decc-d")


def test_other_rounding_is_accepted_and_todays_value_is_reported(model, solve):
    model(offset=5)
    first = solve(from_outside)
    model(offset=5 + 1e-14)
    assert solve(from_outside).fun == from_outside(first.x) != first.fun


@pytest.mark.parametrize("algorithm", ["fcracc-plus", "fcracc-dg2-shade"])
@pytest.mark.parametrize("stop", [None, halfway])
def test_under_noise_a_moved_centre_is_refused(model, solve, refused, algorithm, stop):
    model(noise=0.1)
    solve(from_outside, algorithm=algorithm, callback=stop)
    model(centre=1.3, noise=0.1)
    assert refused("by more than noise", from_outside, algorithm=algorithm)
    model(noise=0.1)
    own, again = (solve(from_outside, algorithm=algorithm) for _ in range(2))
    assert (own.fun, own.fun_error, own.nfev) == (again.fun, again.fun_error, 2000)
    assert abs(own.fun - ((own.x - 1) ** 2).sum()) < 4 * own.fun_error < 0.2


@pytest.mark.parametrize("algorithm", ["fcracc-plus", "fcracc-dg2-shade"])
def test_a_noisy_run_with_edited_code_goes_on_without_its_values(model, solve, algorithm):
    def edited(x):
        points.append(x)
        return from_outside(x)

    model(noise=0.1)
    points, before = [], solve(from_outside, algorithm=algorithm, callback=halfway)
    with pytest.warns(UserWarning, match="Going on from its best point.*without their values"):
        after = solve(edited, algorithm=algorithm, callback=lambda state: state.nfev > 1500)
    assert sum(np.array_equal(point, before.x) for point in points) >= 2  # in the sample, and as x0
    assert after.trace["nfev"].min() > 1000
    last = solve(edited, algorithm=algorithm)  # The file is now that of the edited code.
    assert last.nfev == 2000 and abs(last.fun - ((last.x - 1) ** 2).sum()) < 4 * last.fun_error


def test_digests_of_another_python_tell_nothing(solve, monkeypatch):
    first = solve(bowl)
    monkeypatch.setattr("sys.implementation.cache_tag", "another")
    assert solve(lambda x: bowl(x)).fun == first.fun
