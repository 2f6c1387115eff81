"""Cooperative coevolution with fine-grained resource allocation (Ren et al., arXiv 1802.09703)."""

from importlib import import_module
from types import ModuleType

from fcracc._version import __version__
from fcracc.coevolution import Search
from fcracc.problems import PROBLEMS, Problem, get_problem
from fcracc.solver.driving import start
from fcracc.solver.minimization import minimize
from fcracc.solver.recipes import ALGORITHMS
from fcracc.solver.scipy_bridge import scipy_method

__all__ = [
    "ALGORITHMS",
    "PROBLEMS",
    "Problem",
    "Search",
    "__version__",
    "get_problem",
    "minimize",
    "scipy_method",
    "start",
]


def __getattr__(name: str) -> ModuleType:
    # These load on first use, so that `import fcracc` stays free of matplotlib and ipywidgets.
    if name in ("course", "experiments", "plots", "explorers"):
        return import_module(f"fcracc.{name}")
    raise AttributeError(f"module 'fcracc' has no attribute {name!r}")
