import itertools
import pickle
import subprocess
import sys
import warnings
from fractions import Fraction

import numpy as np
import pytest
from IPython.lib.pretty import pretty
from scipy.optimize import Bounds, OptimizeResult, rosen

import fcracc
from fcracc.allocation import FCRA
from fcracc.problems import teaching_problem

BOX = [(-1, 1)] * 3


def sphere(x, centre=0.0):
    return ((x - centre) ** 2).sum()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": None}, "bounds are needed"),
        ({"bounds": []}, "pair per variable"),
        ({"bounds": [(0, 1), (2, 1)]}, r"bounds\[1\] is reversed"),
        ({"bounds": [(0, 1), (0, np.inf)]}, r"bounds\[1\] must be finite"),
        ({"bounds": [(0, np.nan)]}, r"bounds\[0\] must be finite"),
        ({"bounds": [(0, 1), (0, 1, 2)]}, r"bounds\[1\] must be a \(lower, upper\) pair"),
        ({"bounds": [(0, None)]}, r"bounds\[0\]"),
        ({"bounds": (0, 1)}, r"bounds\[0\]"),
        ({"algorithm": "nope"}, "choose from: cc-id-sansde.*fcracc-plus"),
        ({"allocator": "nope"}, "choose from: fcra, round-robin"),
        ({"optimizer": "nope"}, "choose from: shade, sansde, cmaes"),
        ({"decomposition": "nope"}, "choose from: ideal, random, delta, dg2, rdg3"),
        ({"decomposition": "ideal"}, "needs a Problem"),
        ({"decomposition": [[0, 1, 1], [2]]}, "variable 1 is more than once in group 0"),
        ({"decomposition": [[0, 1]]}, "variable 2 is missing"),
        ({"decomposition": [[0, 1, 2, 3]]}, "variable 3 is outside"),
        ({"decomposition": [[0, 1, 2], []]}, "group 1"),
        ({"decomposition": "dg2", "max_evals": 6}, "needs up to 7 evaluations"),
        ({"alpha": 1.5}, "alpha must be a number from 0 to 1"),
        ({"alpha": 0.3, "allocator": "ccfr"}, "does not use FCRA"),
        ({"algorithm": "mos-cec2013", "optimizer": "shade"}, "no optimizer to replace"),
        ({"algorithm": "decc-g", "optimizer": "cmaes"}, "'sansde' or 'shade'"),
        ({"max_evals": 0}, "max_evals"),
        ({"max_evals": 2.5}, "max_evals"),
        ({"rng": -1}, "rng must be"),
        ({"bounds": ([0] * 3, [1] * 3)}, r"list\(zip\(lowers, uppers"),
        ({"target": np.nan}, "target must be"),
        ({"max_seconds": 0}, "max_seconds must be"),
        ({"workers": 0}, "workers must be"),
        ({"x0": [0, 0]}, r"expected \(3,\)"),
        ({"x0": [0, 0, 2]}, r"x0\[2\]"),
    ],
)
def test_bad_arguments_are_named_before_any_call(options, message):
    with pytest.raises(ValueError, match=message):
        fcracc.minimize(lambda x: pytest.fail("called"), **{"bounds": BOX} | options)


@pytest.mark.parametrize("returned", [None, "1.0", 1j, [1.0, 2.0]])
def test_the_objective_must_return_one_real_number(returned):
    with pytest.raises((TypeError, ValueError), match="the objective must return"):
        fcracc.minimize(lambda x: returned, BOX)


@pytest.mark.parametrize("returned", [2, np.float32(2), np.array([2.0]), Fraction(2)])
def test_any_real_number_will_do(returned):
    assert fcracc.minimize(lambda x: returned, BOX, max_evals=50).fun == 2


def test_a_one_point_objective_declared_vectorized_is_refused():
    with pytest.raises(ValueError, match="one number per point"):
        fcracc.minimize(sphere, BOX, vectorized=True)


def test_minus_infinity_ends_the_run():
    result = fcracc.minimize(lambda x: -np.inf if x[0] > 0.5 else -x[0], BOX, rng=0)
    assert result.fun == -np.inf and "-inf" in result.message


def test_scipy_bounds_and_args():
    result = fcracc.minimize(sphere, Bounds([-1, -1], 1), args=(0.5,), rng=0)
    assert isinstance(result, OptimizeResult) and result.nfev == 6000
    np.testing.assert_allclose(result.x, 0.5, atol=1e-6)


def test_the_default_algorithm_depends_on_what_is_given():
    def optimizers(*args, **options):
        return set(fcracc.minimize(*args, max_evals=2000, rng=0, **options).trace["optimizer"])

    assert optimizers(teaching_problem()) == {"shade"}
    assert optimizers(sphere, BOX) == {"coordinate", "l-bfgs"}
    assert optimizers(sphere, BOX, allocator="round-robin") == {"shade"}


def test_parts_are_not_changed_by_a_run():
    allocator = FCRA(0.2)
    fcracc.minimize(teaching_problem(), allocator=allocator, alpha=0.9, max_evals=2000)
    assert vars(allocator) == vars(FCRA(0.2))


def test_the_progress_bar_reaches_the_budget(capsys):
    result = fcracc.minimize(sphere, BOX, max_evals=2000, progress=True)
    assert "100%" in (bar := capsys.readouterr().err) and f"best {result.fun:.6g}" in bar


def test_importing_loads_no_plotting_or_cluster_library():
    code = "import fcracc, sys; print({'matplotlib', 'ipywidgets', 'dask'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("fun", "vectorized"),
    [
        (lambda x: np.ma.sqrt(x[0]) + 1 + x @ x, False),
        (lambda x: np.ma.array([1 + x @ x if x[0] > 0 else 0], mask=x[0] <= 0), False),
        (lambda xs: np.ma.sqrt(xs[:, 0]) + 1 + (xs**2).sum(axis=1), True),
        (lambda xs: [np.ma.sqrt(x[0]) + 1 + x @ x for x in xs], True),
    ],
)
@pytest.mark.slow
def test_a_masked_value_is_invalid(fun, vectorized):
    for algorithm in "fcracc-plus", "ma-sw-chains":
        result = fcracc.minimize(fun, BOX, algorithm=algorithm, vectorized=vectorized, rng=0)
        assert 1 <= result.fun < 1.5 and result.invalid > 0


def test_an_early_stop_is_never_worse_than_the_start():
    def interrupted(x):
        if next(calls) == 5000:
            raise KeyboardInterrupt
        return rosen(x)

    calls, x0, box = itertools.count(1), np.full(1000, 1.0003), [(-5, 5)] * 1000
    assert fcracc.minimize(interrupted, box, x0=x0, rng=0).fun <= rosen(x0)
    stopped = fcracc.minimize(rosen, box, callback=lambda state: True, rng=0)
    assert stopped.nfev < 100 and "callback" in stopped.message


def test_an_objective_that_is_never_valid_is_reported_early():
    calls = itertools.count()
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning, match="all NaN"):
        fcracc.minimize(lambda x: np.nan * next(calls), [(-5, 5)] * 100)
    assert next(calls) < 200


@pytest.mark.parametrize(
    "bounds",
    [([-5, -5], [5, 5]), [[-5, -5], [5, 5]], ((0, 0), (1, 5)), ([-5, -3], np.array([5, 7]))],
)
def test_bounds_that_may_be_lowers_and_uppers_are_refused(bounds):
    with pytest.raises(ValueError, match="ambiguous.*Bounds"):
        fcracc.minimize(pytest.fail, bounds)


@pytest.mark.parametrize("bounds", [((0, 1), (2, 3)), [(0, 0), (2, 5)], ([0, 1], [0, 1])])
def test_two_pairs_are_two_pairs(bounds):
    assert fcracc.minimize(sum, bounds, max_evals=200, rng=0).x.tolist() == [0, bounds[1][0]]


@pytest.mark.parametrize("part", [{"shift": np.nan}, {"rotation": [[np.inf]]}])
def test_a_term_must_be_finite(part):
    with pytest.raises(ValueError, match=f"{next(iter(part))} must be finite"):
        fcracc.problems.Term("sphere", [0], **part)


def test_bounds_that_fix_everything_take_one_call():
    result = fcracc.minimize(sphere, Bounds([-5, 5], [-5, 5]))
    assert (result.nfev, result.fun, result.x.tolist()) == (1, 50, [-5, 5])


@pytest.mark.parametrize("limit", [{"target": 1e12}, {"max_seconds": 0.01}])
def test_a_problem_heeds_the_limits(limit):
    result = fcracc.minimize(fcracc.get_problem("cec2013-f8"), max_evals=1e9, rng=0, **limit)
    assert result.nfev < 3e6 and result.fun <= limit.get("target", np.inf)


def test_a_result_prints_in_a_few_lines():
    result = fcracc.minimize(fcracc.get_problem("cec2013-f8"), max_evals=1e4, rng=0)
    for text in str(result), pretty(result), repr(pickle.loads(pickle.dumps(result))):
        assert len(text.splitlines()) == 12 and len(text) < 600 and f"fun: {result.fun}" in text
