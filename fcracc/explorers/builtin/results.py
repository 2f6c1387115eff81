"""Explorers of many runs: the α sweep and the tables, shipped or run again."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets
from scipy.optimize import OptimizeResult

from fcracc._checks import look_up
from fcracc.experiments import Table, paper_table, published, reproduced
from fcracc.experiments.cost import duration
from fcracc.experiments.paper import ALPHAS, EXPERIMENTS, SEPARABLE, at_default_alpha, select
from fcracc.experiments.storing.runs import COLUMNS, StoredRun, as_frame, measurements
from fcracc.experiments.tables.statistics import critical_difference
from fcracc.explorers.builtin.beside import Beside
from fcracc.explorers.builtin.problems import (
    ChosenProblem,
    Functions,
    chosen_problem,
    problem_controls,
)
from fcracc.explorers.framework import controls, menus
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import Series, View
from fcracc.explorers.framework.work import Work
from fcracc.explorers.framework.worker import State
from fcracc.plots import plot_alpha, plot_critical_difference
from fcracc.plots.curves import plot_runs
from fcracc.plots.rankings import cliques
from fcracc.plots.tables import plot_grid
from fcracc.problems import NONSEPARABLE, PROBLEMS

_PlannedRun = tuple[ChosenProblem, str, float | None, int]  # with an algorithm, α and a seed

_TABLES = "table2", "table3", "table4"
SUBSETS = {
    "all": PROBLEMS,
    "CEC2010": PROBLEMS[:20],
    "CEC2013": PROBLEMS[20:],
    "(partially) separable": SEPARABLE,
    "nonseparable": NONSEPARABLE,
}


def _live(
    work: Work, grid: list[_PlannedRun], budget: int | str, draw: Callable[[pd.DataFrame], View]
) -> View:
    """Make runs, and return `draw` of a table with a row for each. Its last may be `partial`."""
    orders = {}
    for problem, algorithm, alpha, seed in grid:
        order = problem.order(budget, seed, algorithm=algorithm, alpha=alpha)
        orders[problem.name, algorithm, alpha, seed, order.max_evals] = order

    def keep(result: OptimizeResult) -> StoredRun:
        return measurements(result) | {"partial": "partial" in result}

    def draw_runs(made: dict[tuple, StoredRun]) -> View:
        rows = [dict(zip(COLUMNS, key, strict=False)) | run for key, run in made.items()]
        return draw(as_frame(rows, "live").assign(partial=[row["partial"] for row in rows]))

    return draw_runs(work.runs(orders, draw_runs, keep))


def _sweep_series(runs: pd.DataFrame) -> Series:
    cell = ["problem", "algorithm", "alpha"]
    each = runs.assign(partial=runs.get("partial", False))[[*cell, "seed", "fun", "partial"]]
    finished = each[~each["partial"]].groupby(cell)["fun"]
    points = finished.agg(mean="mean", smallest="min", largest="max", n="size").reset_index()
    return {"points": points, "runs": each}


def _curve_series(runs: pd.DataFrame, both: Beside) -> Series:
    names = {"curve_nfev": "evaluations", "curve_best": "best_f"}
    curves = runs[["problem", "algorithm", "seed", *names]].explode(list(names))
    return {**both.series(), "curves": curves.rename(columns=names)}


def _totals(table: Table) -> pd.DataFrame:
    """The counts of signs in the last rows of a table."""
    counts = [
        (algorithm, suite or "all", *map(int, count.split()[0].split("/")))
        for suite in table._suites()
        for algorithm, count in table.counts(suite).items()
        if count
    ]
    return pd.DataFrame(counts, columns=["algorithm", "suite", "better", "similar", "worse"])


def _ranks(table: Table) -> Series:
    ranks = table.ranks.sort_values()
    difference = critical_difference(len(ranks), len(table.means.dropna()))
    frame = ranks.rename("mean_rank").reset_index().assign(critical_difference=difference)
    bars = [
        (bar, name)
        for bar, (first, last) in enumerate(cliques(ranks, difference), start=1)
        for name in ranks.index[first : last + 1]
    ]
    return {"ranks": frame, "not told apart": pd.DataFrame(bars, columns=["bar", "algorithm"])}


def _table_controls(name: str, ticked: slice) -> dict[str, Any]:
    """A menu of tables, and tick boxes for the chosen one's algorithms."""
    name = look_up("table", name, {key: key for key in EXPERIMENTS})
    table = menus.choice("table", dict.fromkeys([*_TABLES, name]), name)
    boxes = menus.Checklist("algorithms", menus.Entries("algorithm", ()), ())

    def offer(_: Any = None) -> None:
        names = EXPERIMENTS[table.value].algorithms
        boxes.offer(menus.Entries("algorithm", names), names[ticked])

    table.observe(offer, "value")
    offer()
    return {"table": table, "algorithms": boxes}


@reopened_with()
def alpha_explorer(function: Any = "cec2013-f8", **values: Any) -> Explorer:
    """Fig. 1 for any problem: from the shipped runs where there are any, or else live.

    `function` is a benchmark's name, a `Problem` or (fun, bounds). `values` set the other controls:
    the `source` of the numbers, the `runs` and `budget` of live ones, and those of the teaching
    problem.
    """
    algorithm, with_stored_runs = "fcracc-id-shade", EXPERIMENTS["fig1"].problems

    def is_stored(name: str, source: str) -> bool:
        return source == "stored if possible" and name in with_stored_runs

    def view(work: Work, source: str, runs: int, budget: int | str, **chosen: Any) -> View:
        problem = chosen_problem(**chosen)

        def draw(found: pd.DataFrame) -> View:
            title = f"The influence of α, budget {found['max_evals'].max():,}"
            return View(plot_alpha(found, title), found, series=partial(_sweep_series, found))

        if is_stored(problem.name, source):
            return draw(select(reproduced(), [problem.name], [algorithm]))
        return _live(work, [*product([problem], [algorithm], ALPHAS, range(runs))], budget, draw)

    source = menus.choice("numbers", ["stored if possible", "live"])
    live = {"runs": controls.slider("live runs", 2, 1, 25, can_grow=True), "budget": menus.budget()}
    panel = {"source": source, **live, **problem_controls(function)}
    menu = panel["function"]
    controls.enable_when(lambda: menu.value in with_stored_runs, [source], menu)
    controls.enable_when(
        lambda: not is_stored(menu.value, source.value), live.values(), menu, source
    )
    return Explorer(view, **controls.put(panel, values))


@reopened_with("name")
def table_explorer(name: str = "table2", source: str = "reproduced", **values: Any) -> Explorer:
    """The table `name` of the paper, filtered by function and algorithm.

    `source` picks the numbers that it opens with: "reproduced", "published" or "both". With
    "both", each cell is coloured by its agreement, and opens to show its runs. `values` set the
    other controls: the `table`, the subset of `functions`, and the list of `algorithms`.
    """

    def view(
        work: Work, table: str, source: str, functions: str, algorithms: Mapping[str, str]
    ) -> View:
        problems, ours = SUBSETS[functions], at_default_alpha(reproduced())
        if not algorithms:
            raise ValueError("pick at least one algorithm")
        if source == "both":
            both = Beside(ours, problems, list(algorithms))
            return View(None, both.cells, both.html(), both.series, note_as_figure=both.figure)
        data = published() if source == "published" else ours
        found = EXPERIMENTS[table].table(select(data, problems, list(algorithms)))
        return View(
            None,
            found,
            found._repr_html_(),
            lambda: {"cells": found._tidy_cells(), "totals": _totals(found)},
            note_as_figure=lambda: plot_grid(found._grid(), found.caption),
        )

    chosen = _table_controls(name, slice(None))
    panel = {
        "table": chosen["table"],
        "source": menus.choice("numbers", ["reproduced", "published", "both"], source),
        "functions": menus.choice("functions", SUBSETS),
        "algorithms": chosen["algorithms"],
    }
    return Explorer(view, **controls.put(panel, values))


@reopened_with()
def ranking_explorer(name: str = "table3", **values: Any) -> Explorer:
    """Friedman ranks of the table `name`, with and without the nonseparable functions.

    `values` set the controls: the `table`, the `source` of the numbers, and the subset of
    `functions`.
    """

    def view(work: Work, table: str, source: str, functions: str) -> View:
        found = paper_table(
            table, None if source == "published" else reproduced(), SUBSETS[functions]
        )
        return View(plot_critical_difference(found), found.ranks, series=partial(_ranks, found))

    panel = {
        "table": menus.choice("table", _TABLES, name),
        "source": menus.choice("numbers", ["reproduced", "published"]),
        "functions": menus.choice("functions", SUBSETS),
    }
    return Explorer(view, **controls.put(panel, values))


class _RunButton(controls.Control, widgets.Button):
    """The button that starts live runs. Its `value` says whether they have been asked for."""

    value: Any = traitlets.Bool(False)

    def setting(self) -> controls.Setting:
        text = "numbers = live" if self.value else "numbers = stored"
        return controls.Setting(self.value, text, True, self.value)


@reopened_with("name")
def rerun_explorer(name: str = "table2", **values: Any) -> Explorer:
    """Run any cells of the table `name` for real, and see them beside the published ones.

    `name` may also be "fig1" or "fig4", for the runs of those figures. `values` set the controls:
    the `table`, the lists of `functions` and `algorithms`, the number of `runs`, and `go=True` to
    press Run. A function is a benchmark's name, a `Problem` or (fun, bounds).
    """

    def view(
        work: Work,
        table: str,
        functions: Mapping[str, Any],
        algorithms: Mapping[str, str],
        runs: int,
        go: bool,
    ) -> View:
        if not (functions and algorithms):
            return View(None, None, "Pick at least one function and one algorithm.")
        chosen, alphas = (list(functions), list(algorithms)), EXPERIMENTS[table].alphas
        swept: Sequence[float | None] = alphas or [None]

        def draw(found: pd.DataFrame, advice: str = "") -> View:
            if alphas:
                picture = plot_alpha(found) if len(found) else None
                return View(picture, found, advice, partial(_sweep_series, found))
            picture = plot_runs(found, published(), "Each run") if len(found) else None
            both = Beside(found[~found["partial"]], *chosen)
            series = partial(_curve_series, found, both)
            return View(picture, both.cells, advice + both.html(), series)

        if go:
            problems = [chosen_problem(one)._replace(name=key) for key, one in functions.items()]
            grid = product(problems, algorithms, swept, range(runs))
            return _live(work, list(grid), menus.AUTOMATIC, draw)
        stored = select(reproduced() if alphas else at_default_alpha(reproduced()), *chosen)
        each, repeats = (
            stored.groupby(["problem", "algorithm"])["seconds"].min(),
            runs * len(swept),
        )
        count = repeats * len(functions) * len(algorithms)
        advice = f"Press Run for {'1 run' if count == 1 else f'{count} runs'} of your own"
        if len(each) == len(functions) * len(algorithms):
            advice += f": about {duration(repeats * each.sum())}"
        return draw(stored.assign(partial=False), f"<b>{advice}.</b>")

    def press(_: Any) -> None:
        if go.value and explorer.state in (State.STOPPED, State.FAILED):
            explorer.stop_button.click()  # It reads "Run again".
        go.value = True

    def enable_run(_: Any = None) -> None:
        go.disabled = go.value and explorer.state in (State.RUNNING, State.FINISHED)

    suites = {"CEC2010": "cec2010-", "CEC2013": "cec2013-"}
    is_a_figure = name.startswith("fig")
    chosen = _table_controls(name, slice(None) if is_a_figure else slice(-1, None))
    first = EXPERIMENTS[chosen["table"].value].problems if is_a_figure else ["cec2010-f14"]
    panel = {
        "functions": menus.Checklist("functions", Functions(), first, suites),
        **chosen,
        "runs": controls.slider("runs", 2, 1, 25, can_grow=True),
    }
    go = _RunButton(description="Run", button_style="primary")
    for control in panel.values():  # Costly runs start only when Run is pressed for them.
        control.observe(lambda _: go.put(False), "value")
    explorer = Explorer(view, **controls.put(panel | {"go": go}, values))
    go.on_click(press)
    explorer.observe(enable_run, "state")
    go.observe(enable_run, "value")
    enable_run()
    return explorer
