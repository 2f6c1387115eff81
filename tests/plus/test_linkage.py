import numpy as np
import pytest

from fcracc.plus.grouping.linkage import Linkage
from fcracc.plus.noise_level import measure_noise
from fcracc.problems import Problem, Term
from fcracc.solver.arguments import open_objective

GROUPS = [{0, 5, 9}, {1, 2}, set(range(10, 40))]
TERMS = [Term("schwefel", sorted(group), 0.3, 10.0**k) for k, group in enumerate(GROUPS)]
PROBLEM = Problem([*TERMS, Term("sphere", [3, 4, 6, 7, 8], -0.2)], [(-2, 3)] * 40)


def looked(fun, dim=40, allowance=10_000, seed=0):
    rng = np.random.default_rng(seed)
    objective = open_objective(lambda x: fun(x), [(-2, 3)] * dim, 10**5)
    linkage, x = Linkage(objective, rng), rng.uniform(0.25, 0.35, dim)
    linkage.detect(x, fun(x), 0.05, allowance)
    return sorted((set(group.tolist()) for group in linkage.structure().groups), key=min)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "form",
    [float, np.sqrt, np.log, np.float32, lambda f: -1 / f, lambda f: 1e8 + f, lambda f: f * 1e-200],
    ids=["sum", "root", "log", "float32", "negative", "offset", "tiny"],
)
def test_no_increasing_transform_changes_the_groups(form, seed):
    assert looked(lambda x: float(form(PROBLEM(x))), seed=seed) == GROUPS


def test_noise_is_not_taken_for_links():
    rng = np.random.default_rng(0)
    assert looked(lambda x: PROBLEM(x) * (1 + 1e-7 * rng.normal())) == GROUPS


@pytest.mark.parametrize(("strength", "groups"), [(1e-6, []), (0.1, [set(range(20))])])
def test_a_negligible_link_is_cut(strength, groups):
    assert looked(lambda x: (x - 0.3) @ (x - 0.3) + strength * (x - 0.3).sum() ** 2, 20) == groups


def test_a_shared_variable_goes_to_the_heavier_group():
    def overlapping(x):
        z = x - 0.3
        return z @ z + z[:21].sum() ** 2 + 1e5 * z[20:].sum() ** 2

    assert looked(overlapping) == [set(range(20)), set(range(20, 40))]


def test_what_was_not_reached_counts_as_interacting():
    assert looked(PROBLEM, allowance=1) == [set(range(40))]


@pytest.mark.parametrize(
    ("spoil", "scatter"),
    [
        (lambda f: f + np.random.default_rng(1).normal(0, 1e-5, len(f)), 1e-5),
        (lambda f: f.round(4), 1e-4 / 12**0.5),
    ],
)
def test_the_noise_floor_is_measured(spoil, scatter):
    box = np.zeros(5), np.ones(5)
    measuring = measure_noise(np.full(5, 0.4), *box, 1e-12, np.random.default_rng(0))
    points = next(measuring)
    with pytest.raises(StopIteration) as done:
        while True:
            points = measuring.send(spoil(np.exp(points).sum(axis=1)))
    assert 0.5 < done.value.value / scatter < 2


def test_calls_that_fail_at_random_make_no_links():
    def flaky(x):
        return np.nan if rng.random() < 0.05 else (x - 0.3) @ (x - 0.3)

    rng = np.random.default_rng(0)
    linkage = Linkage(open_objective(flaky, [(-2, 3)] * 500, 10**5), rng)
    linkage.detect(np.full(500, 0.3), 0.0, 0.05, 50_000)
    assert len(set(linkage.label)) == 500 and linkage.unknown.mean() < 0.5


def test_an_invalid_corner_counts_as_a_link():
    def fenced(x):
        return np.nan if np.abs(x[:2] - 0.3).min() > 0.051 else (x - 0.3) @ (x - 0.3)

    assert looked(fenced, 2) == [{0, 1}]
