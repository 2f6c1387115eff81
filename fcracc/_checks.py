"""Argument checks whose messages name the cause."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from fcracc._types import Floats

T = TypeVar("T")


def look_up(kind: str, name: Any, options: Mapping[str, T]) -> T:
    key = name.strip().lower().replace("_", "-") if isinstance(name, str) else ""
    if key not in options:
        raise ValueError(f"unknown {kind} {name!r}; choose from: {', '.join(options)}")
    return options[key]


def part_from(kind: str, given: Any, named: Mapping[str, Callable[[], Any]], base: type) -> Any:
    if isinstance(given, type) and issubclass(given, base):
        return given()
    if isinstance(given, base):
        return given
    if isinstance(given, str):
        return look_up(kind, given, named)()
    raise TypeError(
        f"{kind} must be an instance of {base.__name__} or one of: {', '.join(named)}; "
        f"got {given!r}"
    )


def whole_number(name: str, value: Any, least: int = 1) -> int:
    """Return `value` as an int. A float such as 3e6 is accepted too."""
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and math.isfinite(value) and value == int(value) and value >= least):
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def fraction(name: str, value: Any) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) <= 1):
        raise ValueError(f"{name} must be a number from 0 to 1, not {value!r}")
    return float(value)


def positive(name: str, value: Any) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise ValueError(f"{name} must be a finite number above 0, not {value!r}")
    return float(value)


def checked_bounds(bounds: Any) -> Floats:
    """Turn pairs, or SciPy's `Bounds`, into a new array of shape (dim, 2)."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = list(bounds) if np.iterable(bounds) else []
    if not pairs:
        raise ValueError(f"bounds must hold a (lower, upper) pair per variable, not {bounds!r}")
    swapped = "; for (lowers, uppers), pass list(zip(lowers, uppers))" if len(pairs) == 2 else ""
    checked = np.empty((len(pairs), 2))
    for index, pair in enumerate(pairs):
        try:
            lower, upper = map(float, pair)
        except (TypeError, ValueError):
            raise ValueError(
                f"bounds[{index}] must be a (lower, upper) pair of numbers, "
                f"not {pair!r:.60}{swapped}"
            ) from None
        if not (math.isfinite(lower) and math.isfinite(upper)):
            raise ValueError(f"bounds[{index}] must be finite, not ({lower}, {upper})")
        if lower > upper:
            raise ValueError(f"bounds[{index}] is reversed: lower {lower} > upper {upper}{swapped}")
        if max(-lower, upper) > 1e300:
            raise ValueError(f"bounds[{index}] passes ±1e300, where steps overflow")
        checked[index] = lower, upper
    return checked
