"""Integer variables. The search moves them freely, and the objective sees them rounded."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc._types import Floats
from fcracc.evaluation import Objective


def checked_integrality(integrality: Any, box: Floats) -> np.ndarray:
    """Return a flag for each variable. As in SciPy, one flag may stand for all."""
    flags = np.asarray(False if integrality is None else integrality)
    if flags.dtype.kind not in "biuf" or not np.isin(flags, (0, 1)).all():
        raise ValueError(f"integrality must hold True or False, not {integrality!r:.60}")
    if flags.shape not in ((), (0,), (1,), (len(box),)):
        raise ValueError(f"integrality has shape {flags.shape}; expected ({len(box)},)")
    is_integer = np.full(len(box), flags if flags.size else False, dtype=bool)
    empty = np.flatnonzero(is_integer & (np.ceil(box[:, 0]) > np.floor(box[:, 1])))
    if len(empty):
        lower, upper = box[empty[0]]
        raise ValueError(
            f"bounds[{empty[0]}] = ({lower}, {upper}) holds no whole number, "
            f"but integrality[{empty[0]}] asks for one"
        )
    return is_integer


def widened(box: Floats, is_integer: np.ndarray) -> Floats:
    """Give each whole number an equal share of the box, all of which rounds to it."""
    first, last = np.ceil(box[:, 0]), np.floor(box[:, 1])
    wide = np.column_stack([np.nextafter(first - 0.5, first), np.nextafter(last + 0.5, last)])
    wide[first == last] = first[first == last, None]
    return np.where(is_integer[:, None], wide, box)


def _round(x: Floats, is_integer: np.ndarray) -> Floats:
    return np.where(is_integer, np.rint(x) + 0.0, x)  # Adding 0 turns -0 into 0.


def rounded(x: Floats, objective: Objective) -> Floats:
    """The point that the user's function sees for `x`, as a new array."""
    return _round(x, objective.integrality)


class Rounding:
    def __init__(self, fun: Callable, is_integer: np.ndarray) -> None:
        self.fun, self.is_integer = fun, is_integer

    def __call__(self, x: Floats) -> Any:
        return self.fun(_round(x, self.is_integer))
