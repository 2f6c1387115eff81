"""Send the user's objects to another process, so that it runs the caller's code or refuses."""

import contextlib
import io
import sys
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

import cloudpickle

from fcracc.recognition.fingerprint import CACHED_FUNCTION, Walk, fingerprint
from fcracc.recognition.revisions import REVISIONS
from fcracc.solver.workers.child_process import cached, unpickled


class OtherCodeError(RuntimeError):
    """A worker cannot run what the caller has."""


class Pickler(cloudpickle.Pickler):
    """Copies a function under `functools.cache` wherever a plain function would be copied."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CACHED_FUNCTION):
            copied = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
            if value.__module__ in copied or "<locals>" in value.__qualname__:
                return cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


class _FlatPickler(Pickler):
    """Writes plain objects empty, and their states later. A long chain then needs no recursion."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.waiting: list[Any] = []

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        special = "__new__", "__reduce__", "__reduce_ex__", "__getstate__", "__setstate__"
        if all(getattr(kind, name, None) is getattr(object, name, None) for name in special):
            value.__reduce_ex__(4)  # This raises for what no pickle can hold, such as a lock.
            self.waiting.append(value)
            return object.__new__, (kind,)
        return super().reducer_override(value)


def pickled(content: Any, whole_modules: Iterable[ModuleType] = ()) -> bytes:
    """Pickle `content` for `unpickled`. What comes from `whole_modules` is copied, not named."""
    already = cloudpickle.list_registry_pickle_by_value()
    with contextlib.ExitStack() as stack:
        for module in whole_modules:
            if module.__name__ not in already:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        file = io.BytesIO()
        try:
            Pickler(file).dump(content)
        except Exception:  # If the cause was not the depth, it will show again.
            file = io.BytesIO()
            pickler = _FlatPickler(file)
            pickler.dump(content)
            while pickler.waiting:
                instance = pickler.waiting.pop()
                pickler.dump((instance, instance.__getstate__()))
        cloudpickle.dump(None, file)
        return file.getvalue()


def _attempt(content: Any, whole_modules: Iterable[ModuleType] = ()) -> bytes | str:
    """Pickle `content`. If that fails, return the reason as text."""
    try:
        return pickled(content, whole_modules)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


class Pickled:
    """Content in two forms: `by_name` imports the user's modules, and `copied` carries them."""

    def __init__(self, content: Any) -> None:
        self._revisions = REVISIONS
        walk = Walk()
        self._digest = walk.digest(content)
        self.by_name = self.copied = _attempt((content, {}))
        if walk.modules:
            self.copied = _attempt((content, walk.imported), walk.modules.values())

    @contextlib.contextmanager
    def opened(self) -> Iterator[Any]:
        """Use the worker's own modules if they are the caller's, and else the copies."""
        if self._revisions != REVISIONS:
            raise OtherCodeError("the worker has another version of fcracc; install the caller's")
        content, imported = None, {}
        if isinstance(self.by_name, bytes) and self.by_name is not self.copied:
            with contextlib.suppress(Exception):  # The worker may lack one of the modules.
                content, _ = unpickled(self.by_name)
        if content is None or fingerprint(content) != self._digest:
            if isinstance(self.copied, str):
                raise OtherCodeError(
                    "the worker's code or data differ from the caller's, which cannot be sent "
                    f"({self.copied}); make them the same, or pass jobs=1"
                )
            content, imported = unpickled(self.copied)
        replaced = {name: sys.modules[name] for name in imported if name in sys.modules}
        sys.modules.update(imported)
        try:
            yield content
        finally:
            for name in imported:
                sys.modules.pop(name, None)
            sys.modules.update(replaced)
