"""Check by value that workers compute this process's function."""

import contextlib
import io
import itertools
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation.objective import stacked
from fcracc.recognition.comparison import ENOUGH_REFERENCES, Stored, agrees, compare, computed
from fcracc.recognition.fingerprint import GENERATORS, Walk
from fcracc.solver.workers.pickling import OtherCodeError
from fcracc.solver.workers.pool import threads_as_in_a_worker


class _CannotCheck(Exception):
    pass


def require_same_function(
    fun: Callable, response_here: Callable[[int], Floats], theirs: Iterator[tuple[int, Floats]]
) -> bool:
    """Raise if workers give other responses than this process. Return False if none was valid.

    `theirs` yields the numbers of points and the workers' responses there.
    `response_here` gives our own.
    """
    references = (
        computed(np.array([k]), response) for k, response in theirs if np.isfinite(response[0])
    )

    def here(point: Floats) -> Floats:
        try:
            with threads_as_in_a_worker(), contextlib.redirect_stdout(io.StringIO()):
                return response_here(int(point[0]))
        except Exception as error:
            raise _CannotCheck(repr(error)) from None

    if (first := next(references, None)) is None:
        return False
    try:
        _compare(fun, here, first, references)
    except _CannotCheck as error:
        message = f"the workers cannot be checked, as here the objective raised {error}"
        warnings.warn(message, stacklevel=2)
    return True


def _compare(fun: Callable, here: Callable, first: Stored, more: Iterator[Stored]) -> None:
    walk = Walk(cautious=False)
    walk.digest(fun)
    has_generator = any(isinstance(part, GENERATORS) for part in walk.seen)
    ours = here(first.x)
    # A copy of a generator gives the same first number, so only a second call shows its noise.
    if agrees(first, ours) and (not has_generator or agrees(first, here(first.x))):
        return
    references = [first, *itertools.islice(more, ENOUGH_REFERENCES - 1)]
    finding = compare(lambda points: stacked(map(here, points)), [], references, is_doubted=True)
    if finding.change and not finding.noisy:
        raise OtherCodeError(
            f"a worker gives {_shown(first.value, first.excess)} where this process gives "
            f"{_shown(ours[0], ours[1:])}. Something is set here and not there, such as JAX's "
            "64-bit switch or a library's option. Set it inside the objective or by an "
            "environment variable, or pass workers=1"
        )
    if has_generator:
        warnings.warn(
            "the objective holds a random Generator, and each worker draws the same numbers from "
            "its own copy. Call np.random.default_rng() inside the objective instead",
            stacklevel=2,
        )


def _shown(value: float, excess: Floats | None) -> str:
    if excess is None or not len(excess):
        return f"f = {float(value)!r}"
    return f"f = {float(value)!r} and the excesses {np.array2string(excess, threshold=6)}"
