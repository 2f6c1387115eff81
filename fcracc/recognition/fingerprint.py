"""A digest of code and data, equal across processes and notebook restarts.

Pickles will not do: they carry file names, line numbers and memory addresses. The user's functions
and classes are digested by their code, fcracc's parts by their revisions, and those of installed
libraries by name. A different digest shows a change. An equal one proves nothing.

The keys of stored runs are such digests, so a change to the tokens invalidates those runs.
"""

import contextlib
import copyreg
import dis
import hashlib
import random
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from enum import IntEnum
from functools import cache, cached_property, partial
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from fcracc.problems import Problem
from fcracc.recognition.origins import imported_in, is_library, is_ours, is_users, nested_code
from fcracc.recognition.revisions import NAMES_IN_KEYS, REVISIONS

GENERATORS = np.random.Generator, np.random.RandomState, random.Random
CACHED_FUNCTION = type(cache(int))
_PLAIN = bool, int, float, complex, str, bytes, type(None), type(...)
_CODE = type, FunctionType, ModuleType, CACHED_FUNCTION, np.ufunc, Problem
_CODE_IN_A_CLASS = staticmethod, classmethod, property, cached_property
_NOT_BEHAVIOUR = "_abc_impl", "__annotate_func__", "__annotate__"  # The last two are Python 3.14's.
_END = object()
# An object that is met again is spelt out again, as the keys of released stores require. After so
# many bytes of that it is only referred to, which keeps the time in step with the objects' number.
_MOST_REPEATED = 2**20


class Depth(IntEnum):
    """How much counts of the globals, closures and class attributes that the user's code names."""

    CODE = 0  # functions and classes
    CONSTANTS = 1  # also numbers, text and arrays, unless the code itself assigns them
    STATE = 2  # everything, so that a list of past calls or a random generator counts too


def fingerprint(value: Any, depth: Depth = Depth.STATE) -> str:
    return Walk(depth).digest(value)


class Walk:
    """Visits all that a value refers to. It keeps its own stack, so no depth is too great."""

    def __init__(self, depth: Depth = Depth.STATE, revisions: Mapping = REVISIONS) -> None:
        self.modules: dict[str, ModuleType] = {}  # the user's, that the digest has reached
        self.imported: dict[str, ModuleType] = {}  # those of them that a function's body imports
        self.has_foreign_code = False  # whether it met code that is not fcracc's or NumPy's
        self.seen: list[Any] = []  # It also keeps the objects alive, so that no id is used twice.
        self._depth, self._revisions = depth, revisions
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
                inner = [type(part)]  # It stands for an object whose state cannot be read.
                with contextlib.suppress(Exception):
                    inner = self.parts_of(part)
                stack.append((iter(inner), is_repeat or id(part) in self._numbers))
                self._numbers.setdefault(id(part), len(self.seen))
                self.seen.append(part)
            data = token if isinstance(token, bytes) else token.encode(errors="backslashreplace")
            digest.update(len(data).to_bytes(8, "little") + data)
            if is_repeat:
                repeated += 8 + len(data)

    def counted(self, value: Any) -> Any:
        """As much as counts of a `value` that the user's code names, or of an objective."""
        kind = type(value)
        is_code = issubclass(kind, _CODE + _CODE_IN_A_CLASS) or _is_compiled(value)
        is_constant = kind is np.ndarray or _is_plain(value)
        if is_code or self._depth >= (Depth.CONSTANTS if is_constant else Depth.STATE):
            return value
        if kind is partial:
            return [self.counted(value.func), self.argument([value.args, value.keywords])]
        if kind is MethodType:
            return [value.__func__, type(value.__self__)]
        return None if is_library(kind.__module__) else kind

    def argument(self, value: Any) -> Any:
        """As much as counts of an argument: plain data, but no object's state, which may drift."""
        if is_dataclass(type(value)):
            value = {field.name: getattr(value, field.name, None) for field in fields(value)}
        if isinstance(value, dict | list | tuple):
            return list(map(self.argument, value.items() if isinstance(value, dict) else value))
        return value if type(value) is np.ndarray or _is_plain(value) else self.counted(value)

    def parts_of(self, value: Any) -> list[Any]:
        if _is_compiled(value):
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
            return [value.__name__]
        if isinstance(value, type | FunctionType):
            return self._definition(value)
        if isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if isinstance(value, staticmethod | classmethod | CACHED_FUNCTION):
            return [value.__wrapped__]
        if type(value) is Problem:
            return [Problem, value.bounds, value.terms]
        if isinstance(value, MappingProxyType):
            return [dict(value)]
        if is_ours(type(value).__module__) and type(value).__name__ in REVISIONS:
            return [type(value), sorted(vars(value).items())]
        # SciPy's distributions hold NumPy's global generator.
        is_stateless = self._depth < Depth.STATE or value is np.random.mtrand._rand
        if isinstance(value, GENERATORS) and is_stateless:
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
        self.has_foreign_code |= module.partition(".")[0] not in ("fcracc", "numpy", "builtins")
        if not getattr(value, "__closure__", None):  # A closure's name does not say what it does.
            if is_ours(module) and name in REVISIONS:
                revisions = [self._revisions.get(base.__name__) for base in value.__mro__[:-1]]
                of_arms = self._raised_revisions(getattr(value, "arm_types", ()))
                return [NAMES_IN_KEYS.get(name, name), revisions, *of_arms]
            if is_ours(module):
                return [name, ()]
            if is_library(module):
                return [module, name]
        if id(value) in self._defined:
            return [name]
        self._defined.add(id(value))
        self._reach(module)
        if isinstance(value, FunctionType):
            defaults = [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
            arguments = [each if _is_plain(each) else self.counted(each) for each in defaults]
            return [value.__code__, arguments, list(map(self.counted, self._named_by(value)))]
        members = [
            (key, counted)
            for key, member in sorted(vars(value).items())
            if key not in _NOT_BEHAVIOUR
            and (counted := self.counted(member)) is not None
            and (not key.startswith("__") or isinstance(member, FunctionType))
        ]
        return [name, value.__bases__, members]

    def _raised_revisions(self, kinds: Iterable[type]) -> list[tuple[str, int]]:
        """The revisions above 1 of these classes and their bases; released keys name none."""
        names = sorted({base.__name__ for kind in kinds for base in kind.__mro__})
        return [(name, self._revisions[name]) for name in names if self._revisions.get(name, 1) > 1]

    def _named_by(self, function: FunctionType) -> list[Any]:
        code, scope = function.__code__, function.__globals__
        names = {name for inner in nested_code(code) for name in inner.co_names}
        assigned = _assigned_in(code) if self._depth < Depth.STATE else set()
        named: list[Any] = []
        if not is_ours(function.__module__ or "") and not is_library(scope.get("__name__")):
            imported = imported_in(code, scope.get("__package__"))
            self.imported |= {module.__name__: module for module in imported if is_users(module)}
            named = [scope[name] for name in sorted(names - assigned) if name in scope] + imported
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):  # The cell's variable has no value yet.
                named += [] if name in assigned else [cell.cell_contents]
        for reached in named:  # helper.f(x) depends on what f is in the user's module helper.
            if isinstance(reached, ModuleType) and is_users(reached):
                listed = {id(item) for item in named if isinstance(item, ModuleType)}
                members = [vars(reached)[name] for name in sorted(names & vars(reached).keys())]
                named += [member for member in members if id(member) not in listed]
        return named


def _assigned_in(code: CodeType) -> set[str]:
    steps = dis.get_instructions(code)
    return {step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF")}


def _is_compiled(value: Any) -> bool:
    return type(value).__module__ == "numba.core.registry"


def _is_plain(value: Any) -> bool:
    if type(value) in (tuple, frozenset):
        return all(map(_is_plain, value))
    return type(value) in _PLAIN or issubclass(type(value), np.generic)


def _label(value: Any) -> str:
    """Put a set's objects in an order that does not depend on their addresses."""
    state = getattr(value, "__dict__", {})
    plain = [item for item in state.items() if _is_plain(item[1])]
    return repr(value if _is_plain(value) else [getattr(value, "__qualname__", ""), plain])
