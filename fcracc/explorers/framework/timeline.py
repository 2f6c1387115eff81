"""Runs as the trace viewer gets them: packed into bytes, for a widget or for a page of its own."""

import base64
import html
import json
import math
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc._groups import neighbours_of
from fcracc._types import Indices
from fcracc.explorers.framework.assets import STATIC
from fcracc.explorers.framework.variables import variables_of
from fcracc.plots import per_subproblem, style
from fcracc.plots.allocation import name_of_the_rest
from fcracc.plots.window import Span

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
viewer.moveTo({place});
viewer.show(unpack(fromBase64("{data}")));
</script>
</html>
"""


class Place(NamedTuple):
    """What the viewer looks at."""

    zoom: Span | None = None  # None for the whole run
    cursor: int | None = None  # evaluations
    follow: int | None = None  # a subproblem, counted from 1
    explain: int = 1  # the run whose iteration is explained

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Place":
        """Read the values of the page, to which all numbers are floats."""
        zoom = values["zoom"] and tuple(map(round, values["zoom"]))
        return cls(zoom, *(values[name] and round(values[name]) for name in cls._fields[1:]))

    @property
    def until(self) -> float:
        """The totals and the best value reach to the cursor, if that is in sight."""
        start, stop = self.zoom or (0, math.inf)
        return self.cursor if self.cursor and start < self.cursor < stop else stop


def script(*further: str) -> str:
    """Join the viewer's JavaScript modules and `further` ones, since a widget can import none."""
    texts = [(STATIC / "viewer" / f"{name}.js").read_text("utf-8") for name in _MODULES]
    return re.sub(
        r"^import [^;]*;\n|^export (?!default)", "", "\n".join([*texts, *further]), flags=re.M
    )


def alpha_of(result: OptimizeResult) -> float | None:
    """The α of the result's allocator, if it has one and keeps an estimate for each subproblem."""
    alpha = getattr(result.get("allocator"), "alpha", None)
    is_a_share = isinstance(alpha, Real) and 0 <= float(alpha) <= 1
    return float(alpha) if is_a_share and not _has_arms(result.trace) else None  # type: ignore[arg-type]


def _has_arms(trace: pd.DataFrame) -> bool:
    """Say whether the allocator chose among several optimizers of one subproblem, or of all."""
    arms = trace.loc[trace["estimate"].notna(), ["subproblem", "optimizer"]].drop_duplicates()
    return bool(arms["subproblem"].duplicated().any() or (arms["subproblem"] < 0).any())


def described(groups: Sequence[Indices]) -> list[str]:
    return [f"{len(one):,} variable{'s' * (len(one) != 1)}: {variables_of(one)}" for one in groups]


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
        "alpha": alpha_of(result),
        "hasArms": _has_arms(result.trace),
        "rest": name_of_the_rest(result.trace),
        "optimizers": optimizers,
        "colours": list(style.optimizer_colours(optimizers).values()),
        "weights": None if weights is None else weights.tolist(),
        "variables": described(result.groups),
        "neighbours": neighbours_of(result.groups),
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


def page(data: bytes, title: str, place: Place) -> str:
    """A web page with the viewer and these packed runs, which needs no other file."""
    parts = {"style": STYLE, "script": script(), "data": base64.b64encode(data).decode()}
    parts |= {"title": html.escape(title or "Trace viewer"), "place": json.dumps(place._asdict())}
    return _PAGE.format(**parts)
