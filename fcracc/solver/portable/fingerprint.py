"""A digest of code and data, equal across processes and notebook restarts.

Pickles will not do: they carry file names, line numbers and memory addresses. Functions and
classes of the user's are digested by their code and by all that they refer to, fcracc's parts by
their revisions, and those of installed libraries by name and version.
"""

import copyreg
import hashlib
import os
import sys
import time
from collections.abc import Iterator
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from fcracc.algorithms.revisions import REVISIONS
from fcracc.problems import Problem
from fcracc.solver.portable import origins
from fcracc.solver.portable.origins import is_ours, is_users, library_version

_CLASS_NOISE = {"_abc_impl"}
_CACHED_FUNCTION = type(origins.our_source_digests)
_STARTED = time.time_ns()


def fingerprint(value: Any, cautious: bool = True) -> str:
    """If `cautious`, an object whose state cannot be read is like no other, in any process."""
    return Walk(cautious).digest(value)


class Walk:
    def __init__(self, cautious: bool = True) -> None:
        self.modules: dict[str, ModuleType] = {}  # the user's, that the digest has reached
        self.imported: dict[str, ModuleType] = {}  # those of them that a function's body imports
        self._cautious = cautious
        self._open: list[int] = []  # the objects being walked, to stop at cycles
        self._seen_code: set[int] = set()

    def digest(self, value: Any) -> str:
        digest = hashlib.sha256()
        for token in self._tokens(value):
            data = token if isinstance(token, bytes) else token.encode(errors="backslashreplace")
            digest.update(len(data).to_bytes(8, "little") + data)
        return digest.hexdigest()[:32]

    def _tokens(self, value: Any) -> Iterator[str | bytes]:
        if value is None or value is ... or type(value) in (bool, int, float, complex, str, bytes):
            yield repr(value)
        elif id(value) in self._open:
            yield f"cycle {self._open.index(id(value))}"
        else:
            self._open.append(id(value))
            yield "("
            for part in self._parts(value):
                yield from [part] if isinstance(part, bytes) else self._tokens(part)
            yield ")"
            self._open.pop()

    def _parts(self, value: Any) -> list[Any]:
        value = value.py_func if type(value).__module__ == "numba.core.registry" else value
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, value.tobytes()]
        if type(value) in (list, tuple):
            return [type(value).__name__, *value]
        if type(value) is dict:
            return ["dict", *value.items()]
        if isinstance(value, set | frozenset):
            return ["set", *sorted(fingerprint(item, self._cautious) for item in value)]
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
        if isinstance(value, _CACHED_FUNCTION):
            return [value.__wrapped__]
        if isinstance(value, MappingProxyType):
            return [dict(value)]
        if is_ours(type(value).__module__) and type(value).__name__ in REVISIONS:
            return [type(value), sorted(vars(value).items())]
        return self._state(value)

    def _reach(self, name: str) -> None:
        if name != "__main__" and name in sys.modules and is_users(sys.modules[name]):
            self.modules[name] = sys.modules[name]

    def _definition(self, value: Any) -> list[Any]:
        module, name = value.__module__ or "", value.__qualname__
        made_at_run_time = bool(getattr(value, "__closure__", None))
        if not made_at_run_time and is_ours(module):
            if name in REVISIONS:
                return [name, [REVISIONS.get(base.__name__) for base in value.__mro__[:-1]]]
            return [name, origins.our_source_digests(module)]
        if not made_at_run_time and (version := library_version(module)) is not None:
            return [module, name, version]
        if id(value) in self._seen_code:
            return [name]
        self._seen_code.add(id(value))
        self._reach(module)
        if isinstance(value, FunctionType):
            return [value.__code__, value.__defaults__, value.__kwdefaults__, self._used_by(value)]
        members = [
            (key, member)
            for key, member in sorted(vars(value).items())
            if key not in _CLASS_NOISE
            and (not key.startswith("__") or isinstance(member, FunctionType))
        ]
        return [name, value.__bases__, members]

    def _used_by(self, function: FunctionType) -> list[Any]:
        code, scope = function.__code__, function.__globals__
        names = sorted({name for inner in origins.nested_code(code) for name in inner.co_names})
        home, used = scope.get("__name__"), []
        if not is_ours(function.__module__ or "") and library_version(home) is None:
            imported = origins.imported_in(code, scope.get("__package__"))
            self.imported |= {module.__name__: module for module in imported if is_users(module)}
            used = [scope[key] for key in names if key in scope] + imported
        used += [cell.cell_contents for cell in function.__closure__ or ()]
        for reached in used:  # helper.f(x) depends on what f is in the user's module helper
            if isinstance(reached, ModuleType) and is_users(reached):
                members = [vars(reached)[key] for key in names if key in vars(reached)]
                used += [
                    member
                    for member in members
                    if not (isinstance(member, ModuleType) and any(member is u for u in used))
                ]
        return used

    def _state(self, value: Any) -> list[Any]:
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            recipe = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:
            # Where the state cannot be read, a repeated run is better than a mistaken one.
            harmless = not self._cautious or type(value).__module__ in (
                "_thread",
                "_io",
                "builtins",
            )
            return [type(value), None if harmless else f"{os.getpid()} {id(value)} {_STARTED}"]
        if isinstance(recipe, str):
            return [type(value), recipe]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]
