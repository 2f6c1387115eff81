"""Evaluation for searches that try one point at a time.

Such a search is written once, as a kernel that calls these two functions. On a Problem it runs
compiled, evaluation included. On a Python objective the same source runs as Python.
"""

from typing import Any

from numba.extending import overload

from fcracc._types import Floats
from fcracc.problems import _kernels


def value_at(probe: Any, x: Floats) -> float:
    """f(x)."""
    return probe.value_at(x)


def try_step(probe: Any, variable: int, target: float) -> float:
    """f of the context vector with one variable set to `target`, where it stays if better."""
    return probe.try_step(variable, target)


@overload(value_at, jit_options={"_nrt": False}, strict=False)
def _compiled_value_at(probe: Any, x: Any) -> Any:
    return lambda probe, x: _kernels.value_at(probe, x)


@overload(try_step, jit_options={"_nrt": False}, strict=False)
def _compiled_try_step(probe: Any, variable: Any, target: Any) -> Any:
    return lambda probe, variable, target: _kernels.try_step(probe, variable, target)
