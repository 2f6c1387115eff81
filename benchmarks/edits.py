"""Edit an objective or a solver at random, and count how often an old answer passes for today's."""

import contextlib
import io
import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import fcracc
from fcracc.experiments import run_campaign

EDITS = "constant", "global", "global dict", "args", "file", "environment", "small region"
PLACES = "checkpoint", "campaign's objective", "campaign's solver"
_BOX, _BUDGET, _RUNS = [(0, 1)] * 3, 400, 5
_SOURCE = """
import os, pathlib, numpy as np
GLOBAL, TABLE = {global}, {{"level": {global dict}}}

def level(given):
    outside = float(pathlib.Path({path!r}).read_text()) + float(os.environ["FCRACC_LEVEL"])
    return {constant} + GLOBAL + TABLE["level"] + given + outside

def cost(x, given):
    is_in_the_region = (np.abs(x - REGION["centre"]) < REGION["reach"]).all()
    return np.abs(x - 0.3 - level(given)).sum() + is_in_the_region * REGION["change"]

def climb(fun, bounds, max_evals, rng, given):
    x, best = rng.random(3), np.inf
    while True:
        trial = (x + rng.normal(0, 0.05 + level(given), 3)).clip(0, 1)
        if (value := fun(trial)) < best:
            x, best = trial, value
"""


def _model(levels: dict[str, float], region: dict[str, Any], folder: Path) -> dict[str, Any]:
    (folder / "level").write_text(repr(levels["file"]))
    os.environ["FCRACC_LEVEL"] = repr(levels["environment"])
    names: dict[str, Any] = {"__name__": "__main__", "REGION": region}
    exec(_SOURCE.format(**levels, path=str(folder / "level")), names)
    return names | {"args": (levels["args"],)}


def _answers(place: str, model: dict[str, Any], kept: Path | None) -> list[float]:
    problem = {"fun": model["cost"], "bounds": _BOX, "args": model["args"]}
    if place == "checkpoint":
        return [fcracc.minimize(**problem, max_evals=_BUDGET, rng=0, checkpoint=kept).fun]
    algorithm: Any = {"algorithm": "fcracc-plus"}
    if place == "campaign's solver":
        problem = {"fun": fcracc.Problem([fcracc.problems.Term("sphere", range(3), 0.3)], _BOX)}
        algorithm = partial(model["climb"], given=model["args"][0])
    options = {"runs": _RUNS, "max_evals": _BUDGET, "store": kept, "jobs": 1, "progress": False}
    return run_campaign({"mine": problem}, {"mine": algorithm}, **options)["fun"].tolist()


def is_stale(place: str, edit: str, rng: np.random.Generator) -> bool | None:
    """Store a result, make an edit, and ask again. None means that the edit changes no answer.

    A number changes by 1e-5 to 0.1. A small region is a cube of 0.1% to 10% of the box, in which
    the objective falls below its old minimum.
    """
    levels = dict.fromkeys(EDITS, 0.0)
    region = {"centre": rng.random(3), "reach": 10 ** (rng.uniform(-3, -1) / 3) / 2, "change": 0}
    with tempfile.TemporaryDirectory() as name, contextlib.redirect_stderr(io.StringIO()):
        folder = Path(name)
        before = _answers(place, _model(levels, region, folder), folder / "kept")
        levels[edit] = float(10 ** rng.uniform(-5, -1))
        model = _model(levels, region | {"change": -3 * (edit == "small region")}, folder)
        today = _answers(place, model, None)
        if today == before:
            return None
        try:
            return _answers(place, model, folder / "kept") != today
        except ValueError as error:
            if "from another problem" not in str(error):
                raise
            return False


def main() -> None:
    print("| Edit |", " | ".join(PLACES), "|\n|---|---|---|---|")
    for edit in EDITS:
        cells, tries = [], 200 if edit == "small region" else 40
        for place in PLACES:
            rng = np.random.default_rng(0)
            found = [is_stale(place, edit, rng) for _ in range(tries)]
            changed = tries - found.count(None)
            cells.append(f"{found.count(True)} of {changed}" if changed else "")
        print(f"| {edit} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
