"""An explorer's cache. What it holds of a user's function is used only if that gives it still."""

import math
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache

from fcracc._types import Floats
from fcracc.evaluation.objective import Answer
from fcracc.evaluation.plain import as_numbers
from fcracc.recognition.comparison import Reference, compare, next_reference, thinned


class Sampled:
    """Stands in for a user's function, and keeps its best point and a sample of the others."""

    def __init__(self, fun: Callable) -> None:
        self._fun, self._calls, self._next_reference = fun, 0, 0
        self._best, self._references = Answer(np.empty(0), math.inf), list[Reference]()

    def __call__(self, x: Floats) -> Any:
        point = x.copy()  # The function may change its argument.
        returned = self._fun(x)
        value = _number(returned)
        if self._calls >= self._next_reference:
            self._references.append(Reference(point, np.array([value])))
            self._next_reference = next_reference(self._calls)
        if value < self._best.value or not self._calls:
            self._best = Answer(point, value)
        self._calls += 1
        return returned

    def thin_out(self) -> None:
        self._references = thinned(self._references)

    def holds_for(self, fun: Callable) -> bool:
        def measure(points: Floats) -> Floats:
            return np.array([[_number(fun(point.copy()))] for point in points])

        return not (self._calls and compare(measure, self._best, self._references).change)


def _number(returned: Any) -> float:
    value = returned if isinstance(returned, float) else as_numbers(returned, 1)[0]
    return value if value < math.inf else math.inf


class Remembered(NamedTuple):
    result: Any
    sample: Sampled | None


def new_cache() -> LRUCache[Hashable, Remembered]:
    """Room for 40 results. A plain dict is the summary of a run, of which 4000 fit."""
    return LRUCache(4000, getsizeof=lambda kept: 1 if type(kept.result) is dict else 100)
