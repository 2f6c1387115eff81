"""A digest of code and data, equal across processes and notebook restarts.

Pickles will not do: they carry file names, line numbers and memory addresses. Functions and
classes of the user's are digested by their code and by all that they refer to, fcracc's parts by
their revisions, and those of installed libraries by name and version.

These digests are the keys of users' stored runs, so a change to the tokens invalidates those runs.
"""

import contextlib
import copyreg
import hashlib
import json
import random
import sys
import uuid
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from fcracc.problems import Problem
from fcracc.recognition import origins
from fcracc.recognition.origins import is_ours, is_users, library_version
from fcracc.recognition.revisions import NAMES_IN_KEYS, REVISIONS

_PLAIN = bool, int, float, complex, str, bytes, type(None), type(...)
CACHED_FUNCTION = type(cache(int))
_THIS_PROCESS = uuid.uuid4().hex
GENERATORS = np.random.Generator, np.random.RandomState, random.Random
_END = object()
_NOT_BEHAVIOUR = "_abc_impl", "__annotate_func__", "__annotate__"  # The last two are Python 3.14's.

# An object that is met again is spelt out again, as the keys of released stores require. After so
# many bytes of that it is only referred to, which keeps the time in step with the objects' number.
_MOST_REPEATED = 2**20

# Stores of format 2 knew these public names of ours by digests of their source at that release.
_RELEASED = json.loads(Path(__file__).with_name("released_digests.json").read_text())


def fingerprint(value: Any, cautious: bool = True) -> str:
    """Digest `value`. If `cautious`, an object whose state cannot be read is like no other."""
    return Walk(cautious).digest(value)


class Walk:
    """Visits all that a value refers to. It keeps its own stack, so no depth is too great."""

    def __init__(self, cautious: bool = True, revisions: Mapping[str, Any] = REVISIONS) -> None:
        self.modules: dict[str, ModuleType] = {}  # the user's, that the digest has reached
        self.imported: dict[str, ModuleType] = {}  # those of them that a function's body imports
        self.seen: list[Any] = []  # It also keeps the objects alive, so that no id is used twice.
        self._cautious, self._revisions = cautious, revisions
        self._numbers: dict[int, int] = {}  # by an object's id, its place in `seen`
        self._defined: set[int] = set()  # the ids of the functions and classes spelt out so far

    def digest(self, value: Any) -> str:
        digest, repeated = hashlib.sha256(), 0
        depths: dict[int, int] = {}  # by id, the objects that are being walked
        stack = [(iter([value]), False)]  # each one's parts, and whether it is a repeat
        while True:
            parts, is_repeat = stack[-1]
            part = next(parts, _END)
            token: str | bytes
            if part is _END and not depths:
                return digest.hexdigest()[:32]
            if part is _END:
                token = ")"
                stack.pop()
                depths.popitem()
            elif type(part) in _PLAIN:
                token = part if type(part) is bytes else repr(part)
            elif id(part) in depths:
                token = f"cycle {depths[id(part)]}"
            elif id(part) in self._numbers and repeated > _MOST_REPEATED:
                token = f"again {self._numbers[id(part)]}"
            else:
                token = "("
                depths[id(part)] = len(depths)
                is_inside_repeat = is_repeat or id(part) in self._numbers
                stack.append((iter(self._readable_parts(part)), is_inside_repeat))
                self._numbers.setdefault(id(part), len(self.seen))
                self.seen.append(part)
            data = token if isinstance(token, bytes) else token.encode(errors="backslashreplace")
            digest.update(len(data).to_bytes(8, "little") + data)
            if is_repeat:
                repeated += 8 + len(data)

    def _readable_parts(self, value: Any) -> list[Any]:
        try:
            return self._parts(value)
        except Exception:
            # Where the state cannot be read, a repeated run is better than a mistaken one.
            is_stateless = type(value).__module__ in ("_thread", "_io", "builtins")
            doubt = self._cautious and not is_stateless
            return [type(value), f"{_THIS_PROCESS} {id(value)}" if doubt else None]

    def _parts(self, value: Any) -> list[Any]:
        if type(value).__module__ == "numba.core.registry":
            return self._definition(value.py_func)
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, value.tobytes()]
        if type(value) in (list, tuple):
            return [type(value).__name__, *value]
        if type(value) is dict:
            return ["dict", *value.items()]
        if isinstance(value, set | frozenset):
            if all(map(_is_plain, value)):
                return ["set", *sorted(map(fingerprint, value))]
            return ["set", *sorted(value, key=_label)]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, ModuleType):
            self._reach(value.__name__)
            return [value.__name__, library_version(value.__name__)]
        if isinstance(value, type | FunctionType):
            return self._definition(value)
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if type(value) is Problem:
            return [Problem, value.bounds, value.terms]
        if isinstance(value, CACHED_FUNCTION):
            return [value.__wrapped__]
        if isinstance(value, MappingProxyType):
            return [dict(value)]
        if is_ours(type(value).__module__) and type(value).__name__ in REVISIONS:
            return [type(value), sorted(vars(value).items())]
        if value is np.random.mtrand._rand:  # SciPy's distributions hold NumPy's global generator.
            return [type(value)]
        reduce = copyreg.dispatch_table.get(type(value))
        recipe = reduce(value) if reduce else value.__reduce_ex__(4)
        if isinstance(recipe, str):
            return [type(value), recipe]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]

    def _reach(self, name: str) -> None:
        if name != "__main__" and name in sys.modules and is_users(sys.modules[name]):
            self.modules[name] = sys.modules[name]

    def _definition(self, value: Any) -> list[Any]:
        module, name = value.__module__ or "", value.__qualname__
        if not getattr(value, "__closure__", None):  # A closure's name does not say what it does.
            if is_ours(module) and name in REVISIONS:
                revisions = [self._revisions.get(base.__name__) for base in value.__mro__[:-1]]
                of_arms = self._raised_revisions(getattr(value, "arm_types", ()))
                return [NAMES_IN_KEYS.get(name, name), revisions, *of_arms]
            if is_ours(module):
                return [name, tuple(_RELEASED.get(name, "").split())]
            if library_version(module) is not None:
                return [module, name, library_version(module)]
        if id(value) in self._defined:
            return [name]
        self._defined.add(id(value))
        self._reach(module)
        if isinstance(value, FunctionType):
            return [value.__code__, value.__defaults__, value.__kwdefaults__, self._used_by(value)]
        members = [
            (key, member)
            for key, member in sorted(vars(value).items())
            if key not in _NOT_BEHAVIOUR
            and (not key.startswith("__") or isinstance(member, FunctionType))
        ]
        return [name, value.__bases__, members]

    def _raised_revisions(self, kinds: Iterable[type]) -> list[tuple[str, int]]:
        """The revisions above 1 of these classes and their bases; released keys name none."""
        names = sorted({base.__name__ for kind in kinds for base in kind.__mro__})
        return [(name, self._revisions[name]) for name in names if self._revisions.get(name, 1) > 1]

    def _used_by(self, function: FunctionType) -> list[Any]:
        code, scope = function.__code__, function.__globals__
        names = sorted({name for inner in origins.nested_code(code) for name in inner.co_names})
        home, used = scope.get("__name__"), []
        if not is_ours(function.__module__ or "") and library_version(home) is None:
            imported = origins.imported_in(code, scope.get("__package__"))
            self.imported |= {module.__name__: module for module in imported if is_users(module)}
            used = [scope[name] for name in names if name in scope] + imported
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # The cell's variable has no value yet.
                used.append(cell.cell_contents)
        for reached in used:  # helper.f(x) depends on what f is in the user's module helper.
            if isinstance(reached, ModuleType) and is_users(reached):
                listed = {id(item) for item in used if isinstance(item, ModuleType)}
                members = [vars(reached)[name] for name in names if name in vars(reached)]
                used += [member for member in members if id(member) not in listed]
        return used


class WalkWithoutRandomState(Walk):
    """Its digest stays the same while a noisy function draws from the generators that it holds."""

    def _parts(self, value: Any) -> list[Any]:
        return [type(value)] if isinstance(value, GENERATORS) else super()._parts(value)


def _is_plain(value: Any) -> bool:
    if type(value) in (tuple, frozenset):
        return all(map(_is_plain, value))
    return type(value) in _PLAIN or isinstance(value, np.generic)


def _label(value: Any) -> str:
    """Put a set's objects in an order that does not depend on their addresses."""
    state = getattr(value, "__dict__", {})
    plain = [item for item in state.items() if _is_plain(item[1])]
    return repr(value if _is_plain(value) else [getattr(value, "__qualname__", ""), plain])
