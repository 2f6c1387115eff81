"""What is kept of a run: plain numbers, lists and text."""

import ast
import contextlib
import hashlib
import json
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from fcracc._types import Floats
from fcracc.problems.cec import MILESTONES, SOLVED

StoredRun = dict[str, Any]

CURVE_POINTS = 60  # even steps of the budget
_EARLY_POINTS = 30  # steps of a constant factor
COLUMNS = [
    *("problem", "algorithm", "alpha", "seed", "max_evals", "fun", "nfev", "seconds"),
    *("curve_nfev", "curve_best", "iterations", "settings", "method", "version", "machine"),
    *("objective", "x"),
]
_ZERO_IF_ABSENT = {"maxcv": 0.0, "fun_error": 0.0}  # Older runs have neither.
_FIELDS = [*COLUMNS, *_ZERO_IF_ABSENT, "solved_below", "failure"]
ALL_COLUMNS = [*_FIELDS, "source", "partial"]  # Any other is from `vary`.


def key_of(labels: StoredRun) -> str:
    """The cache key of a run: a digest of what determines it, with no label that the user chose."""
    parts = labels["objective"], labels["method"], labels["max_evals"], labels["seed"]
    return hashlib.sha256(" ".join(map(str, parts)).encode()).hexdigest()[:32]


def checksum(key: str, content: Any) -> str:
    return hashlib.sha256((key + json.dumps(content, sort_keys=True)).encode()).hexdigest()[:16]


def verified(key: str, file: dict[str, Any], field: str = "run") -> Any:
    """What the parsed `file` of a store holds, if that matches its checksum."""
    if file["checksum"] != checksum(key, file[field]):
        raise ValueError("its checksum does not match")
    return file[field]


def path_of(key: str) -> str:
    """Where in a store the run with this key is."""
    return f"runs/{key[:2]}/{key}.json"


def best_by(nfev: ArrayLike, best: ArrayLike, marks: ArrayLike) -> Floats:
    """A curve's value at each mark: that of its last point so far, or +inf before its first."""
    return np.append(math.inf, best)[np.searchsorted(nfev, marks, side="right")]


def measurements(result: OptimizeResult) -> StoredRun:
    """The final value, a thinned convergence curve, and the iterations per subproblem."""
    trace, total = result.trace, result.nfev
    known = trace[np.isfinite(trace["best"]) & (trace["nfev"] < total)]
    nfev = known["nfev"].to_numpy()
    marks = [*np.linspace(0, total, CURVE_POINTS + 1), *np.geomspace(1, total, _EARLY_POINTS)]
    rows = np.maximum(nfev.searchsorted(marks, side="right") - 1, 0)
    milestones = [mark for mark in MILESTONES if len(nfev) and nfev[0] <= mark < total]
    points = np.unique([*nfev[rows], *milestones] if len(nfev) else [])
    subproblems = trace["subproblem"][trace["subproblem"] >= 0]
    return {
        "fun": result.fun,
        "maxcv": result.maxcv,
        "fun_error": result.fun_error,
        "nfev": total,
        "curve_nfev": [*points.tolist(), total],
        "curve_best": [*best_by(nfev, known["best"], points).tolist(), result.fun],
        "iterations": np.bincount(subproblems, minlength=len(result.groups)).tolist(),
    }


def failed_run(labels: StoredRun, cause: str) -> StoredRun:
    """What is kept of a run that was started and gave no result."""
    nothing: StoredRun = {"curve_nfev": [], "curve_best": [], "iterations": []}
    return dict.fromkeys(COLUMNS) | labels | nothing | {"fun": math.inf, "failure": cause}


def _with_all_fields(run: StoredRun) -> StoredRun:
    # Older runs do not say whether their problem is built in, but those have no `x`, or are drawn.
    is_built_in = "exact" in run or (run.get("objective") and run.get("x") is None)
    return _ZERO_IF_ABSENT | {"solved_below": SOLVED if is_built_in else None} | run


def as_frame(runs: Iterable[StoredRun], source: str) -> pd.DataFrame:
    """A row per run. `source` says where the numbers come from, for captions."""
    complete = list(map(_with_all_fields, runs))
    frame = pd.DataFrame(complete, columns=_FIELDS)
    kinds = dict.fromkeys(("alpha", "fun", "solved_below"), float) | {"failure": object}
    varied = pd.DataFrame([run.get("varied", {}) for run in complete], frame.index)
    frame = frame.astype(kinds | {"seed": "int64", "max_evals": "int64"}).assign(source=source)
    return frame.join(varied.drop(columns="alpha", errors="ignore"))


def with_sweeps_filled_in(runs: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Give runs from outside a sweep their value of each argument that is swept for their label."""
    for name in names:
        is_swept = runs[name].notna().groupby(runs["algorithm"]).transform("any")
        lacking = is_swept & runs[name].isna()
        if lacking.any() and "settings" in runs:
            own = runs["settings"][lacking].map(lambda parts, name=name: _setting(parts, name))
            runs = runs.assign(
                **{name: runs[name].astype(object).mask(lacking, own).infer_objects()}
            )
    return runs


def _setting(parts: Any, name: str) -> Any:
    """Read an argument from `settings` such as {"allocator": "FCRA(alpha=0.5, activation=1)"}."""
    owner, _, argument = name.rpartition("__")
    for part, text in parts.items() if isinstance(parts, dict) else ():
        found = re.search(rf"[( ]{re.escape(argument)}=(.*?)(?:, \w+=|\)$)", text)
        if found and owner in ("", part):
            with contextlib.suppress(ValueError, SyntaxError):
                value = ast.literal_eval(found[1])
                return "None" if value is None else value
    return None
