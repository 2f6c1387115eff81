"""The responses of the points seen so far, where all variables are integers."""

import hashlib
import math
from collections import OrderedDict
from collections.abc import Callable

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import Objective
from fcracc.evaluation.objective import Finished
from fcracc.plus.constrained.context import ConstrainedContext

_MOST_BYTES, _BYTES_PER_ENTRY = 2**27, 300  # Beyond this memory, the oldest responses are dropped.
_LEAST_NEW, _NEW_SHARE = 4, 0.02  # New points come in batches, which keeps free iterations few.


class LatticeCache:
    """A point that was evaluated before costs nothing, and the run ends once all were."""

    def __init__(self, objective: Objective, rng: np.random.Generator) -> None:
        self._objective, self._rng = objective, rng
        self._responses: OrderedDict[bytes, Floats] = OrderedDict()
        self._first = np.rint(objective.lower)
        self._sizes = np.rint(objective.upper) - self._first + 1  # the values of each variable
        self._total = math.prod(map(int, self._sizes))
        self._last_nfev = 0

    def measure(self, points: Floats, evaluate: Callable[[Floats], Floats]) -> Floats:
        """Return the responses of `points`, and call `evaluate` on those that are new."""
        if len(self._responses) == self._total:
            raise Finished("every point within the bounds has been evaluated")
        keys, before = [_key(point) for point in points], self._objective.nfev
        new = {key: index for index, key in enumerate(keys) if key not in self._responses}
        responses = evaluate(points[list(new.values())])
        self._responses.update(zip(new, responses[: self._objective.nfev - before], strict=False))
        found = np.full((len(points), responses.shape[1]), math.inf)
        for response, key in zip(found, keys, strict=True):
            known = self._responses.get(key, ())
            response[: len(known)] = known
        while len(self._responses) * (_BYTES_PER_ENTRY + found[0].nbytes) > _MOST_BYTES:
            self._responses.popitem(last=False)
        return found

    def explore_if_idle(self, context: ConstrainedContext) -> None:
        """After an iteration that tried only known points, try new ones near x*."""
        objective = self._objective
        wanted = max(_LEAST_NEW, min(int(_NEW_SHARE * objective.nfev), 2**16 // objective.dim))
        count = min(wanted, self._total - len(self._responses))
        if objective.nfev == self._last_nfev and count:
            context.measure(np.array([self._new_point(context.x) for _ in range(count)]))
        self._last_nfev = objective.nfev

    def _new_point(self, x: Floats) -> Floats:
        """Walk from x at random, in ever longer steps, until a point is new."""
        point, free, step = x.copy(), np.flatnonzero(self._sizes > 1), 0.0
        while _key(point) in self._responses or not step:
            j, step = free[self._rng.integers(len(free))], step + 1
            moved = np.rint(point[j] + step * self._rng.uniform(-1.5, 1.5))
            point[j] = self._first[j] + (moved - self._first[j]) % self._sizes[j]
        return point


def _key(point: Floats) -> bytes:
    return hashlib.blake2b((np.rint(point) + 0.0).tobytes(), digest_size=16).digest()
