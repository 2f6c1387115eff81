"""Send the user's objects to another process, so that it runs the caller's code or refuses."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import cloudpickle

from fcracc.algorithms.revisions import REVISIONS
from fcracc.solver.portable.fingerprint import Walk, fingerprint
from fcracc.solver.portable.origins import forgetting_new_modules


class OtherCodeError(RuntimeError):
    """A worker cannot run what the caller has."""


class Parcel:
    """A worker imports the user's modules if its own are the caller's, and else takes copies."""

    def __init__(self, content: Any, travels: bool) -> None:
        self._content = None if travels else content
        if travels:
            walk = Walk(cautious=False)
            self._digest, self._revisions = walk.digest(content), REVISIONS
            self._by_name, self._copied = _pickled(content, []), None
            if walk.modules or isinstance(self._by_name, str):
                self._copied = _pickled((content, walk.imported), list(walk.modules.values()))

    @contextlib.contextmanager
    def opened(self) -> Iterator[Any]:
        if self._content is not None:
            yield self._content
            return
        if self._revisions != REVISIONS:
            raise OtherCodeError("the worker has another version of fcracc; install the caller's")
        content = None
        with contextlib.suppress(Exception):  # say, a module that the worker does not have
            content = cloudpickle.loads(self._by_name)
        if content is not None and fingerprint(content, cautious=False) == self._digest:
            yield content
        elif isinstance(self._copied, str):
            raise OtherCodeError(
                "the worker's code or data differ from the caller's, which cannot be sent "
                f"({self._copied}); make them the same, or pass jobs=1"
            )
        elif self._copied is None:  # all that is the user's has travelled whole
            yield cloudpickle.loads(self._by_name)
        else:
            content, imported = cloudpickle.loads(self._copied)
            with _standing_in(imported):
                yield content


def pickled_whole(function: Any) -> bytes:
    """It and the modules that it imports, with the user's modules as they are here, if possible."""
    walk = Walk(cautious=False)
    with forgetting_new_modules():
        walk.digest(function)
        pickled = _pickled((function, walk.imported), list(walk.modules.values()))
    if isinstance(pickled, bytes):
        return pickled
    if isinstance(by_name := _pickled((function, {}), []), str):
        raise TypeError(
            f"the objective cannot be sent to other processes ({by_name}); "
            "for threads, pass workers=ThreadPoolExecutor(n).map"
        )
    message = f"workers import your modules anew, as they cannot be sent ({pickled})"
    warnings.warn(f"{message}; changes made since their import are not seen", stacklevel=2)
    return by_name


def _pickled(content: Any, whole_modules: list[Any]) -> bytes | str:
    """The pickle, or why there is none."""
    already = cloudpickle.list_registry_pickle_by_value()
    with contextlib.ExitStack() as stack:
        for module in whole_modules:
            if module.__name__ not in already:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            return cloudpickle.dumps(content)
        except Exception as error:
            return f"{type(error).__name__}: {error}"


@contextlib.contextmanager
def _standing_in(modules: dict[str, Any]) -> Iterator[None]:
    replaced = {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    try:
        yield
    finally:
        for name in modules:
            sys.modules.pop(name, None)
        sys.modules.update(replaced)
