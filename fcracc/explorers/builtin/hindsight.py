"""An explorer of replays: any allocator against the best split in hindsight."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc.allocation import Allocator
from fcracc.experiments import Recording
from fcracc.experiments.hindsight.recording import multiple
from fcracc.experiments.hindsight.sums import sums_among
from fcracc.explorers.builtin import parts
from fcracc.explorers.builtin.problems import ChosenProblem, chosen_problem, problem_controls
from fcracc.explorers.builtin.series import one_row
from fcracc.explorers.framework import clock, controls, menus
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import Series, View
from fcracc.explorers.framework.work import Work
from fcracc.plots.hindsight import HindsightFigure, Replayed, losses, plot_split_so_far
from fcracc.plots.replays import Frame
from fcracc.problems import PROBLEMS, Problem
from fcracc.recognition.fingerprint import fingerprint
from fcracc.solver.arguments import is_compiled

# α = 1 is left to the slider, since it needs one subproblem's record for the whole budget.
_CURVE = 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99
_UNDISTURBED = 0.4  # seconds; a replay ends within these, so a drag of α does not cancel each one


class _Replays:
    """The costly steps of one hindsight view, which report progress and show a draft meanwhile."""

    def __init__(self, work: Work, recording: Recording) -> None:
        self._work, self._recording, self._started = work, recording, clock.now()
        self.draft: Any = None

    def _tick(self, label: str, share: float) -> None:
        if clock.now() > self._started + _UNDISTURBED:
            self._work.tick(label, share, self.draft)

    def replay(self, allocator: Allocator, label: str, place: int = 0, of: int = 1) -> Any:
        budget = self._recording.max_evals
        return self._recording._replay(
            allocator, lambda nfev: self._tick(label, (place + nfev / budget) / of)
        )

    def best_split(self) -> OptimizeResult:
        return self._recording._best_split(
            self._recording.max_evals,
            lambda done: self._tick(f"Finding the best split; {done:,} iterations recorded", 0),
        )

    def curve(self, allocator: Allocator) -> dict[float, float]:
        self._work.restart_clocks()
        label = "Replaying other values of α"
        return {
            alpha: self.replay(parts.with_alpha(allocator, alpha), label, place, len(_CURVE)).fun
            for place, alpha in enumerate(_CURVE)
        }


def _recording(problem: ChosenProblem, **options: Any) -> Recording:
    fun: Any = problem.fun
    if is_compiled(fun):  # It may have come with other bounds than its own.
        fun = Problem(fun.terms, problem.bounds, problem.name)
    return Recording(fun, **options)


def _view(
    picture: Any,
    result: OptimizeResult,
    best: OptimizeResult | None = None,
    curve: Mapping[float, float] | None = None,
) -> View:
    columns = {"iterations": result.iterations, "remaining": result.remaining}
    verdict = {"final_f": result.fun}
    if best is not None:
        columns |= {"best_iterations": best.iterations, "best_remaining": best.remaining}
        columns["loss"] = losses(result, best)
        verdict |= {"best_split_f": best.fun, "multiple": multiple(result.fun, best.fun)}
    index = pd.RangeIndex(1, len(result.groups) + 1, name="subproblem")
    numbers = pd.DataFrame(columns, index).assign(source=result.source)

    def series() -> Series:
        found = {"split": numbers.reset_index(), "result": one_row(**verdict)}
        if best is not None and curve:
            finals = pd.DataFrame({"alpha": list(curve), "final_f": list(curve.values())})
            finals["multiple"] = multiple(finals["final_f"], best.fun)
            found["other values of alpha"] = finals
        return found

    return View(picture, numbers, series=series, groups={"": result.groups})


@reopened_with("vary")
def hindsight_explorer(
    function: Any = "cec2013-f8", *, allocator: Any = "fcra", vary: parts.Vary = None, **values: Any
) -> Explorer:
    """An allocator's split of the budget beside the best possible one. α acts while it is dragged.

    It replays an `experiments.Recording`, so `function` must be a sum over its groups: the name of
    such a benchmark, or a `Problem`. `allocator` is a name or an `Allocator`. `vary` adds controls
    for arguments of its constructor, as in `{"window": [5, 20, 100]}`. `values` set the other
    controls: `alpha`, `optimizer`, `seed`, `budget`, and those of the teaching problem.
    """

    def view(work: Work, optimizer: Any, seed: int, budget: int | str, **chosen: Any) -> View:
        allocator, name, arguments = choice.take(chosen)
        problem = chosen_problem(**chosen)
        options = {"optimizer": optimizer, "max_evals": problem.budget(budget), "rng": seed}
        title = f"{problem.name}, {optimizers.entries.label_for(optimizer)}, seed {seed}"
        title += f", budget {options['max_evals']:,}"
        key = fingerprint([problem.fun, problem.bounds, options])
        steps = _Replays(work, work.remembered(key, lambda: _recording(problem, **options)))
        result = steps.replay(allocator, "Recording")
        partial_title = f"{title}, {name}{arguments}"
        steps.draft = lambda: _view(plot_split_so_far(result, partial_title), result)
        best = work.remembered((key, "best split"), steps.best_split)
        has_alpha = parts.has_alpha(allocator)
        family = fingerprint(parts.with_alpha(allocator, 0)) if has_alpha else None
        figure = work.remembered(
            (key, title, family),
            lambda: HindsightFigure(best, steps.curve(allocator) if has_alpha else {}, title),
        )
        shown = Replayed(result, name + arguments, getattr(allocator, "alpha", None))
        return _view(Frame(figure, shown), result, best, figure.curve)

    choice, optimizers = parts.AllocatorChoice(allocator, vary), parts.optimizer_menu()
    choice.controls["alpha"].continuous_update = True
    others = {
        "optimizer": optimizers,
        "seed": controls.seed(),
        "budget": menus.budget(),
        **problem_controls(function, sums_among(PROBLEMS), wrong_groups=False),
    }
    return Explorer(view, **controls.put(choice.joined_with(others), values))
