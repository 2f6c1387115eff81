"""The class of a result. Stored pickles name it by this module, so it must stay here."""

import numpy as np
from scipy.optimize import OptimizeResult

_LONG_FIELDS = {
    "x": lambda x: np.array2string(np.asarray(x), 200, 6, threshold=6, edgeitems=3),
    "groups": lambda groups: f"{len(groups)}, of at most {max(map(len, groups))} variables",
    "trace": lambda trace: f"a DataFrame of {len(trace):,} iterations",
}

# These are printed only when they have something to tell.
_USUALLY_ZERO = "status", "maxcv", "fun_error"


class Result(OptimizeResult):
    """SciPy's `OptimizeResult`, which here prints as one line per field."""

    def __repr__(self) -> str:
        first = [name for name in ("message", "success", "fun", "x", "nfev") if name in self]
        untold = [name for name in _USUALLY_ZERO if not self.get(name)]
        names = first + [name for name in self if name not in first + untold]
        return "\n".join(f"{name:>11}: {_LONG_FIELDS.get(name, str)(self[name])}" for name in names)
