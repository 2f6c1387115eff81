"""Check by value that workers compute the function that the parent has."""

import contextlib
import io
import math
import random
import warnings
from collections.abc import Callable

import numpy as np

from fcracc.solver.constraints import Sample
from fcracc.solver.recognition.fingerprint import Walk
from fcracc.solver.workers.parcel import OtherCodeError
from fcracc.solver.workers.pool import threads_as_in_a_worker

_TRIES = 12  # Noise of only two values can repeat itself a few times.
_GENERATORS = np.random.Generator, np.random.RandomState, random.Random


def alike(first: float, second: float) -> bool:
    """Say whether two calls agree but for rounding, which another CPU may do differently."""
    return math.isclose(first, second, rel_tol=1e-12)


def _same(first: Sample, second: Sample) -> bool:
    """A constraint's excess is a difference, so its rounding is that of the largest."""
    rounding = 1e-9 * np.abs(first.excess[np.isfinite(first.excess)]).max(initial=0.0)
    return alike(first.value, second.value) and np.allclose(
        first.excess, second.excess, 0, rounding
    )


def require_same_function(fun: Callable, value_here: Callable[[], Sample], theirs: Sample) -> None:
    """`value_here` evaluates `fun` in this process, at a point where a worker found `theirs`."""
    walk = Walk(cautious=False)
    walk.digest(fun)
    has_generator = any(isinstance(part, _GENERATORS) for part in walk.seen)
    try:
        with threads_as_in_a_worker(), contextlib.redirect_stdout(io.StringIO()):
            ours = [value_here() for _ in range(2 if has_generator else 1)]
            while len(ours) < _TRIES and _same(ours[0], ours[-1]) and not _same(ours[0], theirs):
                ours.append(value_here())
    except Exception as error:
        message = f"the workers cannot be checked, as here the objective raised {error!r}"
        return warnings.warn(message, stacklevel=2)
    if _same(ours[0], ours[-1]) and not _same(ours[0], theirs):
        raise OtherCodeError(
            f"a worker gives {theirs} where this process gives {ours[0]}. Something "
            "is set here and not there, such as JAX's 64-bit switch or a library's option. Set it "
            "inside the objective or by an environment variable, or pass workers=1"
        )
    if has_generator and not _same(ours[0], ours[-1]):
        warnings.warn(
            "the objective holds a random Generator, and each worker draws the same numbers from "
            "its own copy. Call np.random.default_rng() inside the objective instead",
            stacklevel=2,
        )
