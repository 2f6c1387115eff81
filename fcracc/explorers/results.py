"""Explorers of many runs: the α sweep and the tables, shipped or run again."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import pandas as pd

from fcracc.experiments import Table, paper_table, published, reproduced, summarize
from fcracc.experiments.paper import ALPHAS, EXPERIMENTS, SAME_GROUPS, SEPARABLE, select
from fcracc.experiments.records import as_frame, measurements
from fcracc.experiments.statistics import at_default_alpha
from fcracc.explorers import controls
from fcracc.explorers.explorer import Explorer, View
from fcracc.explorers.work import Work
from fcracc.minimization import PAPER_BUDGET
from fcracc.plots import plot_alpha, plot_critical_difference
from fcracc.problems import NONSEPARABLE, PROBLEMS, Problem

SUBSETS = {
    "all": PROBLEMS,
    "CEC2010": PROBLEMS[:20],
    "CEC2013": PROBLEMS[20:],
    "(partially) separable": SEPARABLE,
    "nonseparable": NONSEPARABLE,
}


def _live(work: Work, problem: Problem, budget: int, name: str, seed: int, **options: Any) -> dict:
    label = ", ".join([name, problem.name, *(f"α = {a}" for a in options.values()), f"seed {seed}"])
    recipe = SAME_GROUPS.get(name, {"algorithm": name})
    labels = {"problem": problem.name, "algorithm": name, "seed": seed, "max_evals": budget}

    def make() -> dict:
        result = work.run(problem, budget, label, rng=seed, **recipe, **options)
        return labels | options | measurements(result)

    return work.remembered((label, budget), make)


def alpha_explorer() -> Explorer:
    """Fig. 1 from the shipped runs where there are any, and live on any function."""

    def view(work: Work, source: str, runs: int, **shape: Any) -> View:
        problem = controls.problem_for(**shape)
        if source == "stored if possible" and problem.name in EXPERIMENTS["fig1"].problems:
            found = select(reproduced(), [problem.name], ["fcracc-id-shade"])
        else:
            budget, grid = (
                controls.budget_for(problem),
                [(s, a) for s in range(runs) for a in ALPHAS],
            )
            made = [_live(work, problem, budget, "fcracc-id-shade", s, alpha=a) for s, a in grid]
            found = as_frame(made, "live")
        return View(plot_alpha(found), found)

    source = controls.choice("numbers", ["stored if possible", "live"])
    runs = controls.slider("live runs", 2, 1, 25)
    return Explorer(view, **controls.problem_controls("cec2013-f8"), source=source, runs=runs)


def _beside_published(runs: pd.DataFrame, problems: Sequence[str], names: Sequence[str]) -> Table:
    """Each algorithm's published column followed by ours."""
    sides = [published(), summarize(runs)]
    cells = pd.concat([select(side, problems, names) for side in sides])
    cells = cells.sort_values(
        "algorithm", key=lambda column: column.map(list(names).index), kind="stable"
    )
    labels = cells["algorithm"] + " (" + cells["source"] + ")"
    return Table(select(cells.assign(algorithm=labels), problems, labels.unique().tolist()))


def table_explorer(name: str = "table2") -> Explorer:
    """A table of the paper: published, reproduced or both, filtered by function and algorithm."""
    experiment = EXPERIMENTS[name]

    def view(work: Work, source: str, functions: str, algorithms: Sequence[str]) -> View:
        problems, ours = SUBSETS[functions], at_default_alpha(reproduced())
        if source == "both":
            table = _beside_published(ours, problems, algorithms)
        else:
            data = published() if source == "published" else ours
            table = experiment.table(select(data, problems, algorithms))
        scrolling = f"<div style='max-height:480px;overflow:auto'>{table._repr_html_()}</div>"
        return View(None, table, scrolling)

    return Explorer(
        view,
        source=controls.choice("numbers", ["reproduced", "published", "both"]),
        functions=controls.choice("functions", list(SUBSETS)),
        algorithms=controls.several("algorithms", experiment.algorithms, experiment.algorithms),
    )


def ranking_explorer(name: str = "table3") -> Explorer:
    """Friedman ranks, with and without the nonseparable functions."""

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
    """Run any cells of a table for real, and see them beside the published ones."""
    names = EXPERIMENTS[name].algorithms

    def view(
        work: Work, functions: Sequence[str], algorithms: Sequence[str], runs: int, go: bool
    ) -> View:
        grid = [(p, a, seed) for p in functions for a in algorithms for seed in range(runs)]
        if not (go and grid):
            return View(None, None, f"Press <b>Run</b> for {len(grid)} runs of 3e6 evaluations.")
        made = [_live(work, controls.problem_for(p), PAPER_BUDGET, a, seed) for p, a, seed in grid]
        table = _beside_published(as_frame(made, "live"), functions, algorithms)
        return View(None, table, table._repr_html_())

    go = widgets.ToggleButton(description="Run", button_style="primary")
    chosen = {
        "functions": controls.several("functions", PROBLEMS, ["cec2010-f14"]),
        "algorithms": controls.several("algorithms", names, names[-1:]),
        "runs": controls.slider("runs", 2, 1, 25),
    }
    for control in chosen.values():
        control.observe(lambda _: setattr(go, "value", False), "value")
    return Explorer(view, **chosen, go=go)
