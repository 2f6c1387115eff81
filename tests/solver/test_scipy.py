import warnings

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds

import fcracc

BOX = [(-5, 5)] * 3
QUICK = {"max_evals": 600, "rng": 0}


def shifted(x, centre=1.0, floor=0.0):
    return ((x - centre) ** 2).sum() + floor


def test_it_is_a_method_of_scipys_minimize():
    x0, seen, states = np.zeros(10), [], []
    given = {
        "args": (2.0,),
        "bounds": Bounds(-5, 5),
        "method": fcracc.scipy_method,
        "options": QUICK,
    }
    result = scipy.optimize.minimize(shifted, x0, callback=seen.append, **given)
    ours = fcracc.minimize(shifted, Bounds(-5, 5), x0=x0, args=(2.0,), **QUICK)
    assert (result.x == ours.x).all() and (seen[-1] == result.x).all() and result.fun < 1e-6
    scipy.optimize.minimize(
        shifted,
        x0,
        callback=lambda intermediate_result: states.append(intermediate_result),
        **given,
    )
    assert states[-1].fun == result.fun
    with pytest.warns(UserWarning, match="not jac"):
        paired = scipy.optimize.minimize(
            lambda x, c: (shifted(x, c), 2 * (x - c)), x0, jac=True, **given
        )
    assert paired.fun == result.fun


@pytest.mark.parametrize(
    "make",
    [
        lambda keep: lambda xk, convergence: keep(xk, convergence),
        lambda keep: lambda a, b: keep(a, b),
    ],
)
def test_the_callback_of_differential_evolution(make):
    seen = []
    result = fcracc.minimize(shifted, BOX, callback=make(lambda *pair: seen.append(pair)), **QUICK)
    assert (seen[-1][0] == result.x).all() and seen[0][1] < 0.1 and seen[-1][1] == 1


def test_a_list_of_arguments_is_unpacked_only_if_it_must_be():
    assert fcracc.minimize(lambda x, a, b: shifted(x, a, b), BOX, args=[1, 2], **QUICK).fun == 2
    assert fcracc.minimize(lambda x, data: len(data), BOX, args=[7, 7, 7], **QUICK).fun == 3


def test_options_that_work():
    result = fcracc.minimize(shifted, BOX, seed=5, constraints=(), integrality=None, max_evals=99)
    assert (result.x == fcracc.minimize(shifted, BOX, rng=5, max_evals=99).x).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maxiter": 10}, "max_evals="),
        ({"tol": 1e-3}, "target="),
        ({"constraints": [{"type": "ineq"}]}, "needs a callable 'fun'"),
        ({"max_eval": 10}, "choose from: fun, bounds, algorithm"),
        ({"seed": 1, "rng": 2}, "give one"),
        ({"callback": lambda: None}, "one argument"),
    ],
)
def test_options_that_say_what_to_write(options, message):
    with pytest.raises(TypeError, match=message):
        fcracc.minimize(lambda x: pytest.fail("called"), BOX, **options)


def through_scipy(x0=(0, 0, 0), options=QUICK, **arguments):
    method = fcracc.scipy_method
    return scipy.optimize.minimize(
        shifted, x0, bounds=BOX, method=method, options=options, **arguments
    )


def test_through_scipy_only_stop_iteration_from_the_callback_ends_the_run():
    def stop(xk):
        raise StopIteration

    whole, stopped = through_scipy(callback=shifted), through_scipy(callback=stop)
    assert (whole.nfev, whole.status) == (600, 0)
    assert stopped.nfev < 100 and stopped.status == 99 and not stopped.success


def test_a_callback_that_returns_true_is_named_as_the_cause():
    result = fcracc.minimize(shifted, BOX, callback=lambda state: True, **QUICK)
    assert result.message == "stopped by the callback, which returned True" and result.status


def test_options_that_have_no_meaning_here_are_ignored_with_a_warning():
    with pytest.warns(scipy.optimize.OptimizeWarning) as caught:
        result = through_scipy(tol=1e-6, options=QUICK | {"maxiter": 5, "gtol": None, "eps": 1})
    assert sorted(str(each.message).split("'")[1] for each in caught) == ["eps", "maxiter", "tol"]
    assert result.nfev == 600
    assert through_scipy(options={"maxfev": 70, "workers": None, "disp": None}).nfev == 70


def test_a_start_outside_the_bounds_is_clipped_so_that_basinhopping_works():
    assert through_scipy([9, -9, 0], {"max_evals": 1}).x.tolist() == [5, -5, 0]
    local = {"method": fcracc.scipy_method, "bounds": BOX, "options": QUICK}
    result = scipy.optimize.basinhopping(shifted, [4.9] * 3, 4, stepsize=20, minimizer_kwargs=local)
    assert result.fun < 1e-9 and result.nfev == 5 * 600 and not result.minimization_failures


def test_bounds_over_many_decades_get_advice_that_works():
    aims = np.logspace(-9, 3, 10)
    options = {"max_evals": 5000, "rng": 0}
    with pytest.warns(UserWarning, match=r"bounds \(-12, 6\), and use 10\*\*x\["):
        fcracc.minimize(lambda x: (np.log10(x / aims) ** 2).sum(), [(1e-12, 1e6)] * 10, **options)
    advised = fcracc.minimize(
        lambda x: (np.log10(10**x / aims) ** 2).sum(), [(-12, 6)] * 10, **options
    )
    assert advised.fun < 1e-9
    with warnings.catch_warnings(action="error"):
        fcracc.minimize(shifted, [(1e-12, 10)] * 3, **QUICK)


def test_a_value_with_a_gradient_is_explained():
    with pytest.raises(
        TypeError, match=r"objective must return the value alone.*\(value, gradient\)"
    ):
        fcracc.minimize(lambda x: (x @ x, 2 * x), BOX)
