"""What is kept of a run: plain numbers, lists and text."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import OptimizeResult

StoredRun = dict[str, Any]

CURVE_POINTS = 60
COLUMNS = [
    *("problem", "algorithm", "alpha", "seed", "max_evals", "fun", "nfev", "seconds"),
    *("curve_nfev", "curve_best", "iterations", "settings", "method", "version", "machine"),
    *("objective", "x"),
]
_ZERO_IF_ABSENT = {"maxcv": 0.0, "fun_error": 0.0}  # Older runs have neither.
ALL_COLUMNS = [*COLUMNS, *_ZERO_IF_ABSENT, "source", "partial"]  # Any other is from `vary`.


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


def measurements(result: OptimizeResult) -> StoredRun:
    """The final value, a thinned convergence curve, and the iterations per subproblem."""
    trace = result.trace
    marks = np.linspace(0, result.nfev, CURVE_POINTS + 1)[:-1]
    rows = np.unique(np.maximum(trace["nfev"].searchsorted(marks, side="right") - 1, 0))
    curve = trace.iloc[rows if len(trace) else []]
    curve = curve[np.isfinite(curve["best"]) & (curve["nfev"] < result.nfev)]
    subproblems = trace["subproblem"][trace["subproblem"] >= 0]
    return {
        "fun": result.fun,
        "maxcv": result.maxcv,
        "fun_error": result.fun_error,
        "nfev": result.nfev,
        "curve_nfev": [*curve["nfev"].tolist(), result.nfev],
        "curve_best": [*curve["best"].tolist(), result.fun],
        "iterations": np.bincount(subproblems, minlength=len(result.groups)).tolist(),
    }


def as_frame(runs: Iterable[StoredRun], source: str) -> pd.DataFrame:
    """A row per run. `source` says where the numbers come from, for captions."""
    complete = [_ZERO_IF_ABSENT | run for run in runs]
    frame = pd.DataFrame(complete, columns=[*COLUMNS, *_ZERO_IF_ABSENT])
    numbers = {"alpha": float, "seed": "int64", "max_evals": "int64", "fun": float}
    varied = pd.DataFrame([run.get("varied", {}) for run in complete], frame.index)
    frame = frame.astype(numbers).assign(source=source)
    return frame.join(varied.drop(columns="alpha", errors="ignore"))
