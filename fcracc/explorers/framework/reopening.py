"""Write the line of Python that opens an explorer at its present values."""

import ast
import contextlib
import functools
import inspect
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from types import FrameType
from typing import Any, NamedTuple, TypeVar, cast

import executing
import ipywidgets as widgets
import numpy as np

from fcracc.allocation import Allocator
from fcracc.experiments.varying import arguments_of, checked_vary, edits_of
from fcracc.explorers.framework.controls import Settings
from fcracc.optimizers import Optimizer
from fcracc.recognition.fingerprint import fingerprint

F = TypeVar("F", bound=Callable[..., Any])

_LITERALS = bool, int, float, str, range, type(None)


class Call(NamedTuple):
    """The call that made an explorer, without the values of its controls."""

    function: str  # such as "explorers.race_explorer"
    arguments: Sequence[Any] = ()
    keywords: Mapping[str, Any] = {}
    takes_values: bool = True  # If not, they follow in a call of `set`.


class Source:
    """Finds source code for the user's objects: a variable that holds one, or the text typed."""

    def __init__(self) -> None:
        self._namespaces: dict[int, Mapping[str, Any]] = {}
        self._typed: dict[int, tuple[Any, str]] = {}  # by id; it also keeps the objects alive
        self._holders: dict[int, tuple[Any, list[tuple[Mapping[str, Any], str]]]] = {}  # likewise

    def learn(self, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> None:
        """Note how the user's call that is now running spells its arguments."""
        frame: FrameType | None = sys._getframe()
        while frame and frame.f_globals.get("__name__", "").startswith("fcracc."):
            frame = frame.f_back
        if frame is None or all(isinstance(v, _LITERALS) for v in (*arguments, *keywords.values())):
            return
        self._namespaces |= {id(names): names for names in (frame.f_locals, frame.f_globals)}
        for code in _code_in([*arguments, *keywords.values()]):
            self._holders[id(code)] = code, list(self._variables_with(code))
        call = executing.Source.executing(frame).node
        if isinstance(call, ast.Call):
            self._match(call.args, arguments)
            for keyword in call.keywords:
                if keyword.arg and keyword.arg in keywords:
                    self._match([keyword.value], [keywords[keyword.arg]])

    def _variables_with(self, value: Any) -> Iterator[tuple[Mapping[str, Any], str]]:
        for names in list(self._namespaces.values()):
            for name, held in list(names.items()):
                if held is value and name.isidentifier() and not name.startswith("_"):
                    yield names, name

    def redefined(self, values: Sequence[Any]) -> list[str]:
        """The variables that held the user's code in `values`, and now all hold other code."""
        changed = {}
        for code in _code_in(values):
            variables = self._holders.get(id(code), (code, []))[1]
            now = [names.get(name, code) for names, name in variables]
            is_replaced = now and all(one is not code for one in now)
            if is_replaced and fingerprint(code) not in map(fingerprint, now):
                changed[variables[0][1]] = True
        return list(changed)

    def _match(self, nodes: Sequence[ast.expr], values: Sequence[Any]) -> None:
        if len(nodes) != len(values) or any(isinstance(node, ast.Starred) for node in nodes):
            return
        for node, value in zip(nodes, values, strict=True):
            if isinstance(node, ast.List | ast.Tuple) and isinstance(value, list | tuple):
                self._match(node.elts, value)
            elif isinstance(node, ast.Dict) and isinstance(value, dict) and all(node.keys):
                self._match(node.values, list(value.values()))
            elif not isinstance(node, ast.Name):  # A variable may hold something else by now.
                self._typed[id(value)] = value, ast.unparse(node)

    def of(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return f"float('{value}')"
        if type(value) in _LITERALS or (type(value) is tuple and not value):
            return repr(value)
        for _, name in self._variables_with(value):
            return name
        return self._typed[id(value)][1] if id(value) in self._typed else self._built(value)

    def _built(self, value: Any) -> str:
        if isinstance(value, list | np.ndarray):
            items = [
                self.of(item) for item in (value if isinstance(value, list) else value.tolist())
            ]
            is_uniform = len(items) > 3 and len(set(items)) == 1
            return f"[{items[0]}] * {len(items)}" if is_uniform else f"[{', '.join(items)}]"
        if isinstance(value, tuple):
            return f"({', '.join(map(self.of, value))}{',' * (len(value) == 1)})"
        if isinstance(value, dict):
            return f"{{{', '.join(f'{self.of(k)}: {self.of(v)}' for k, v in value.items())}}}"
        if isinstance(value, widgets.fixed):
            return self.call("ipywidgets.fixed", [value.value], {})
        if isinstance(value, widgets.Widget):
            return f"ipywidgets.{value!r}"
        if isinstance(value, Allocator | Optimizer):
            with contextlib.suppress(ValueError):
                if not edits_of(value):
                    return self.call(self.of(type(value)), (), arguments_of(value))
        name = getattr(value, "__name__", "")
        if name.isidentifier() and (inspect.isclass(value) or inspect.isroutine(value)):
            package = ".".join(str(value.__module__).split(".")[:2])
            return f"{package}.{name}" if package.startswith("fcracc.") else name
        raise ValueError(f"no variable holds {value!r:.80}; assign it to one, and ask again")

    def call(self, function: str, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> str:
        named = [f"{name}={self.of(value)}" for name, value in keywords.items()]
        return f"{function}({', '.join([*map(self.of, arguments), *named])})"

    def line(self, call: Call, settings: Settings, step: int | None) -> str:
        keywords, settings = dict(call.keywords), dict(settings)
        if call.takes_values and "vary" in keywords:
            # The allocator that has a disabled argument is not in this line, so neither is that.
            vary = checked_vary(keywords.pop("vary"))
            settings = {name: one for name, one in settings.items() if one.acts or name not in vary}
            if vary := {name: values for name, values in vary.items() if name in settings}:
                keywords["vary"] = vary
        values = {name: s.value for name, s in settings.items() if s.acts or not s.is_default}
        if step is not None:
            values["step"] = step
        if call.takes_values:
            return self.call(call.function, call.arguments, keywords | values)
        return self.call(call.function, call.arguments, keywords) + self.call(".set", (), values)


def _code_in(values: Iterable[Any]) -> Iterator[Any]:
    """The functions, problems and parts among `values`, and the classes of those."""
    for value in values:
        if isinstance(value, list | tuple | dict):
            yield from _code_in(value.values() if isinstance(value, dict) else value)
        elif callable(value) or isinstance(value, Allocator | Optimizer):
            yield from (value, type(value))


def reopened_with(*kept: str) -> Callable[[F], F]:
    """Decorate a function that makes an explorer. `kept` are its arguments that are no controls."""

    def decorate(make: F) -> F:
        @functools.wraps(make)
        def opening(*arguments: Any, **keywords: Any) -> Any:
            explorer = make(*arguments, **keywords)
            given = inspect.signature(make).bind(*arguments, **keywords).arguments
            function = f"{make.__module__.split('.')[1]}.{make.__name__}"
            call = Call(function, (), {name: given[name] for name in kept if name in given})
            return explorer._opened_by(call, arguments, keywords)

        return cast(F, opening)

    return decorate
