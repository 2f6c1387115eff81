import numpy as np
import pytest

import fcracc
from fcracc.problems import Problem, Term, teaching_problem
from fcracc.problems.practical import CurveFits
from fcracc.problems.teaching import instance_rng


@pytest.mark.parametrize("seed", range(3))
def test_a_small_problem_on_a_small_budget(seed):
    problem = teaching_problem(1, 0, rng=seed)
    result = fcracc.minimize(lambda x: problem(x) - 50, problem.bounds, max_evals=1000, rng=seed)
    assert result.fun + 50 < 1e-4


def test_each_kind_of_group_gets_its_arms():
    terms = [Term("schwefel", range(5)), Term("schwefel", range(5, 45)), Term("sphere", [45])]
    problem = Problem(terms, [(-1, 2)] * 46)
    result = fcracc.minimize(problem, algorithm="fcracc-plus", max_evals=10_000, rng=0)
    sizes = [len(group) for group in result.groups]
    rows = result.trace[result.trace["subproblem"] >= 0]
    assert set(zip(np.take(sizes, rows["subproblem"]), rows["optimizer"], strict=True)) == {
        *[(5, "coordinate"), (5, "cmaes"), (5, "l-bfgs"), (1, "coordinate")],
        *[(40, "coordinate"), (40, "crfmnes"), (40, "l-bfgs")],
    }


@pytest.mark.parametrize(
    "form",
    [
        np.sqrt,
        np.log1p,
        np.float32,
        lambda f: [float(f"{value:.6g}") for value in f],
        lambda f: f**3,
        lambda f: f * (1 + 1e-9 * np.sin(1e18 * f)),
    ],
    ids=["root", "log", "float32", "six digits", "cube", "noise"],
)
@pytest.mark.slow
def test_the_form_of_the_value_does_not_matter(form):
    problem = teaching_problem(6, 2, size=8, base="elliptic")
    options = {"max_evals": 60_000, "vectorized": True, "rng": 0}
    result = fcracc.minimize(lambda x: form(problem(x)), problem.bounds, **options)
    assert len(result.groups) == 6 and problem(result.x) < 1e-6


@pytest.mark.parametrize(("per_variable", "most"), [(1, 2452), (3, 100), (10, 1e-9)])
def test_a_few_evaluations_per_variable_on_a_sphere(per_variable, most):
    """A (1+1)-ES gets 2452 with three."""
    shift = np.random.default_rng(1).uniform(-4, 4, 1000)
    options = {"max_evals": 1000 * per_variable, "vectorized": True, "rng": 0}
    result = fcracc.minimize(lambda x: ((x - shift) ** 2).sum(axis=1), [(-5, 5)] * 1000, **options)
    assert result.fun < most


def test_a_separable_ellipsoid_computed_in_float32():
    weights = np.logspace(0, 6, 300, dtype=np.float32)
    shift = np.random.default_rng(1).uniform(-4, 4, 300).astype(np.float32)
    result = fcracc.minimize(
        lambda x: weights @ (x.astype(np.float32) - shift) ** 2,
        [(-5, 5)] * 300,
        max_evals=30_000,
        rng=0,
    )
    assert result.fun < 1e-3 and max(map(len, result.groups)) <= 50


def test_the_trace_speaks_of_the_final_groups():
    problem, points = teaching_problem(4, 2, size=5, base="elliptic"), []
    fun = lambda x: (points.append(x.copy()), problem(x))[1]  # noqa: E731
    result = fcracc.minimize(fun, problem.bounds, max_evals=8000, rng=0)
    late = result.trace.query("optimizer == 'cmaes' and subproblem >= 0")
    assert late["subproblem"].nunique() == len(result.groups) == 4
    for subproblem, nfev in late[["subproblem", "nfev"]].to_numpy()[:-1]:
        moved = np.flatnonzero(points[nfev - 1] != points[nfev - 2])
        assert set(moved) <= set(result.groups[subproblem])


def test_batches_keep_eight_workers_busy():
    sizes = []

    def rosenbrock(x):
        sizes.append(len(x))
        return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)

    fcracc.minimize(rosenbrock, [(-5, 5)] * 200, max_evals=20_000, vectorized=True, rng=0)
    assert sum(sizes) / np.ceil(np.divide(sizes, 8)).sum() > 6.5


@pytest.mark.parametrize("parts", [{"optimizer": "shade"}, {"decomposition": "rdg3"}])
def test_its_parts_can_be_replaced(parts):
    problem = teaching_problem(3, 1, size=4)
    result = fcracc.minimize(problem, algorithm="fcracc-plus", max_evals=40_000, rng=0, **parts)
    assert len(result.groups) == 3 and result.fun < 1e-3
    assert (set(result.trace["optimizer"]) == {"shade"}) == ("optimizer" in parts)


def test_it_beats_the_papers_recipe_on_ill_conditioned_groups_as_a_black_box():
    problem = teaching_problem(base="elliptic")
    plus = fcracc.minimize(lambda x: problem(x), problem.bounds, vectorized=True, rng=0)
    assert plus.fun < 1e-9 < fcracc.minimize(problem, rng=0).fun


class Trajectory:
    """A short, smooth path of `count` waypoints from (0, 0) to (1, 1), around soft obstacles."""

    def __init__(self, count=100, rng=0):
        self.obstacles = instance_rng(rng).uniform(0.15, 0.85, (6, 2))
        self.bounds = np.tile((-0.25, 1.25), (2 * count, 1))

    def path(self, x):
        """(..., 2 * count) -> (..., count + 2, 2)"""
        waypoints = x.reshape(*x.shape[:-1], -1, 2)
        start = np.zeros_like(waypoints[..., :1, :])
        return np.concatenate([start, waypoints, start + 1], axis=-2)

    def __call__(self, x):
        path = self.path(x)
        count = path.shape[-2]
        stretch = count * (np.diff(path, axis=-2) ** 2).sum(axis=(-2, -1))
        bending = count * (np.diff(path, 2, axis=-2) ** 2).sum(axis=(-2, -1))
        across, along = (path[..., k, None] - self.obstacles[:, k] for k in range(2))
        nearness = np.exp(-(across**2 + along**2) / 0.08**2).sum(axis=(-2, -1)) / count
        return stretch + 10 * bending + 30 * nearness


@pytest.mark.slow
def test_practical_objectives():
    fits, path = CurveFits(5), Trajectory(10)
    fitted = fcracc.minimize(fits, fits.bounds, vectorized=True, rng=0)
    assert len(fitted.groups) == 5 and fitted.fun <= fits(fits.truth)
    straight = np.linspace(0, 1, 12)[1:-1].repeat(2)
    assert fcracc.minimize(path, path.bounds, vectorized=True, rng=0).fun < path(straight)


def test_a_run_does_not_share_its_random_numbers_with_the_instance():
    fits = CurveFits(rng=0)
    start = fcracc.minimize(fits, fits.bounds, max_evals=1, rng=0).x
    assert not np.isclose(start, fits.truth).any()
