"""Explorers of whole runs: one allocation, two side by side, and races."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from fcracc.explorers.builtin import parts
from fcracc.explorers.builtin.pinning import PinButton
from fcracc.explorers.builtin.problems import FAMILIES, TEACHING, chosen_problem, problem_controls
from fcracc.explorers.builtin.series import series_of_runs
from fcracc.explorers.builtin.viewer import Runs, groups_of, view_of_replay, view_of_runs
from fcracc.explorers.framework import controls, menus
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import View
from fcracc.explorers.framework.work import Order, Work
from fcracc.plots import plot_arms, plot_race
from fcracc.problems import PROBLEMS
from fcracc.solver.arguments import PAPER_BUDGET
from fcracc.solver.recipes import ALGORITHMS


def _budget_menu(function: Any, budget: int | str | None) -> menus.Menu:
    """Make the menu of budgets. Only a benchmark opens at the paper's, since others may be slow."""
    return menus.budget(PAPER_BUDGET if budget is None and isinstance(function, str) else budget)


@reopened_with("vary")
def allocation_explorer(
    function: Any = "cec2013-f8",
    budget: int | str | None = None,
    *,
    allocator: Any = "fcra",
    vary: parts.Vary = None,
    **values: Any,
) -> Explorer:
    """Where a run spends its iterations, for any problem, allocator, optimizer and decomposition.

    It shows the trace viewer. Its saved figure has the four panels of Figs. 2 and 3.

    Parameters
    ----------
    function : str, Problem or (fun, bounds)
        It joins the menu. For "random problem" and "overlapping problem", the seed picks the
        problem as well as the run.
    budget : int
        Evaluations; by default 3e6 for a name, and 1000 a variable for a problem of your own.
    allocator : str or Allocator
        It joins the menu.
    vary : dict
        Adds a control for each of these arguments of the allocator's constructor, as in
        `{"window": [5, 20, 100]}`. The allocator must keep its arguments as attributes.
    values : keywords
        The other controls: `alpha`, `optimizer`, `decomposition`, `seed`, those of `vary`, and the
        teaching problem's `base`, `groups`, `size`, `imbalance` and `grouping`. `pinned` adds a
        second run to compare with, as a dict of the values that differ: `{"alpha": 0.9}`.

    Examples
    --------
    >>> mine = lambda x: 100 * (x[0] - x[1]) ** 2 + (x[2] - x[3]) ** 2, [(-5, 5)] * 4
    >>> explorer = fcracc.explorers.allocation_explorer(mine, vary={"activation": [1, 5]})
    >>> len(explorer.set(activation=5).view.numbers)
    2
    """

    def planned(values: dict[str, Any], allocator: Any, name: str) -> tuple[str, Order]:
        optimizer, seed, budget = (values.pop(key) for key in ("optimizer", "seed", "budget"))
        options = {"allocator": allocator, "optimizer": optimizer}
        if isinstance(values["function"], str) and values["function"] in FAMILIES:
            values["function"] = f"{FAMILIES[values['function']]}-{seed}"
        name += f", {others['optimizer'].entries.identify(optimizer)[0]}"
        method, decomposition = others["decomposition"].entries.identify(
            values.pop("decomposition")
        )
        if method != menus.AUTOMATIC:
            options["decomposition"], name = decomposition, f"{name}, {method}"
            del values["grouping"]
        problem = chosen_problem(**values)
        label = f"{problem.name}, {name}, seed {seed}, budget {problem.budget(budget):,}"
        return label, problem.order(budget, seed, **options)

    def view(work: Work, pinned: Mapping[str, Any] | None, **values: Any) -> View:
        allocator, name, arguments = choice.take(values)
        orders = dict([planned(dict(values), allocator, name + arguments)])
        if pinned:
            earlier = values | {key: value for key, value in pinned.items() if key in values}
            described = parts.described(pinned.get("allocator", allocator), pinned.get("alpha"))
            label, order = planned(earlier, *described)
            orders = {f"pinned: {label}": order} | orders
        problems = {label: order.problem for label, order in orders.items()}
        draw = partial(view_of_runs, problems=problems)
        return draw(work.runs(orders, draw))

    choice = parts.AllocatorChoice(allocator, vary)
    others = {
        "optimizer": parts.optimizer_menu(),
        "decomposition": parts.decomposition_menu(),
        "seed": controls.seed(),
        "budget": _budget_menu(function, budget),
        **problem_controls(function, [*FAMILIES, *PROBLEMS]),
    }
    sources = others["function"], others["decomposition"]
    controls.enable_when(  # A decomposition replaces the teaching problem's own choice of groups.
        lambda: tuple(menu.value for menu in sources) == (TEACHING, menus.AUTOMATIC),
        [others["grouping"]],
        *sources,
        hide=True,
    )
    others["pinned"] = PinButton(choice, dict(others))
    return Explorer(view, **controls.put(choice.joined_with(others), values))


@reopened_with()
def side_by_side_explorer(
    function: Any = "cec2013-f8", budget: int | str | None = None, **values: Any
) -> Explorer:
    """Two configurations on one problem, with a slider that replays their traces.

    `function` is a benchmark's name, a `Problem` or (fun, bounds). The `budget` is by default 3e6
    evaluations for a name, and else 1000 a variable. `values` set the other controls:
    `allocator_a`, `alpha_a` and `optimizer_a`, the same for side b, the `seed`, the `step`, and
    those of the teaching problem.
    """

    def view(work: Work, seed: int, budget: int | str, **chosen: Any) -> View:
        sides = {}
        for side, choice in choices.items():
            allocator, name, arguments = choice.take(chosen)
            optimizer = chosen.pop(f"optimizer_{side}")
            label = f"{name}, {panel[f'optimizer_{side}'].entries.label_for(optimizer)}{arguments}"
            sides[f"{side.upper()}: {label}"] = {"allocator": allocator, "optimizer": optimizer}
        problem = chosen_problem(**chosen)
        title = f"{problem.name}, seed {seed}, budget {problem.budget(budget):,}"

        draw = partial(view_of_replay, problem=problem.fun, title=title)
        orders = {label: problem.order(budget, seed, **own) for label, own in sides.items()}
        return draw(work.runs(orders, draw))

    choices = {
        "a": parts.AllocatorChoice("fcra", side="a"),
        "b": parts.AllocatorChoice("round-robin", side="b"),
    }
    panel: dict[str, Any] = {}
    for side, choice in choices.items():
        panel |= choice.controls
        panel[f"optimizer_{side}"] = parts.optimizer_menu(f"optimizer {side.upper()}")
    panel |= {"seed": controls.seed(), "budget": _budget_menu(function, budget)}
    panel |= problem_controls(function)
    iterations = chosen_problem(panel["function"].entry).budget(panel["budget"].entry) // 100
    panel["step"] = controls.Scrubber(max(iterations // 3, 1), frames=300, interval=200)
    return Explorer(view, [panel["step"].play], **controls.put(panel, values))


@reopened_with()
def race_explorer(
    allocators: Any = ("round-robin", "fcra"),
    function: Any = TEACHING,
    own: Any = None,
    **values: Any,
) -> Explorer:
    """Allocators on one problem, with the same groups and optimizer.

    It opens with `allocators` and `own` ticked. Each is a name, an `Allocator`, a list of these, or
    a dict that labels them. `function` is a benchmark's name, a `Problem` or (fun, bounds).
    `values` set the other controls: `optimizer`, `seed`, `budget`, and those of the teaching
    problem.
    """

    def view(
        work: Work, allocators: Any, optimizer: Any, seed: int, budget: int | str, **chosen: Any
    ) -> View:
        if not allocators:
            raise ValueError("pick at least one allocator")
        problem = chosen_problem(**chosen)
        title = f"{problem.name}, {panel['optimizer'].entries.label_for(optimizer)}, seed {seed}"
        title += f", budget {problem.budget(budget):,}"

        def draw(runs: Runs) -> View:
            finals = {name: run.fun for name, run in runs.items()}
            series = partial(series_of_runs, runs, "subproblem")
            return View(plot_race(runs, title), finals, series=series, groups=groups_of(runs))

        orders = {
            label: problem.order(budget, seed, allocator=allocator, optimizer=optimizer)
            for label, allocator in allocators.items()
        }
        return draw(work.runs(orders, draw))

    ticked = menus.Checklist("allocators", parts.allocators(), allocators)
    first = ticked.value
    ticked.put(() if own is None else own)
    ticked.put(first + ticked.value)
    panel = {
        "allocators": ticked,
        "optimizer": parts.optimizer_menu(),
        "seed": controls.seed(),
        "budget": menus.budget(),
        **problem_controls(function),
    }
    return Explorer(view, **controls.put(panel, values))


@reopened_with()
def arms_explorer(function: Any = TEACHING, **values: Any) -> Explorer:
    """Which optimizer ran where, for fcracc-plus or any other algorithm.

    `function` is a benchmark's name, a `Problem` or (fun, bounds). `values` set the other controls:
    `algorithm`, `seed`, `budget`, and those of the teaching problem.
    """

    def view(work: Work, algorithm: str, seed: int, budget: int | str, **chosen: Any) -> View:
        problem = chosen_problem(**chosen)
        title = f"{algorithm} on {problem.name}, seed {seed}, budget {problem.budget(budget):,}"

        def draw(runs: Runs) -> View:
            [result] = runs.values()
            series = partial(series_of_runs, runs, "optimizer")
            return View(plot_arms(result, title), result, series=series, groups=groups_of(runs))

        return draw(work.runs({title: problem.order(budget, seed, algorithm=algorithm)}, draw))

    panel = {
        "algorithm": menus.choice("algorithm", ALGORITHMS, "fcracc-plus"),
        "seed": controls.seed(),
        "budget": menus.budget(),
        **problem_controls(function, wrong_groups=False),
    }
    return Explorer(view, **controls.put(panel, values))
