"""Keep former module names importable where users' files still hold them."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "fcracc.result": "fcracc.solver.result",  # A pickled result names its class by this module.
    "fcracc._saving": "fcracc.explorers.saving",  # An earlier install told Jupyter this name.
}


class FormerNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
