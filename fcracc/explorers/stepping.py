"""Explorers that go through a run one iteration at a time."""

import numpy as np

from fcracc._types import Floats
from fcracc.allocation import FCRA, RoundRobin
from fcracc.allocation.base import SPREADS
from fcracc.explorers import controls
from fcracc.explorers.explorer import Explorer
from fcracc.explorers.recording import record_steps
from fcracc.explorers.screen import View
from fcracc.explorers.work import Work
from fcracc.plots.steps import ContextWalk, EstimateWalk, Snapshot
from fcracc.plots.style import Picture
from fcracc.problems import Problem

_START = np.array([-4.5, 3.5])
_CONTEXT_STEPS, _FCRA_STEPS = 24, 200


def _context_walk(coupling: float, seed: int) -> ContextWalk:
    def bowl(x: Floats) -> Floats:
        return x[..., 0] ** 2 + x[..., 1] ** 2 + 2 * coupling * x[..., 0] * x[..., 1]

    options = {"bounds": [(-5, 5)] * 2, "decomposition": [[0], [1]], "x0": _START, "rng": seed}
    snapshots = record_steps(bowl, _CONTEXT_STEPS, RoundRobin(reevaluate=True), 8, **options)
    return ContextWalk(bowl, _START, snapshots, f"f = x₁² + x₂² + 2·{coupling:g}·x₁x₂")


def context_figure(coupling: float = 0.0, step: int = 3, seed: int = 0) -> Picture:
    """The still picture of `context_explorer` at iteration `step` of the run with this `seed`.

    `coupling`, from 0 to below 1, is how strongly the two variables interact.
    """
    walk = _context_walk(coupling, seed)
    walk.seek(step - 1)
    return walk.figure


def context_explorer() -> Explorer:
    """CC on two variables, each a subproblem of its own."""

    def view(work: Work, coupling: float, seed: int, step: int) -> View:
        walk = work.remembered((coupling, seed), lambda: _context_walk(coupling, seed))
        now = walk.seek(min(step, _CONTEXT_STEPS) - 1)
        moved, held = ("x₁", "x₂") if now.subproblem == 0 else ("x₂", "x₁")
        note = f"Iteration {step} varies {moved} and takes {held} from x*. f(x*) = {now.best:.3g}."
        return View(walk, now, note, _CONTEXT_STEPS)

    step, play = controls.stepper()
    step.value = 2
    coupling = controls.slider("coupling", 0, 0, 0.98, 0.02)
    return Explorer(view, (play,), coupling=coupling, seed=controls.seed(), step=step)


def _estimate_walk(problem: Problem, alpha: float, spread: str) -> EstimateWalk:
    snapshots = record_steps(problem, _FCRA_STEPS, FCRA(alpha, spread), rng=0)
    return EstimateWalk(snapshots, f"{problem.name}, α = {alpha:g}, δ of: {spread}")


def fcra_figure(problem: Problem, step: int, alpha: float = 0.5) -> Picture:
    """The still picture of `fcra_explorer` at iteration `step` on `problem`, with this `alpha`."""
    walk = _estimate_walk(problem, alpha, "population")
    walk.seek(step - 1)
    return walk.figure


def _lead(estimate: float, rival: float) -> str:
    """In words, since two close estimates print alike."""
    if estimate == rival:
        return "ties with another, and the lower number goes first"
    if estimate < 2 * rival:
        return f"is {100 * (estimate / rival - 1):.2g}% above the next largest"
    return f"is well above the next largest, {rival:.3g}"


def _explain(now: Snapshot, step: int, alpha: float) -> str:
    i = now.subproblem
    if step <= len(now.after):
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


def fcra_explorer() -> Explorer:
    """Equations (6) to (8) with the numbers of a run."""

    def view(
        work: Work, function: str, groups: int, imbalance: int, alpha: float, spread: str, step: int
    ) -> View:
        problem = controls.problem_for(function, groups, imbalance)
        key = problem.name, alpha, spread
        walk = work.remembered(key, lambda: _estimate_walk(problem, alpha, spread))
        now = walk.seek(min(step, _FCRA_STEPS) - 1)
        return View(walk, now, _explain(now, step, alpha), _FCRA_STEPS)

    step, play = controls.stepper()
    step.value = 60
    reading = {"alpha": controls.alpha(), "spread": controls.choice("δ of", SPREADS)}
    return Explorer(view, (play,), **controls.problem_controls(), **reading, step=step)
