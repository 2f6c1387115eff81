"""One weighted term of a problem."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fcracc._checks import look_up
from fcracc.problems._bases import BASES


@dataclass(frozen=True, eq=False)
class Term:
    """One term of a `Problem`: `weight * base(rotation @ (x[variables] - shift))`.

    Parameters
    ----------
    base : str
        sphere, elliptic, rastrigin, ackley, schwefel or rosenbrock.
    variables : sequence of int
        Distinct indices into x.
    shift : float or array of shape (size,)
        Moves the optimum.
    weight : float
        Positive.
    rotation : array of shape (size, size)
        Makes the variables interact.
    irregular : bool
        Adds the CEC2013 transformations that belong to the base.
    """

    base: str
    variables: Any
    shift: Any = 0.0
    weight: float = 1.0
    rotation: Any = None
    irregular: bool = False

    def __post_init__(self) -> None:
        base = look_up("base function", self.base, {name: name for name in BASES})
        variables = np.array(self.variables)
        size = variables.size
        if variables.ndim != 1 or not size or variables.dtype.kind not in "iu":
            raise ValueError("a term's variables must be a non-empty list of indices")
        if variables.min() < 0 or len(np.unique(variables)) < size:
            raise ValueError("a term's variables must be distinct and not negative")
        if np.shape(self.shift) not in ((), (size,)):
            raise ValueError(f"shift has shape {np.shape(self.shift)}; expected ({size},)")
        if not 0 < self.weight < math.inf:
            raise ValueError(f"weight must be positive and finite, not {self.weight!r}")
        arrays = {
            "variables": variables.astype(np.int64),
            "shift": np.full(size, self.shift, float),
        }
        if self.rotation is not None:
            arrays["rotation"] = np.array(self.rotation, dtype=float)
            if arrays["rotation"].shape != (size, size):
                shape = arrays["rotation"].shape
                raise ValueError(f"rotation has shape {shape}; expected ({size}, {size})")
        object.__setattr__(self, "base", base)
        for name, array in arrays.items():
            if not np.isfinite(array).all():
                raise ValueError(f"a term's {name} must be finite, but it holds NaN or infinity")
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def size(self) -> int:
        """The number of variables."""
        return len(self.variables)

    @property
    def separable(self) -> bool:
        """Whether each variable's best value is independent of the others, as for plain Ackley."""
        return self.size == 1 or (
            self.rotation is None and self.base not in ("schwefel", "rosenbrock")
        )
