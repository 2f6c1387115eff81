"""Explorers of whole runs: one allocation, two side by side, and races."""

from collections.abc import Mapping, Sequence
from typing import Any

from fcracc.algorithms import ALGORITHMS
from fcracc.allocation import ALLOCATORS
from fcracc.explorers import controls
from fcracc.explorers.explorer import Explorer, View
from fcracc.explorers.work import Work
from fcracc.optimizers import OPTIMIZERS
from fcracc.plots import per_subproblem, plot_allocation, plot_arms, plot_race
from fcracc.plots.replays import SideBySide


def allocation_explorer(function: str = "cec2013-f8", budget: int = 3_000_000) -> Explorer:
    """The four panels of Figs. 2 and 3, for any α, optimizer, function, seed and budget."""

    def view(
        work: Work, alpha: float, optimizer: str, function: str, seed: int, budget: int
    ) -> View:
        problem = controls.problem_for(function)
        result = work.run(problem, budget, alpha=alpha, optimizer=optimizer, rng=seed)
        title = f"{problem.name}, {optimizer}, α = {alpha:g}, seed {seed}"
        return View(plot_allocation(result, problem, title), per_subproblem(result, problem))

    return Explorer(
        view,
        alpha=controls.alpha(),
        optimizer=controls.choice("optimizer", list(OPTIMIZERS)),
        function=controls.function(function),
        seed=controls.seed(),
        budget=controls.budget(budget),
    )


def side_by_side_explorer(function: str = "cec2013-f8", budget: int = 3_000_000) -> Explorer:
    """Two configurations on one function, with a scrubber that replays their traces."""

    def view(work: Work, function: str, seed: int, budget: int, step: int, **sides: Any) -> View:
        problem = controls.problem_for(function)

        def prepare() -> SideBySide:
            results = {}
            for side in "AB":
                parts = {
                    name: sides[f"{name}_{side.lower()}"] for name in ("allocator", "optimizer")
                }
                label = f"{side}: {parts['allocator']}, {parts['optimizer']}"
                if parts["allocator"] == "fcra":
                    parts["alpha"] = sides[f"alpha_{side.lower()}"]
                    label += f", α = {parts['alpha']:g}"
                results[label] = work.run(problem, budget, label, rng=seed, **parts)
            return SideBySide(results, f"{problem.name}, seed {seed}")

        replay = work.remembered((function, seed, budget, *sides.values()), prepare)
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
    return Explorer(view, (play,), **shared, seed=controls.seed(), **sides, step=step)


def race_explorer(
    allocators: Sequence[str] = ("round-robin", "fcra"),
    function: str = controls.TEACHING,
    own: Mapping[str, Any] | None = None,
) -> Explorer:
    """Allocators on one problem, with the same groups and optimizer. `own` adds yours by label."""
    known: dict[str, Any] = {name: name for name in ALLOCATORS} | dict(own or {})

    def view(
        work: Work, allocators: Sequence[str], optimizer: str, seed: int, **shape: Any
    ) -> View:
        if not allocators:
            raise ValueError("pick at least one allocator; hold Ctrl or ⌘ to pick several")
        problem = controls.problem_for(**shape)
        budget, same = controls.budget_for(problem), {"optimizer": optimizer, "rng": seed}
        results = {n: work.run(problem, budget, n, allocator=known[n], **same) for n in allocators}
        finals = {name: result.fun for name, result in results.items()}
        return View(plot_race(results, f"{problem.name}, {optimizer}, seed {seed}"), finals)

    return Explorer(
        view,
        **controls.problem_controls(function),
        optimizer=controls.choice("optimizer", list(OPTIMIZERS)),
        seed=controls.seed(),
        allocators=controls.several("allocators", list(known), [*allocators, *(own or ())]),
    )


def arms_explorer(function: str = controls.TEACHING) -> Explorer:
    """Which optimizer ran where, for fcracc-plus or any other recipe."""

    def view(work: Work, algorithm: str, seed: int, **shape: Any) -> View:
        problem = controls.problem_for(**shape)
        result = work.run(problem, controls.budget_for(problem), algorithm=algorithm, rng=seed)
        return View(plot_arms(result, f"{algorithm} on {problem.name}, seed {seed}"), result)

    algorithm = controls.choice("algorithm", ALGORITHMS, "fcracc-plus")
    shape = controls.problem_controls(function)
    return Explorer(view, **shape, algorithm=algorithm, seed=controls.seed())
