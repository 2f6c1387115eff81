"""Explorers of whole runs: one allocation, two side by side, and races."""

from collections.abc import Mapping, Sequence
from typing import Any

from scipy.optimize import OptimizeResult

from fcracc.algorithms import ALGORITHMS
from fcracc.allocation import ALLOCATORS
from fcracc.explorers import controls
from fcracc.explorers.explorer import Explorer
from fcracc.explorers.screen import View
from fcracc.explorers.work import Order, Work
from fcracc.optimizers import OPTIMIZERS
from fcracc.plots import per_subproblem, plot_allocation, plot_arms, plot_race
from fcracc.plots.replays import SideBySide

Runs = Mapping[str, OptimizeResult]


def allocation_explorer(function: str = "cec2013-f8", budget: int = 3_000_000) -> Explorer:
    """The four panels of Figs. 2 and 3, for any α, optimizer, function, seed and budget.

    It opens on `function`, with a `budget` of 30,000, 100,000, 300,000, 1e6 or 3e6 evaluations.
    For the function "random problem", the seed picks the problem as well as the run.
    """

    def view(
        work: Work, alpha: float, optimizer: str, function: str, seed: int, budget: int
    ) -> View:
        problem = controls.problem_for(
            f"random-{seed}" if function == controls.RANDOM else function
        )
        title = f"{problem.name}, {optimizer}, α = {alpha:g}, seed {seed}"

        def draw(runs: Runs) -> View:
            [result] = runs.values()
            return View(plot_allocation(result, problem, title), per_subproblem(result, problem))

        order = Order(problem, budget, seed, {"alpha": alpha, "optimizer": optimizer})
        return draw(work.runs({title: order}, draw))

    return Explorer(
        view,
        alpha=controls.alpha(),
        optimizer=controls.choice("optimizer", list(OPTIMIZERS)),
        function=controls.function(function, controls.RANDOM),
        seed=controls.seed(),
        budget=controls.budget(budget),
    )


def side_by_side_explorer(function: str = "cec2013-f8", budget: int = 3_000_000) -> Explorer:
    """Two configurations on one function, with a scrubber that replays their traces.

    `function` and `budget` are as for `allocation_explorer`.
    """

    def view(work: Work, function: str, seed: int, budget: int, step: int, **sides: Any) -> View:
        problem, orders = controls.problem_for(function), {}
        for side in "ab":
            parts = {name: sides[f"{name}_{side}"] for name in ("allocator", "optimizer")}
            label = f"{side.upper()}: {parts['allocator']}, {parts['optimizer']}"
            if parts["allocator"] == "fcra":
                parts["alpha"] = sides[f"alpha_{side}"]
                label += f", α = {parts['alpha']:g}"
            orders[label] = Order(problem, budget, seed, parts)

        def replay_of(runs: Runs) -> SideBySide:
            return SideBySide(runs, f"{problem.name}, seed {seed}", columns=2)

        def draw(runs: Runs) -> View:
            replay = replay_of(runs)
            return View(replay, replay.seek(replay.steps))

        key = function, seed, budget, *sides.values()
        replay = work.remembered(key, lambda: replay_of(work.runs(orders, draw)))
        return View(replay, replay.seek(step - 1), steps=replay.steps)

    sides = {}
    for side, allocator in ("a", "fcra"), ("b", "round-robin"):
        name = side.upper()
        sides[f"allocator_{side}"] = controls.choice(
            f"allocator {name}", list(ALLOCATORS), allocator
        )
        sides[f"optimizer_{side}"] = controls.choice(f"optimizer {name}", list(OPTIMIZERS))
        sides[f"alpha_{side}"] = controls.alpha(f"α {name}")
    step, play = controls.stepper()
    play.step, play.interval, step.value = 100, 200, budget // 300
    shared = {"function": controls.function(function), "budget": controls.budget(budget)}
    explorer = Explorer(view, (play,), **shared, seed=controls.seed(), **sides, step=step)
    return explorer.in_columns(list(sides)[:3], list(sides)[3:], [*shared, "seed"])


def race_explorer(
    allocators: Sequence[str] = ("round-robin", "fcra"),
    function: str = controls.TEACHING,
    own: Mapping[str, Any] | None = None,
) -> Explorer:
    """Allocators on one problem, with the same groups and optimizer.

    It opens with the named `allocators` on `function`. `own` maps labels to your own allocators.
    """
    known: dict[str, Any] = {name: name for name in ALLOCATORS} | dict(own or {})

    def view(
        work: Work, allocators: Sequence[str], optimizer: str, seed: int, **shape: Any
    ) -> View:
        if not allocators:
            raise ValueError("pick at least one allocator; hold Ctrl or ⌘ to pick several")
        problem = controls.problem_for(**shape)
        budget, title = controls.budget_for(problem), f"{problem.name}, {optimizer}, seed {seed}"

        def draw(runs: Runs) -> View:
            return View(plot_race(runs, title), {name: run.fun for name, run in runs.items()})

        orders = {
            name: Order(problem, budget, seed, {"allocator": known[name], "optimizer": optimizer})
            for name in allocators
        }
        return draw(work.runs(orders, draw))

    return Explorer(
        view,
        **controls.problem_controls(function),
        optimizer=controls.choice("optimizer", list(OPTIMIZERS)),
        seed=controls.seed(),
        allocators=controls.several("allocators", list(known), [*allocators, *(own or ())]),
    ).in_columns(["function", "groups", "imbalance"], ["optimizer", "seed"], ["allocators"])


def arms_explorer(function: str = controls.TEACHING) -> Explorer:
    """Which optimizer ran where, for fcracc-plus or any other recipe. It opens on `function`."""

    def view(work: Work, algorithm: str, seed: int, **shape: Any) -> View:
        problem = controls.problem_for(**shape)

        def draw(runs: Runs) -> View:
            [(title, result)] = runs.items()
            return View(plot_arms(result, title), result)

        order = Order(problem, controls.budget_for(problem), seed, {"algorithm": algorithm})
        return draw(work.runs({f"{algorithm} on {problem.name}, seed {seed}": order}, draw))

    algorithm = controls.choice("algorithm", ALGORITHMS, "fcracc-plus")
    shape = controls.problem_controls(function)
    return Explorer(view, **shape, algorithm=algorithm, seed=controls.seed())
