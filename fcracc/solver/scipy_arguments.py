"""Accept the options and callbacks that SciPy's solvers take, or say what to write instead."""

import inspect
from collections.abc import Callable
from typing import Any

from fcracc.evaluation import Objective
from fcracc.solver.arguments import takes

_INSTEAD = {
    ("maxiter", "maxfun", "maxfev", "niter"): "limit the evaluations with max_evals=",
    ("tol", "atol", "ftol", "xtol", "gtol", "fatol", "xatol"): "stop with target= or max_seconds=",
    ("popsize", "mutation", "recombination", "strategy"): (
        "pass an optimizer, such as optimizer=fcracc.optimizers.SHADE(size=50)"
    ),
    ("disp",): "write progress=True",
    ("init",): "give one starting point as x0=",
    ("method",): "write algorithm=, or pass fcracc.scipy_method to SciPy's minimize",
    ("options",): "pass each option as an argument of its own",
    ("jac", "hess", "hessp", "polish", "updating"): "leave it out",
}


def advice_on(name: str) -> str | None:
    """Say what to write in place of one of SciPy's options."""
    return next((text for names, text in _INSTEAD.items() if name in names), None)


def take_options(options: dict[str, Any], rng: Any, function: Callable) -> Any:
    """Return the seed, under either name. Any other option is refused, unless it asks nothing."""
    seed = options.pop("seed", None)
    if seed is not None and rng is not None:
        raise TypeError("seed= and rng= mean the same; give one")
    for name, value in options.items():
        advice, refusal = advice_on(name), f"{function.__name__} has no option {name!r}"
        if advice is None:
            valid = list(inspect.signature(function).parameters)[:-1]
            raise TypeError(f"{refusal}; choose from: {', '.join(valid)}")
        if value is not None:
            raise TypeError(f"{refusal}: {advice}")
    return rng if seed is None else seed


def parameter_names(function: Callable) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return []


def adapt(callback: Any, objective: Objective) -> Any:
    """Make a callback take the state. DE's `convergence` becomes the share of the budget spent."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r}")
    names, budget = parameter_names(callback), objective.max_evals
    if names == ["intermediate_result"]:
        return lambda state: callback(intermediate_result=state)
    if names[1:] == ["convergence"]:
        return lambda state: callback(state.x, convergence=state.nfev / budget)
    if takes(callback, 1):
        return callback
    if takes(callback, 2):
        return lambda state: callback(state.x, state.nfev / budget)
    raise TypeError("the callback must take one argument, the state so far, or (xk, convergence)")
