"""Explorers that go through a run one iteration at a time."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fcracc._checks import whole_number
from fcracc._types import Floats
from fcracc.allocation import FCRA, RoundRobin
from fcracc.allocation.base import SPREADS
from fcracc.explorers.builtin.problems import (
    TEACHING,
    ChosenProblem,
    chosen_problem,
    problem_controls,
)
from fcracc.explorers.builtin.series import one_row
from fcracc.explorers.builtin.snapshots import record_steps
from fcracc.explorers.framework import controls, menus
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import Series, View
from fcracc.explorers.framework.work import Work
from fcracc.plots.picture import Picture
from fcracc.plots.replays import Frame
from fcracc.plots.steps import ContextWalk, EstimateWalk, Snapshot
from fcracc.recognition.fingerprint import fingerprint

_START = np.array([-4.5, 3.5])
_CONTEXT_STEPS, _FCRA_STEPS = 24, 200


def _context_walk(coupling: float, seed: int, steps: int = _CONTEXT_STEPS) -> ContextWalk:
    def bowl(x: Floats) -> Floats:
        return x[..., 0] ** 2 + x[..., 1] ** 2 + 2 * coupling * x[..., 0] * x[..., 1]

    options: dict[str, Any] = {"bounds": [(-5, 5)] * 2, "decomposition": [[0], [1]], "x0": _START}
    snapshots = record_steps(bowl, steps, RoundRobin(reevaluate=True), 8, seed, **options)
    title = f"f = x₁² + x₂² + 2·{coupling:g}·x₁x₂, seed {seed}"
    return ContextWalk(bowl, _START, snapshots, title)


def _context_series(walk: ContextWalk, step: int) -> Series:
    path = pd.DataFrame(walk.path[: step + 1], columns=["x1", "x2"]).rename_axis("iteration")
    trials = pd.DataFrame(walk.trials_at(step - 1), columns=["x1", "x2"])
    return {
        "path of x*": path.assign(best_f=walk.values[: step + 1]).reset_index(),
        "trials": trials.assign(iteration=step, subproblem=walk.snapshots[step - 1].subproblem + 1),
    }


def context_figure(coupling: float = 0.0, step: int = 3, seed: int = 0) -> Picture:
    """The still picture of `context_explorer` at iteration `step` of the run with this `seed`.

    `coupling`, from 0 to below 1, is how strongly the two variables interact.
    """
    step = whole_number("step", step)
    walk = _context_walk(coupling, seed, max(step, _CONTEXT_STEPS))
    walk.seek(step - 1)
    return walk.figure


@reopened_with()
def context_explorer(**values: Any) -> Explorer:
    """CC on two variables, each a subproblem of its own.

    `values` set the controls: the `coupling` of the variables, the `seed` and the `step`.
    """

    def view(work: Work, coupling: float, seed: int) -> View:
        walk = work.remembered((coupling, seed), lambda: _context_walk(coupling, seed))

        def at(step: int) -> View:
            now = walk.snapshots[step - 1]
            moved, held = ("x₁", "x₂") if now.subproblem == 0 else ("x₂", "x₁")
            note = f"Iteration {step} varies {moved} and takes {held} from x*."
            note += f" f(x*) = {now.best:.3g}."
            return View(Frame(walk, step - 1), now, note, partial(_context_series, walk, step))

        return View(None, None, steps=_CONTEXT_STEPS, at=at)

    panel = {
        "coupling": controls.slider("coupling", 0, 0, 0.98, 0.02),
        "seed": controls.seed(),
        "step": controls.Scrubber(2),
    }
    return Explorer(view, [panel["step"].play], **controls.put(panel, values))


def _estimate_walk(
    work: Work, problem: ChosenProblem, allocator: FCRA, seed: int, steps: int
) -> EstimateWalk:
    options: dict[str, Any] = {"bounds": problem.bounds, "decomposition": problem.groups}
    snapshots = record_steps(problem.fun, steps, allocator, rng=seed, work=work, **options)
    title = f"{problem.name}, α = {allocator.alpha:g}, δ of: {allocator.spread}, seed {seed}"
    return EstimateWalk(snapshots, title)


def _estimate_series(walk: EstimateWalk, step: int) -> Series:
    now = walk.snapshots[step - 1]
    i = now.subproblem
    terms = {
        "estimate_before": now.before[i],
        "contribution": now.contribution,
        "spread": now.spread,
    }
    points = [(k + 1, j + 1, value) for (k, j), value in np.ndenumerate(walk.estimates[:step])]
    return {
        "just ran": one_row(iteration=step, subproblem=i + 1, **terms, estimate=now.after[i]),
        "estimates": pd.DataFrame(points, columns=["iteration", "subproblem", "estimate"]).dropna(),
    }


def fcra_figure(problem: Any, step: int, alpha: float = 0.5) -> Picture:
    """The still picture of `fcra_explorer` at iteration `step`, with this `alpha`.

    `problem` is a benchmark's name, a `Problem` or (fun, bounds).
    """
    step = whole_number("step", step)
    walk = _estimate_walk(Work(), chosen_problem(problem), FCRA(alpha), 0, max(step, _FCRA_STEPS))
    walk.seek(step - 1)
    return walk.figure


def _lead(estimate: float, rival: float) -> str:
    """Say in words how far the leading estimate is ahead, since two close ones print alike."""
    if estimate == rival:
        return "ties with another, and the lower number goes first"
    if estimate < 2 * rival:
        return f"is {100 * (estimate / rival - 1):.2g}% above the next largest"
    return f"is well above the next largest, {rival:.3g}"


def _explain(now: Snapshot, step: int, alpha: float) -> str:
    i = now.subproblem
    if len(now.after) == 1:
        reason = "it is the only one"
    elif step <= len(now.after):
        reason = "every subproblem runs once at the start"
    else:
        rival = np.delete(now.before, i).max(initial=0)
        reason = f"its estimate {now.before[i]:.3g} {_lead(now.before[i], rival)}"
    return (
        f"<div style='font-size:1.2em'>"
        f"<b>Iteration {step}: subproblem {i + 1}</b>, as {reason}.<br>"
        f"(6) ΔC = {now.contribution:.3g} &emsp; (7) δ = {now.spread:.3g}<br>"
        f"(8) {alpha:g} × {now.before[i]:.3g} + {1 - alpha:g} × ({now.contribution:.3g} + "
        f"{now.spread:.3g}) = <b>{now.after[i]:.3g}</b></div>"
    )


@reopened_with()
def fcra_explorer(function: Any = TEACHING, **values: Any) -> Explorer:
    """Equations (6) to (8) with the numbers of a run's first 200 iterations.

    `function` is a benchmark's name, a `Problem` or (fun, bounds). `values` set the other controls:
    `alpha`, `spread`, `seed`, `step`, and those of the teaching problem.
    """

    def view(work: Work, alpha: float, spread: str, seed: int, **chosen: Any) -> View:
        problem, allocator = chosen_problem(**chosen), FCRA(alpha, spread)
        walk = work.remembered_for(
            problem.fun,
            fingerprint([*problem, allocator, seed]),
            lambda fun: _estimate_walk(
                work, problem._replace(fun=fun), allocator, seed, _FCRA_STEPS
            ),
        )

        def at(step: int) -> View:
            now = walk.snapshots[step - 1]
            note, series = _explain(now, step, alpha), partial(_estimate_series, walk, step)
            return View(Frame(walk, step - 1), now, note, series, {"": now.groups})

        return View(None, None, steps=walk.steps, at=at)

    panel = {
        **problem_controls(function),
        "alpha": controls.alpha(),
        "spread": menus.choice("δ of", SPREADS),
        "seed": controls.seed(),
        "step": controls.Scrubber(60),
    }
    return Explorer(view, [panel["step"].play], **controls.put(panel, values))
