"""A digest of what determines a run, equal across processes and notebook restarts.

Pickles will not do: they carry file names, line numbers and memory addresses. Functions and
classes of the user's are digested by their code and by all that they refer to, fcracc's own by
their source without comments, and those of installed libraries by name and version.
"""

import ast
import copyreg
import hashlib
import inspect
import os
import sys
import sysconfig
import time
from collections.abc import Iterator
from functools import cache, cached_property
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from fcracc.problems import Problem

_LIBRARY_FOLDERS = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_CLASS_NOISE = {"_abc_impl"}
_STARTED = time.time_ns()


def fingerprint(value: Any) -> str:
    digest = hashlib.sha256()
    for token in _Walk().tokens(value):
        data = token if isinstance(token, bytes) else token.encode(errors="backslashreplace")
        digest.update(len(data).to_bytes(8, "little") + data)
    return digest.hexdigest()[:32]


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == "fcracc"


@cache
def source_digest(module: str) -> str:
    """Of one module's code; comments, docstrings and layout do not count."""
    tree = ast.parse(inspect.getsource(sys.modules[module]))
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value = ast.Constant(None)
    return hashlib.sha256(ast.unparse(tree).encode()).hexdigest()


@cache
def _code_digests(module: str) -> tuple[str, ...]:
    """Of one of fcracc's modules, and of all that it takes classes or functions from."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            for value in vars(sys.modules[name]).values():
                is_module = isinstance(value, ModuleType)
                home = value.__name__ if is_module else getattr(value, "__module__", None)
                if isinstance(home, str) and _is_ours(home):
                    waiting.append(home)
    return tuple(source_digest(name) for name in sorted(found))


def _library_version(module: str | None) -> str | None:
    """None for the user's own code."""
    loaded = sys.modules.get(module or "")
    if loaded is None or module in ("__main__", "__mp_main__"):
        return None
    file = getattr(loaded, "__file__", None)
    if file and not (file.startswith(_LIBRARY_FOLDERS) or "-packages" in file):
        return None
    return str(getattr(sys.modules.get(loaded.__name__.partition(".")[0]), "__version__", ""))


def _names_in(code: CodeType) -> set[str]:
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


class _Walk:
    def __init__(self) -> None:
        self._open: list[int] = []  # the objects being walked, to stop at cycles
        self._seen_code: set[int] = set()

    def tokens(self, value: Any) -> Iterator[str | bytes]:
        if value is None or value is ... or type(value) in (bool, int, float, complex, str, bytes):
            yield repr(value)
        elif id(value) in self._open:
            yield f"cycle {self._open.index(id(value))}"
        else:
            self._open.append(id(value))
            yield "("
            for part in self._parts(value):
                yield from [part] if isinstance(part, bytes) else self.tokens(part)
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
            return ["set", *sorted(map(fingerprint, value))]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, ModuleType):
            return [value.__name__, _library_version(value.__name__)]
        if isinstance(value, type | FunctionType):
            return self._definition(value)
        if isinstance(value, staticmethod | classmethod):
            return [value.__func__]
        if isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if type(value) is Problem:
            return [Problem, value.bounds, value.terms]
        if isinstance(value, type(_code_digests)):  # a function under functools.cache
            return [value.__wrapped__]
        if isinstance(value, MappingProxyType):
            return [dict(value)]
        return self._state(value)

    def _definition(self, value: Any) -> list[Any]:
        module, name = value.__module__ or "", value.__qualname__
        made_at_run_time = bool(getattr(value, "__closure__", None))
        if not made_at_run_time and _is_ours(module):
            return [name, _code_digests(module)]
        if not made_at_run_time and (version := _library_version(module)) is not None:
            return [module, name, version]
        if id(value) in self._seen_code:
            return [name]
        self._seen_code.add(id(value))
        if isinstance(value, type):
            members = [
                (key, member)
                for key, member in sorted(vars(value).items())
                if key not in _CLASS_NOISE
                and (not key.startswith("__") or isinstance(member, FunctionType))
            ]
            return [name, value.__bases__, members]
        names = sorted(_names_in(value.__code__))
        in_library = _is_ours(module) or _library_version(value.__globals__.get("__name__"))
        outer = {key: value.__globals__[key] for key in names if key in value.__globals__}
        used = [] if in_library or in_library == "" else list(outer.values())
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        for reached in used:  # helper.f(x) depends on what f is in the user's module helper
            if isinstance(reached, ModuleType) and _is_users(reached):
                members = [(key, vars(reached)[key]) for key in names if key in vars(reached)]
                used += [member for _, member in members if not any(member is u for u in used)]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, used]

    def _state(self, value: Any) -> list[Any]:
        try:
            reduce = copyreg.dispatch_table.get(type(value))
            recipe = reduce(value) if reduce else value.__reduce_ex__(4)
        except Exception:
            # Where the state cannot be read, a repeated run is better than a mistaken one.
            stateless = type(value).__module__ in ("_thread", "_io", "builtins")
            return [type(value), None if stateless else f"{os.getpid()} {id(value)} {_STARTED}"]
        if isinstance(recipe, str):
            return [type(value), recipe]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _is_users(module: ModuleType) -> bool:
    return not _is_ours(module.__name__) and _library_version(module.__name__) is None
