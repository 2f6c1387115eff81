"""Runs as the trace viewer gets them: packed into bytes, for a widget or for a page of its own."""

import base64
import html
import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import traitlets
from anywidget import AnyWidget
from scipy.optimize import OptimizeResult

from fcracc.explorers.framework.assets import STATIC
from fcracc.plots import per_subproblem, style

_FLOAT_COLUMNS = (  # in the order that static/viewer/trace.js reads them
    *("nfev", "best", "contribution", "spread", "estimate", "top_estimate", "second_estimate"),
)
_MODULES = "trace", "scales", "layout", "drawing", "explanation", "navigation", "viewer"

STYLE = (STATIC / "viewer" / "viewer.css").read_text("utf-8")

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>{style}
body {{ margin: 12px; min-height: calc(100vh - 24px); display: grid; }}
</style>
<body>
<script type="module">{script}
const viewer = (window.viewer = new Viewer(document.body));
viewer.place.zoom = {zoom};
viewer.show(unpack(fromBase64("{data}")));
</script>
</html>
"""


def script(*further: str) -> str:
    """Join the viewer's JavaScript modules and `further` ones, since a widget can import none."""
    texts = [(STATIC / "viewer" / f"{name}.js").read_text("utf-8") for name in _MODULES]
    return re.sub(
        r"^import [^;]*;\n|^export (?!default)", "", "\n".join([*texts, *further]), flags=re.M
    )


def alpha_of(trace: pd.DataFrame) -> float | None:
    """The α with which every row obeys equation (8), if any. A result names no allocator."""
    promise, after = (trace["contribution"] + trace["spread"]).to_numpy(), trace["estimate"]
    before = after.groupby(trace["subproblem"]).shift(fill_value=0).to_numpy()
    telling = np.flatnonzero((before == 0) & (promise > 0) & np.isfinite(promise))
    if not len(telling) or not after.any():  # Estimates that stay 0 may never have been set.
        return None
    with np.errstate(all="ignore"):
        alpha = round(float(1 - after.iloc[telling[0]] / promise[telling[0]]), 12)
        obeys = np.allclose(alpha * before + (1 - alpha) * promise, after, rtol=1e-9, atol=1e-300)
    return alpha + 0.0 if obeys and 0 <= alpha <= 1 else None


def _description(label: str, result: OptimizeResult, problem: Any) -> dict[str, Any]:
    optimizers = [str(name) for name in result.trace["optimizer"].cat.categories]
    weights = per_subproblem(result, problem).get("weight")
    source = style.source_of(result)
    return {
        "label": label,
        "summary": f"f = {result.fun:.4g} after {result.nfev:,} evaluations ({source})",
        "rows": len(result.trace),
        "count": int(result.trace["subproblem"].to_numpy().max(initial=len(result.groups) - 1)) + 1,
        "end": int(result.nfev),
        "alpha": alpha_of(result.trace),
        "optimizers": optimizers,
        "colours": list(style.optimizer_colours(optimizers).values()),
        "weights": None if weights is None else weights.tolist(),
    }


def pack(results: Mapping[str, OptimizeResult], problems: Mapping[str, Any], title: str) -> bytes:
    """Pack runs into bytes: the length of a JSON header, that header, and each run's columns."""
    runs = [_description(label, run, problems.get(label)) for label, run in results.items()]
    header = json.dumps({"title": title, "runs": runs}).encode()
    parts = [len(header).to_bytes(4, "little"), header]
    for trace in (result.trace for result in results.values()):
        parts += [trace[name].to_numpy("<f8").tobytes() for name in _FLOAT_COLUMNS]
        parts.append(trace["subproblem"].to_numpy("<i4").tobytes())
        parts.append(trace["optimizer"].cat.codes.to_numpy("<u2").tobytes())
    return b"".join(parts)


def page(data: bytes, title: str, zoom: tuple[int, int] | None) -> str:
    """A web page with the viewer and these packed runs, which needs no other file."""
    parts = {"style": STYLE, "script": script(), "data": base64.b64encode(data).decode()}
    return _PAGE.format(title=html.escape(title or "Trace viewer"), zoom=json.dumps(zoom), **parts)


class TimelineWidget(AnyWidget):
    _esm = script((STATIC / "viewer" / "widget.js").read_text("utf-8"))
    _css = STYLE

    data = traitlets.Bytes().tag(sync=True)
    zoom: Any = traitlets.Any(None).tag(sync=True)  # from and to, in evaluations; None for all
    cursor: Any = traitlets.Any(None).tag(sync=True)  # evaluations
