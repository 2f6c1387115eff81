"""Give each copy of a random generator in the user's code a stream of its own."""

import contextlib
import copy
import itertools
import random
import secrets
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fcracc.recognition.fingerprint import GENERATORS, Walk, fingerprint

_LONGEST = 1000  # items of a list or dict that are searched; a history of calls can have millions


class _GeneratorSearch(Walk):
    def parts_of(self, value: Any) -> list[Any]:
        if type(value) in (list, dict):
            return list(
                itertools.islice(value.values() if type(value) is dict else value, _LONGEST)
            )
        return [] if type(value) is np.ndarray else super().parts_of(value)


def generators_in(value: Any) -> list[Any]:
    (search := _GeneratorSearch()).digest(value)
    found = {id(part): part for part in search.seen if issubclass(type(part), GENERATORS)}
    shared = np.random.mtrand._rand  # NumPy's global state stays untouched.
    return [
        each
        for each in found.values()
        if each is not shared and type(each) is not random.SystemRandom
    ]


def _copy_state(source: Any, target: Any) -> None:
    if isinstance(target, np.random.Generator):
        target.bit_generator.state = source.bit_generator.state
    else:
        target.__setstate__(source.__getstate__())


def _reseed(generator: Any, key: int) -> None:
    """Seed it anew, from its state and the `key`."""
    seed = int(fingerprint([generator, key]), 16)
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = type(generator.bit_generator)(seed).state
    else:
        generator.seed(seed if isinstance(generator, random.Random) else seed % 2**32)


@contextlib.contextmanager
def own_streams(value: Any, key: int) -> Iterator[None]:
    """Within this block, the generators that `value` holds draw streams that depend on `key`."""
    generators = generators_in(value)
    before = copy.deepcopy(generators)
    try:
        for generator in generators:
            _reseed(generator, key)
        yield
    finally:
        for source, target in zip(before, generators, strict=True):
            _copy_state(source, target)


class _WithOwnStreams:
    def __init__(self, fun: Callable) -> None:
        self.fun, self.is_new_copy = fun, False

    def __getstate__(self) -> dict[str, Any]:
        return {"fun": self.fun, "is_new_copy": True}

    def __call__(self, x: Any) -> Any:
        if self.is_new_copy:
            self.is_new_copy = False
            for generator in generators_in(self.fun):
                _reseed(generator, secrets.randbits(128))
        return self.fun(x)


def for_workers(fun: Callable) -> Callable:
    """Wrap `fun` so that each pickled copy of it draws other random numbers."""
    return _WithOwnStreams(fun) if generators_in(fun) else fun
