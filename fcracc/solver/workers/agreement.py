"""Check by value that workers compute the function that the parent has."""

import contextlib
import io
import math
import random
import warnings
from collections.abc import Callable

import numpy as np

from fcracc.solver.recognition.fingerprint import Walk
from fcracc.solver.workers.parcel import OtherCodeError
from fcracc.solver.workers.pool import threads_as_in_a_worker

_TRIES = 12  # Noise of only two values can repeat itself a few times.
_GENERATORS = np.random.Generator, np.random.RandomState, random.Random


def alike(first: float, second: float) -> bool:
    """Say whether two calls agree but for rounding, which another CPU may do differently."""
    return math.isclose(first, second, rel_tol=1e-12)


def require_same_function(fun: Callable, value_here: Callable[[], float], theirs: float) -> None:
    """`value_here` evaluates `fun` in this process, at a point where a worker found `theirs`."""
    walk = Walk(cautious=False)
    walk.digest(fun)
    has_generator = any(isinstance(part, _GENERATORS) for part in walk.seen)
    try:
        with threads_as_in_a_worker(), contextlib.redirect_stdout(io.StringIO()):
            ours = [value_here() for _ in range(2 if has_generator else 1)]
            while len(ours) < _TRIES and alike(ours[0], ours[-1]) and not alike(ours[0], theirs):
                ours.append(value_here())
    except Exception as error:
        message = f"the workers cannot be checked, as here the objective raised {error!r}"
        return warnings.warn(message, stacklevel=2)
    if alike(ours[0], ours[-1]) and not alike(ours[0], theirs):
        raise OtherCodeError(
            f"a worker gives f = {theirs!r} where this process gives {ours[0]!r}. Something "
            "is set here and not there, such as JAX's 64-bit switch or a library's option. Set it "
            "inside the objective or by an environment variable, or pass workers=1"
        )
    if has_generator and not alike(ours[0], ours[-1]):
        warnings.warn(
            "the objective holds a random Generator, and each worker draws the same numbers from "
            "its own copy. Call np.random.default_rng() inside the objective instead",
            stacklevel=2,
        )
