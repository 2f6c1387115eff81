"""A stored value is returned only if today's objective still gives it."""

import itertools
import os
import warnings

import numpy as np
import pytest

import fcracc
from fcracc.experiments import run_campaign
from fcracc.recognition.comparison import chance

JOB = {"bounds": [(-5, 5)] * 6, "max_evals": 400, "rng": 0}
NOISE = np.random.default_rng(0)


def from_outside(x):
    """Its code never changes. Its data are the centre, scale, offset, a dent and the noise."""
    centre, scale, offset, dent, noise = map(float, os.environ["MODEL"].split())
    distance = ((x - centre) ** 2).sum()
    value = offset + scale * (distance - dent * (distance < 0.01))
    return value + scale * noise * NOISE.normal() if noise else value


@pytest.fixture
def model(monkeypatch):
    def model(centre=1.0, scale=1.0, offset=0.0, dent=0.0, noise=0.0):
        monkeypatch.setenv("MODEL", " ".join(map(str, [centre, scale, offset, dent, noise])))

    return model


@pytest.mark.parametrize("form", [{}, {"scale": 1e-15}, {"offset": 1e9}, {"offset": -1e15}])
def test_a_finished_run_is_refused_once_the_data_have_changed(model, form, tmp_path):
    model(centre=1, **form)
    first = fcracc.minimize(from_outside, **JOB, checkpoint=(file := tmp_path / "run"))
    content = file.read_bytes()
    assert fcracc.minimize(from_outside, **JOB, checkpoint=file).fun == first.fun
    model(centre=3, **form)
    with pytest.raises(ValueError, match="another problem"):
        fcracc.minimize(from_outside, **JOB, checkpoint=file)
    assert file.read_bytes() == content


@pytest.mark.parametrize(("scale", "offset"), [(1e-15, 0), (1, 1e9)])
def test_other_arguments_are_refused_at_any_scale(scale, offset, tmp_path):
    def cost(x, centre):
        return offset + scale * ((x - centre) ** 2).sum()

    fcracc.minimize(cost, **JOB, args=(1,), checkpoint=tmp_path / "run")
    with pytest.raises(ValueError, match="another problem"):
        fcracc.minimize(cost, **JOB, args=(3,), checkpoint=tmp_path / "run")


def test_other_rounding_is_accepted_and_todays_value_is_reported(tmp_path):
    def cost(x, factor=1.0):
        return (5 + x @ x) * factor

    first = fcracc.minimize(cost, **JOB, checkpoint=tmp_path / "run")
    again = fcracc.minimize(cost, **JOB, args=(1 + 1e-15,), checkpoint=tmp_path / "run")
    assert again.fun == cost(first.x, 1 + 1e-15) != first.fun


def random_change(rng):
    before = {"scale": 10.0 ** rng.integers(-20, 20), "noise": rng.choice([0, 0, 1e-3])}
    before["offset"] = before["scale"] * rng.choice([0, 1, -1e3, 1e9])
    size = 10.0 ** rng.uniform(-12, 1)
    changes = {
        "centre": 1 + min(size, 3),
        "scale": before["scale"] * (1 + size),
        "offset": before["offset"] + before["scale"] * size,
        "dent": size,
        "noise": 1e-3 - before["noise"],
    }
    name = rng.choice(list(changes))
    return before, before | {name: changes[name]}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("where", ["checkpoint", "store"])
@pytest.mark.slow
def test_no_change_between_two_calls_gets_a_value_that_is_untrue(model, where, tmp_path):
    def solve(path):
        if where == "checkpoint":
            return fcracc.minimize(from_outside, **JOB, checkpoint=path)
        options = {"runs": 1, "max_evals": 400, "store": path, "jobs": 1}
        return run_campaign([(from_outside, JOB["bounds"])], "fcracc-plus", **options).iloc[0]

    rng, refused = np.random.default_rng(1), 0
    for case in range(60):
        before, after = random_change(rng)
        model(**before)
        solve(tmp_path / str(case))
        model(**after)
        try:
            result = solve(tmp_path / str(case))
        except ValueError as error:
            assert "another problem" in str(error)
            refused += 1
            continue
        model(**after | {"noise": 0})
        slack = 10 * after["noise"] * after["scale"]  # A sample lies within so many deviations.
        assert abs(result["fun"] - from_outside(np.array(result["x"]))) <= slack, (before, after)
    assert 0 < refused < 60 or where == "store"


def five_percent(x, centre=1.0):
    return ((x - centre) ** 2).sum() * np.random.default_rng(next(SEEDS)).normal(1, 0.05)


def zero_or_one(x, centre=1.0):
    return ((x - centre) ** 2).sum() + np.random.default_rng(next(SEEDS)).integers(2)


SEEDS = itertools.count()


@pytest.mark.parametrize("noisy", [five_percent, zero_or_one])
def test_under_noise_the_same_objective_is_resumed_and_another_is_refused(noisy, tmp_path):
    for seed in range(15):
        job = JOB | {"rng": seed, "checkpoint": tmp_path / str(seed)}
        fcracc.minimize(noisy, **job, callback=lambda state: state.nfev > 200)
        with pytest.raises(ValueError, match="another problem"):
            fcracc.minimize(noisy, **job, args=(2.0,))
        with warnings.catch_warnings(action="ignore"):
            assert fcracc.minimize(noisy, **job).nfev == 400


@pytest.mark.parametrize("draw", ["normal", "standard_cauchy", "poisson"])
def test_the_permutation_test_keeps_its_error_rate_for_any_noise(draw):
    rng = np.random.default_rng(0)
    samples = getattr(rng, draw)(size=(1000, 10, 5)).astype(float)
    chances = np.array([chance(sample) for sample in samples])
    assert (chances < 0.05).mean() < 0.07 and (chances < 0.5).mean() > 0.4
