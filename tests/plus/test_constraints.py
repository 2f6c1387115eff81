import numpy as np
import pytest
import scipy.optimize
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import fcracc
from fcracc.plus.constrained.differences import Jacobian
from fcracc.plus.constrained.quadratic import QuadraticProgram

BOX = [(-5, 5)] * 6


def bowl(x):
    return np.sum((x - 1) ** 2)


def solve(constraints, fun=bowl, box=BOX, **options):
    return fcracc.minimize(
        fun, box, constraints=constraints, **{"max_evals": 400, "rng": 0} | options
    )


@pytest.mark.parametrize(
    "constraints",
    [
        LinearConstraint(np.ones(6), ub=0),
        LinearConstraint(sparse.csr_array(np.ones((1, 6))), 0, 0),
        NonlinearConstraint(np.sum, -3, 0),
        [NonlinearConstraint(lambda x: x[:3], -np.inf, [0, 0, 0]), Bounds(-9, 0)],
        {"type": "ineq", "fun": lambda x, most: most - x.sum(), "args": [0]},
        ({"type": "eq", "fun": np.sum},),
    ],
)
def test_each_of_scipys_forms_is_honoured(constraints):
    result = solve(constraints)
    assert result.success
    assert result.fun == bowl(result.x) == pytest.approx(6, abs=1e-4)
    assert result.x.sum() <= 6e-6
    assert 0 <= result.maxcv <= 1e-6


@pytest.mark.parametrize("scale", [1e-8, 1, 1e9])
def test_no_penalty_factor_is_needed_at_any_scale_of_f(scale):
    on_the_sphere = NonlinearConstraint(lambda x: x @ x, 1, 1)
    result = solve(on_the_sphere, lambda x: scale * x.sum(), max_evals=600)
    assert result.fun / scale == pytest.approx(-np.sqrt(6), abs=1e-4)
    assert result.maxcv == pytest.approx(abs(result.x @ result.x - 1), abs=1e-15)


def test_the_answer_is_the_best_feasible_point_of_those_counted():
    seen, asked = [], []

    def fun(x):
        seen.append(x.copy())
        return bowl(x)

    def ball(x):
        asked.append(x.copy())
        return x @ x

    result = solve(NonlinearConstraint(ball, -np.inf, 1), fun)
    assert result.nfev == len(seen) == 400
    assert np.array_equal(seen, asked)
    assert np.abs(seen).max() <= 5
    assert result.fun == min(bowl(x) for x in seen if x @ x - 1 <= 1e-6)


def test_without_a_feasible_point_the_least_violating_is_given():
    result = solve(LinearConstraint(np.ones(6), lb=32))
    assert (result.success, result.status) == (False, 2)
    assert "no feasible point" in result.message
    assert result.maxcv == pytest.approx(2)


def test_a_nan_constraint_is_violated():
    result = solve(NonlinearConstraint(lambda x: np.nan if x[0] > 0 else 1.0, 0, 2), max_evals=1500)
    assert result.x[0] <= 0
    assert result.fun < 1.1
    assert not solve(NonlinearConstraint(lambda x: np.nan, 0, 2), max_evals=50).success


def test_the_target_needs_a_feasible_point():
    result = solve(LinearConstraint(np.ones(6), ub=0), x0=np.ones(6), target=7)
    assert 6 - 1e-5 < result.fun <= 7
    assert 1 < result.nfev < 400


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (LinearConstraint(np.ones(5), ub=0), r"constraints\[1\] has A of shape"),
        (NonlinearConstraint(lambda x: x, [0, 0], [1, 1]), r"constraints\[1\] gave 6 values"),
        (NonlinearConstraint(lambda x: np.eye(2), 0, 1), r"constraints\[1\] must return"),
        (NonlinearConstraint(lambda x: x[:2], [0, 2], 1), r"constraints\[1\] can never hold.*1"),
        ({"type": "less", "fun": np.sum}, r"constraints\[1\] needs the 'type'"),
        (np.sum, r"constraints\[1\] must be"),
    ],
)
def test_a_wrong_constraint_is_refused_by_its_index_before_any_call(wrong, message):
    with pytest.raises((TypeError, ValueError), match=message):
        solve([Bounds(-1, 1), wrong], pytest.fail)


@pytest.mark.parametrize("asked", [{"constraints": Bounds(0, 1)}, {"integrality": True}])
@pytest.mark.parametrize("algorithm", sorted(set(fcracc.ALGORITHMS) - {"fcracc-plus"}))
def test_other_algorithms_refuse_before_any_call(algorithm, asked):
    with pytest.raises(ValueError, match=f"cannot honour {next(iter(asked))}"):
        fcracc.minimize(pytest.fail, BOX, algorithm=algorithm, **asked)


def test_grouping_sees_what_the_constraints_tie_together():
    discs = NonlinearConstraint(lambda x: x[::2] ** 2 + x[1::2] ** 2, -np.inf, 1)
    result = solve(discs, box=[(-2, 2)] * 12, max_evals=1200)
    assert sorted(map(list, result.groups)) == np.arange(12).reshape(6, 2).tolist()
    assert result.fun == pytest.approx(6 * (np.sqrt(2) - 1) ** 2, abs=1e-4)


def test_scipy_passes_its_constraints_on():
    given = {"bounds": BOX, "constraints": {"type": "eq", "fun": np.sum}}
    options = {"max_evals": 400, "rng": 0, "integrality": [1, 0, 0, 0, 0, 0]}
    result = scipy.optimize.minimize(
        bowl, np.ones(6), method=fcracc.scipy_method, options=options, **given
    )
    assert result.x[0] == 0
    assert result.fun == pytest.approx(6, abs=1e-4)


def test_batches_and_workers_change_nothing():
    ball = NonlinearConstraint(lambda x: x @ x, -np.inf, 1)
    alone = solve(ball, max_evals=150)
    in_batches = solve(ball, lambda x: [bowl(row) for row in x], max_evals=150, vectorized=True)
    assert np.array_equal(alone.x, in_batches.x)
    assert np.array_equal(alone.x, solve(ball, max_evals=150, workers=2).x)


@pytest.mark.parametrize("dim", [40, 700])
def test_the_dense_and_the_sparse_step_both_project_onto_a_chain(dim):
    start = np.random.default_rng(0).normal(size=dim) + np.linspace(0, 40, dim)
    falls = sparse.eye_array(dim - 1, dim) - sparse.eye_array(dim - 1, dim, k=1)
    wide, entries = np.full(dim, 100.0), falls.tocsr().tocoo()
    program = QuadraticProgram(Jacobian(entries.data, entries.row, entries.col, entries.shape))
    step, _ = program.solve(np.zeros(dim), np.copy, falls @ start, -wide, wide)
    assert start + step == pytest.approx(scipy.optimize.isotonic_regression(start).x, abs=1e-6)


@pytest.mark.slow
def test_a_thousand_variables_with_five_hundred_equalities():
    centre = np.random.default_rng(0).uniform(0, 2, 1000)
    pairs = NonlinearConstraint(lambda x: x[::2] + x[1::2], 1, 1)
    result = solve(pairs, lambda x: np.sum((x - centre) ** 2), [(-2, 2)] * 1000, max_evals=20_000)
    assert result.success
    assert result.fun == pytest.approx(np.sum((centre[::2] + centre[1::2] - 1) ** 2) / 2, rel=1e-4)


@pytest.mark.parametrize("lower", [0.5, [0.5, 0.5, 0.5]])
@pytest.mark.parametrize("x0", [None, [0, 0, 0, 2]])
def test_a_single_nan_from_a_vector_constraint_counts_as_violated(lower, x0, tmp_path):
    first_three = NonlinearConstraint(lambda x: np.nan if x[3] > 0.5 else x[:3], lower, np.inf)
    constraints = [first_three, LinearConstraint(np.ones(4), ub=9)]
    options = {"x0": x0, "max_evals": 600, "rng": 0, "checkpoint": tmp_path / "run"}
    for _ in "run", "opened again":
        result = fcracc.minimize(lambda x: x @ x, [(-2, 2)] * 4, constraints=constraints, **options)
        assert result.success and result.fun == pytest.approx(0.75, abs=1e-4)
