"""The class of a result. Stored pickles name it by this module, so it must stay here."""

import pickle
import warnings
from typing import Any

import cloudpickle
import numpy as np
from scipy.optimize import OptimizeResult

_LONG_FIELDS = {
    "x": lambda x: np.array2string(np.asarray(x), 200, 6, threshold=6, edgeitems=3),
    "groups": lambda groups: f"{len(groups)}, of at most {max(map(len, groups))} variables",
    "trace": lambda trace: f"a DataFrame of {len(trace):,} iterations",
    "allocator": lambda allocator: type(allocator).__name__,
}

# These are printed only when they have something to tell.
_USUALLY_ZERO = "status", "maxcv", "fun_error", "allocator"


class Result(OptimizeResult):
    """SciPy's `OptimizeResult`, which here prints as one line per field."""

    def __repr__(self) -> str:
        first = [name for name in ("message", "success", "fun", "x", "nfev") if name in self]
        untold = [name for name in _USUALLY_ZERO if not self.get(name)]
        names = first + [name for name in self if name not in first + untold]
        return "\n".join(f"{name:>11}: {_LONG_FIELDS.get(name, str)(self[name])}" for name in names)

    def __copy__(self) -> "Result":
        return Result(self)

    def __reduce__(self) -> Any:
        # The allocator may be the user's, and is packed apart so that it never costs the numbers.
        if self.get("allocator") is None:
            return Result, (dict(self),)
        try:
            packed = cloudpickle.dumps(self["allocator"])
        except Exception as error:
            warnings.warn(f"the result is stored without its allocator: {error}", stacklevel=2)
            packed = pickle.dumps(None)
        return _with_allocator, (dict(self, allocator=None), packed)


def _with_allocator(fields: dict[str, Any], packed: bytes) -> Result:
    """Open a pickled result. Stored pickles name this function too."""
    try:
        return Result(fields, allocator=pickle.loads(packed))
    except Exception as error:
        warnings.warn(f"the result is opened without its allocator: {error}", stacklevel=2)
        return Result(fields)
