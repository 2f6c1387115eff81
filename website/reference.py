"""A page per public module, from its `__all__` and its docstrings."""

import inspect
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

from sphinx.pycode import ModuleAnalyzer

import fcracc

_SUBPACKAGES = "problems decomposition optimizers allocation experiments plots explorers course"
MODULES = [import_module(f"fcracc.{name}".rstrip(".")) for name in ["", *_SUBPACKAGES.split()]]
_IMPORTS = "The examples assume ``import fcracc, numpy as np, pandas as pd``."


def pages() -> dict[str, str]:
    return {f"reference/{module.__name__}.rst": _page(module) for module in MODULES}


def _page(module: ModuleType) -> str:
    title = module.__name__
    parts = [f"{title}\n{'=' * len(title)}", f".. automodule:: {title}", _IMPORTS]
    names = {*module.__all__}
    on_top = names & {*fcracc.__all__}
    if module is not fcracc and on_top:
        links = ", ".join(f"`~fcracc.{name}`" for name in sorted(on_top))
        parts.append(f"It also has these names of the top level: {links}.")
        names -= on_top
    # Those with an example are the main ones, and come first.
    for name in sorted(names, key=lambda n: (">>>" not in description(module, n), n.lower())):
        thing = getattr(module, name)
        if inspect.isfunction(thing):
            parts.append(f".. autofunction:: {name}")
        elif inspect.isclass(thing):
            parts.append(f".. autoclass:: {name}" + "\n   :members:" * has_own_interface(thing))
        else:
            values = ", ".join(f"``{value}``" for value in _as_list(thing))
            parts.append(f".. py:data:: {name}\n\n   {description(module, name)}\n\n   {values}")
    return "\n\n".join(parts) + "\n"


def has_own_interface(kind: type) -> bool:
    """A built-in part's methods only fill in those of its public base class."""
    public = [getattr(module, name) for module in MODULES for name in module.__all__]
    return not any(base is thing for base in kind.__mro__[1:] for thing in public)


def description(module: ModuleType, name: str) -> str:
    """A docstring, or for a constant the `#:` comment where it is defined."""
    thing = getattr(module, name)
    if callable(thing):
        return inspect.cleandoc(thing.__doc__ or "")
    homes = [home for key, home in sys.modules.items() if key.partition(".")[0] == "fcracc"]
    for home in (home for home in homes if vars(home).get(name) is thing):
        if lines := ModuleAnalyzer.for_module(home.__name__).find_attr_docs().get(("", name)):
            return " ".join(lines).strip()
    return ""


def _as_list(constant: Any) -> list[str]:
    return [constant] if isinstance(constant, str) else list(constant)
