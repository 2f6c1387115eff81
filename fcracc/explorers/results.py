"""Explorers of many runs: the α sweep and the tables, shipped or run again."""

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any

import ipywidgets as widgets
import pandas as pd
from scipy.optimize import OptimizeResult

from fcracc.experiments import paper_table, published, reproduced
from fcracc.experiments.cost import duration
from fcracc.experiments.paper import ALPHAS, EXPERIMENTS, SEPARABLE, at_default_alpha, select
from fcracc.experiments.storing.records import COLUMNS, Record, as_frame, measurements
from fcracc.explorers import controls
from fcracc.explorers.beside import beside_html, beside_published
from fcracc.explorers.explorer import Explorer
from fcracc.explorers.screen import View
from fcracc.explorers.work import Order, Work
from fcracc.plots import plot_alpha, plot_critical_difference
from fcracc.plots.curves import plot_runs
from fcracc.problems import NONSEPARABLE, PROBLEMS, Problem

Cell = tuple[Problem, str, float | None, int]  # with an algorithm, α and a seed

SUBSETS = {
    "all": PROBLEMS,
    "CEC2010": PROBLEMS[:20],
    "CEC2013": PROBLEMS[20:],
    "(partially) separable": SEPARABLE,
    "nonseparable": NONSEPARABLE,
}


def _live(work: Work, grid: Iterable[Cell], draw: Callable[[pd.DataFrame], View]) -> View:
    """`draw` of a row per run; the last may be `partial`."""
    orders = {}
    for problem, algorithm, alpha, seed in grid:
        options = {"algorithm": algorithm, "alpha": alpha}
        budget = controls.budget_for(problem)
        orders[problem.name, algorithm, alpha, seed, budget] = Order(problem, budget, seed, options)

    def keep(result: OptimizeResult) -> Record:
        return measurements(result) | {"partial": "partial" in result}

    def draw_records(made: dict[tuple, Record]) -> View:
        rows = [dict(zip(COLUMNS, key, strict=False)) | record for key, record in made.items()]
        return draw(as_frame(rows, "live").assign(partial=[row["partial"] for row in rows]))

    return draw_records(work.runs(orders, draw_records, keep))


def alpha_explorer(function: str = "cec2013-f8") -> Explorer:
    """Fig. 1 for any `function`: from the shipped runs where there are any, or else live."""

    def draw(found: pd.DataFrame) -> View:
        return View(plot_alpha(found), found)

    def view(work: Work, source: str, runs: int, **shape: Any) -> View:
        problem, name = controls.problem_for(**shape), "fcracc-id-shade"
        if source == "stored if possible" and problem.name in EXPERIMENTS["fig1"].problems:
            return draw(select(reproduced(), [problem.name], [name]))
        return _live(work, product([problem], [name], ALPHAS, range(runs)), draw)

    source = controls.choice("numbers", ["stored if possible", "live"])
    runs = controls.slider("live runs", 2, 1, 25)
    return Explorer(view, **controls.problem_controls(function), source=source, runs=runs)


def table_explorer(name: str = "table2", source: str = "reproduced") -> Explorer:
    """The table `name` of the paper, filtered by function and algorithm.

    `source` picks the numbers that it opens with: "reproduced", "published" or "both".
    """
    experiment = EXPERIMENTS[name]

    def view(work: Work, source: str, functions: str, algorithms: Sequence[str]) -> View:
        problems, ours = SUBSETS[functions], at_default_alpha(reproduced())
        if not algorithms:
            raise ValueError("pick at least one algorithm; hold Ctrl or ⌘ to pick several")
        if source == "both":
            cells = ours, problems, algorithms
            return View(None, beside_published(*cells), beside_html(*cells))
        data = published() if source == "published" else ours
        table = experiment.table(select(data, problems, algorithms))
        return View(None, table, table._repr_html_())

    return Explorer(
        view,
        source=controls.choice("numbers", ["reproduced", "published", "both"], source),
        functions=controls.choice("functions", list(SUBSETS)),
        algorithms=controls.several("algorithms", experiment.algorithms, experiment.algorithms),
    ).in_columns(["source", "functions"], ["algorithms"])


def ranking_explorer(name: str = "table3") -> Explorer:
    """Friedman ranks of the table `name`, with and without the nonseparable functions."""

    def view(work: Work, table: str, source: str, functions: str) -> View:
        found = paper_table(
            table, None if source == "published" else reproduced(), SUBSETS[functions]
        )
        return View(plot_critical_difference(found), found.ranks)

    return Explorer(
        view,
        table=controls.choice("table", ["table2", "table3", "table4"], name),
        source=controls.choice("numbers", ["reproduced", "published"]),
        functions=controls.choice("functions", list(SUBSETS)),
    )


def rerun_explorer(name: str = "table2") -> Explorer:
    """Run any cells of the table `name` for real, and see them beside the published ones."""
    names = EXPERIMENTS[name].algorithms

    def view(
        work: Work, functions: Sequence[str], algorithms: Sequence[str], runs: int, go: bool
    ) -> View:
        if not (functions and algorithms):
            return View(None, None, "Pick at least one function and one algorithm.")

        def draw(found: pd.DataFrame, advice: str = "") -> View:
            last = found["problem"].iloc[-1]
            picture = plot_runs(found[found["problem"] == last], published())
            cells = found[~found["partial"]], functions, algorithms
            return View(picture, beside_published(*cells), advice + beside_html(*cells))

        if go:
            problems = map(controls.problem_for, functions)
            return _live(work, product(problems, algorithms, [None], range(runs)), draw)
        stored = select(at_default_alpha(reproduced()), functions, algorithms)
        each = stored.groupby(["problem", "algorithm"])["seconds"].min()
        advice = f"{runs * len(each)} runs of your own: about {duration(runs * each.sum())}"
        return draw(stored.assign(partial=False), f"<b>Press Run for {advice}.</b>")

    go = widgets.ToggleButton(description="Run", button_style="primary")
    chosen = {
        "functions": controls.several("functions", PROBLEMS, ["cec2010-f14"]),
        "algorithms": controls.several("algorithms", names, names[-1:]),
        "runs": controls.slider("runs", 2, 1, 25),
    }
    for control in chosen.values():
        control.observe(lambda _: setattr(go, "value", False), "value")
    explorer = Explorer(view, **chosen, go=go)
    explorer.on_stop = lambda: setattr(go, "value", False)
    return explorer.in_columns(["functions"], ["algorithms"], ["runs", "go"])
