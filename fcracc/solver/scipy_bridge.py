"""fcracc as a method of `scipy.optimize.minimize`."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from fcracc._checks import checked_bounds
from fcracc.solver.arguments import broadcast_bounds, takes
from fcracc.solver.minimization import minimize
from fcracc.solver.scipy_arguments import advice_on, parameter_names


def scipy_method(
    fun: Callable[..., Any], x0: Any, args: tuple = (), bounds: Any = None, **options: Any
) -> OptimizeResult:
    """Run `fcracc.minimize` as the `method` of `scipy.optimize.minimize`.

    SciPy passes on `fun`, `x0`, `args` and `bounds`, which must be finite. Its `options` are the
    other arguments of `fcracc.minimize`. As with SciPy's own methods, `x0` is clipped to the bounds
    and an unknown option causes a warning. The callback gets `xk`, or the whole state if its
    parameter is named `intermediate_result`, and only StopIteration from it ends the run.

    Examples
    --------
    >>> from scipy.optimize import minimize, rosen
    >>> box, options = [(-2, 2)] * 4, {"max_evals": 3000, "rng": 0}
    >>> minimize(rosen, np.zeros(4), bounds=box, method=fcracc.scipy_method, options=options).nfev
    3000
    """
    options = {name: value for name, value in options.items() if value is not None}
    unused = [name for name in ("jac", "hess", "hessp") if options.pop(name, False)]
    if unused:
        warnings.warn(f"fcracc uses values only, and not {' or '.join(unused)}", stacklevel=3)
    if "disp" in options:
        options.setdefault("progress", bool(options.pop("disp")))
    for name in "maxfev", "maxfun":
        if name in options:
            options.setdefault("max_evals", options.pop(name))
    known = {*parameter_names(minimize), "seed"}
    for name in [name for name in options if name not in known]:
        del options[name]
        advice = advice_on(name) or "see help(fcracc.minimize)"
        warnings.warn(
            f"fcracc ignores the option {name!r}: {advice}", OptimizeWarning, stacklevel=3
        )
    if callable(options.get("callback")):
        options["callback"] = _as_scipy_calls_it(options["callback"])
    if bounds is not None:
        box = checked_bounds(broadcast_bounds(bounds, x0))
        bounds = Bounds(*box.T)  # SciPy's are always pairs.
        if np.shape(x0) == (len(box),):
            x0 = np.clip(x0, *box.T)
    return minimize(fun, bounds, x0=x0, args=args, **options)


def _as_scipy_calls_it(callback: Callable[..., Any]) -> Callable[[OptimizeResult], None]:
    """Wrap a callback to be called as SciPy's methods do, which ignore what it returns."""
    wants_state = parameter_names(callback) == ["intermediate_result"]
    takes_x_alone = takes(callback, 1)

    def call(state: OptimizeResult) -> None:
        if wants_state:
            callback(intermediate_result=state)
        elif takes_x_alone:
            callback(state.x)
        else:
            callback(state.x, state)

    return call
