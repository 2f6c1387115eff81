"""Whose a module is: fcracc's, an installed library's, or the user's own."""

import contextlib
import dis
import importlib
import re
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType

_INSTALLED = {"site-packages", "dist-packages"}


def is_ours(module: str) -> bool:
    return module.partition(".")[0] == "fcracc"


def is_library(module: str | None) -> bool:
    loaded = sys.modules.get(module or "")
    if loaded is None or module in ("__main__", "__mp_main__"):
        return False
    top, file = loaded.__name__.partition(".")[0], getattr(loaded, "__file__", None)
    if file is None:
        return top in sys.stdlib_module_names or bool(loaded.__spec__)
    return _is_installed(top, Path(file))


def _is_standard(file: Path) -> bool:
    """Say whether a file is the standard library's, also under a linked prefix or in DLLs."""
    folders = Path(sysconfig.get_path("stdlib")), Path(sys.base_exec_prefix, "DLLs")
    return any(file.resolve().is_relative_to(folder.resolve()) for folder in folders)


@cache
def _is_installed(top: str, file: Path) -> bool:
    if _INSTALLED.intersection(file.parts) or _is_standard(file):
        return True
    # `pip --target` installs anywhere, but it leaves a record of its files beside them.
    homes = [path.parent for path in (file, *file.parents) if path.name.split(".")[0] == top]
    return any(top in _recorded_in(home) for home in homes)


@cache
def _recorded_in(folder: Path) -> set[str]:
    records = (path.read_text("utf-8", "replace") for path in folder.glob("*.dist-info/RECORD"))
    return {name for record in records for name in re.findall(r"^\w+", record, re.MULTILINE)}


def is_users(module: ModuleType) -> bool:
    return not is_ours(module.__name__) and not is_library(module.__name__)


def nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def imported_in(code: CodeType, package: str | None) -> list[ModuleType]:
    """The modules that a function imports in its body, as far as they can be imported here."""
    modules = []
    for inner in nested_code(code):
        steps = [step for step in dis.get_instructions(inner) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                name = "." * level.argval + step.argval
                with contextlib.suppress(Exception):
                    modules.append(module := importlib.import_module(name, package))
                    importlib.__import__(module.__name__, fromlist=members.argval or ())
                    modules.append(sys.modules[module.__name__.partition(".")[0]])
    return modules


@contextlib.contextmanager
def forgetting_new_modules() -> Iterator[None]:
    """Unload afterwards the user's modules that were imported here, so that edits are seen."""
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in set(sys.modules) - before:
            module = sys.modules[name]
            if getattr(module, "__file__", None) and is_users(module):
                del sys.modules[name]
                parent, _, child = name.rpartition(".")
                if parent in before:
                    vars(sys.modules[parent]).pop(child, None)
