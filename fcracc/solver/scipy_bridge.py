"""fcracc as a method of `scipy.optimize.minimize`."""

import warnings
from collections.abc import Callable
from typing import Any

from scipy.optimize import OptimizeResult

from fcracc.solver.arguments import takes
from fcracc.solver.minimization import minimize
from fcracc.solver.scipy_habits import parameter_names


def scipy_method(
    fun: Callable[..., Any], x0: Any, args: tuple = (), bounds: Any = None, **options: Any
) -> OptimizeResult:
    """Run `fcracc.minimize` as the `method` of `scipy.optimize.minimize`.

    SciPy passes on `fun`, `x0`, `args` and `bounds`, which must be finite. Its `options` are the
    other arguments of `fcracc.minimize`. The callback gets `xk`, or the whole state if its
    parameter is named `intermediate_result`, as with SciPy's own methods.

    Examples
    --------
    >>> from scipy.optimize import minimize, rosen
    >>> box, options = [(-2, 2)] * 4, {"max_evals": 3000, "rng": 0}
    >>> minimize(rosen, np.zeros(4), bounds=box, method=fcracc.scipy_method, options=options).nfev
    3000
    """
    derivatives = {name: options.pop(name, None) for name in ("jac", "hess", "hessp")}
    if unused := [name for name, given in derivatives.items() if given]:
        warnings.warn(f"fcracc uses values only, and not {' or '.join(unused)}", stacklevel=3)
    if "disp" in options:
        options.setdefault("progress", bool(options.pop("disp")))
    callback = options.get("callback")
    if callable(callback) and parameter_names(callback) != ["intermediate_result"]:
        plain = takes(callback, 1)
        options["callback"] = lambda state: callback(state.x) if plain else callback(state.x, state)
    return minimize(fun, bounds, x0=x0, args=args, **options)
