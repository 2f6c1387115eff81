"""An explorer of decompositions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fcracc.decomposition import DG2, RDG3, grouping_accuracy
from fcracc.decomposition.dg2 import connected_groups, interactions
from fcracc.decomposition.judging import same_group
from fcracc.explorers.builtin.problems import ChosenProblem, chosen_problem, problem_controls
from fcracc.explorers.framework import controls, menus
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import View
from fcracc.explorers.framework.work import Work, with_ticks
from fcracc.plots.picture import Picture
from fcracc.plots.structure import plot_found_interactions, plot_interactions
from fcracc.problems import Problem
from fcracc.recognition.fingerprint import fingerprint
from fcracc.solver.arguments import open_objective


def _plot(problem: ChosenProblem, matrix: np.ndarray, method: str) -> Picture:
    if isinstance(problem.fun, Problem):
        return plot_interactions(problem.fun, matrix, method)
    return plot_found_interactions(problem.name, matrix, method)


def _decompose(
    work: Work, fun: Callable, problem: ChosenProblem, method: str
) -> tuple[Any, Any, int]:
    dim = len(problem.bounds)
    limit = (DG2() if method == "DG2" else RDG3()).cost(dim)
    found = np.zeros((dim, dim), dtype=bool)

    def draft() -> View:
        note = f"Partial: {objective.nfev:,} evaluations so far."
        return View(_plot(problem, found | found.T, "DG2 so far"), None, note)

    def tick(evaluations: int) -> None:  # RDG3 has no matrix until it ends.
        work.tick(method, evaluations / limit, draft if method == "DG2" else None)

    objective = open_objective(with_ticks(fun, tick), problem.bounds, max(limit, 1))
    objective.before_batch = lambda: tick(objective.nfev)
    if method == "DG2":
        matrix = interactions(objective, found)
        return matrix, connected_groups(matrix), objective.nfev
    structure = RDG3().structure(objective, np.random.default_rng(0))
    return same_group(structure), structure, objective.nfev


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


@reopened_with()
def decomposition_explorer(function: Any = "cec2013-f7", **values: Any) -> Explorer:
    """Which variables DG2 and RDG3 find to interact, and at what cost.

    `function` is a benchmark's name, a `Problem` or (fun, bounds). `values` set the other controls:
    the `method`, and those of the teaching problem.
    """

    def view(work: Work, method: str, **chosen: Any) -> View:
        problem = chosen_problem(**chosen)
        key = fingerprint([problem.fun, problem.bounds, method])
        matrix, structure, spent = work.remembered_for(
            problem.fun, key, lambda fun: _decompose(work, fun, problem, method)
        )
        groups, separable = map(len, structure)
        numbers: dict[str, float] = {"evaluations": spent, "groups": groups, "separable": separable}
        note = f"{_counted(spent, 'evaluation')} found {_counted(groups, 'group')} and "
        note += _counted(separable, "separable variable")
        if isinstance(problem.fun, Problem):
            numbers["accuracy"] = grouping_accuracy(problem.fun, structure)
            note += f"; {numbers['accuracy']:.1%} of all pairs are placed rightly"
        return View(_plot(problem, matrix, method), numbers, f"{note}.")

    method = menus.choice("method", ["DG2", "RDG3"])
    panel = {"method": method, **problem_controls(function, wrong_groups=False)}
    return Explorer(view, **controls.put(panel, values))
