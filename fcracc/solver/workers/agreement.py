"""Check by value that workers compute this process's function."""

import contextlib
import io
import itertools
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation.objective import Answer, largest_violation, stacked
from fcracc.recognition.comparison import Reference, compare
from fcracc.solver.workers.pickling import OtherCodeError
from fcracc.solver.workers.pool import threads_as_in_a_worker

ADVICE = (
    "Something is set here and not there, such as JAX's 64-bit switch or a library's option. "
    "Set it inside the objective or by an environment variable"
)
_MORE_POINTS = 7  # They tell rare noise from another function.


def require_same_function(
    response_here: Callable[[int], Floats], theirs: Iterator[tuple[int, Floats]]
) -> bool:
    """Raise if workers give other responses than this process. Return False if none was valid.

    `theirs` yields the numbers of points and the workers' responses there.
    `response_here` gives our own.
    """
    valid = (Reference(np.array([k]), found) for k, found in theirs if np.isfinite(found[0]))
    if (first := next(valid, None)) is None:
        return False

    def measure(numbers: Floats) -> Floats:
        with threads_as_in_a_worker(), contextlib.redirect_stdout(io.StringIO()):
            return stacked(response_here(int(number)) for [number] in numbers)

    value = float(first.response[0])
    answer = Answer(first.x, value, float(largest_violation(first.response)))
    try:
        [ours] = measure(first.x[None])
    except Exception as error:
        message = f"the workers cannot be checked, as here the objective raised {error!r}"
        warnings.warn(message, stacklevel=2)
        return True
    if ours.shape != first.response.shape or not np.allclose(ours, first.response, 1e-12, 0):
        finding = compare(measure, answer, [first, *itertools.islice(valid, _MORE_POINTS)])
        if finding.change and not finding.is_noisy:
            raise OtherCodeError(
                f"a worker gives {_shown(first.response)} where this process gives {_shown(ours)}. "
                f"{ADVICE}, or pass workers=1"
            )
    return True


def _shown(response: Floats) -> str:
    excesses = f" and the excesses {np.array2string(response[1:], threshold=6)}"
    return f"f = {float(response[0])!r}{excesses if len(response) > 1 else ''}"
