"""An explorer of decompositions."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fcracc.decomposition import DECOMPOSITIONS, grouping_accuracy
from fcracc.decomposition.dg2 import connected_groups, interactions
from fcracc.decomposition.judging import same_group
from fcracc.decomposition.known import true_structure
from fcracc.explorers.builtin.problems import ChosenProblem, chosen_problem, problem_controls
from fcracc.explorers.builtin.series import one_row
from fcracc.explorers.framework import controls, menus
from fcracc.explorers.framework.explorer import Explorer
from fcracc.explorers.framework.reopening import reopened_with
from fcracc.explorers.framework.screen import Series, View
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


def _series(problem: ChosenProblem, matrix: np.ndarray, result: Mapping[str, float]) -> Series:
    """Variables count from 1, as on the axes. So do groups, and a separable variable has 0."""
    variables = pd.DataFrame({"variable": np.arange(len(matrix)) + 1})
    structures = {"found_group": connected_groups(matrix)}
    if isinstance(problem.fun, Problem):
        structures["true_group"] = true_structure(problem.fun)
    for name, structure in structures.items():
        variables[name] = 0
        for number, group in enumerate(structure.groups, start=1):
            variables.loc[group, name] = number
    links = pd.DataFrame(
        np.argwhere(np.triu(matrix, 1)) + 1, columns=["variable", "interacts_with"]
    )
    return {"result": one_row(**result), "groups": variables, "interactions": links}


def _decompose(
    work: Work, fun: Callable, problem: ChosenProblem, method: str
) -> tuple[Any, Any, int]:
    dim, decomposition = len(problem.bounds), DECOMPOSITIONS[method.lower()]()
    limit = decomposition.cost(dim)
    found = np.zeros((dim, dim), dtype=bool)

    def draft() -> View:
        note = f"Partial: {objective.nfev:,} evaluations so far."
        so_far = found | found.T
        series = partial(_series, problem, so_far, {"evaluations": objective.nfev})
        return View(_plot(problem, so_far, "DG2 so far"), None, note, series)

    def tick(evaluations: int) -> None:  # The others have no matrix until they end.
        work.tick(method, evaluations / limit, draft if method == "DG2" else None)

    objective = open_objective(with_ticks(fun, tick), problem.bounds, max(limit, 1))
    objective.before_batch = lambda: tick(objective.nfev)
    if method == "DG2":
        matrix = interactions(objective, found)
        return matrix, connected_groups(matrix), objective.nfev
    structure = decomposition.structure(objective, np.random.default_rng(0))
    return same_group(structure), structure, objective.nfev


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


@reopened_with()
def decomposition_explorer(function: Any = "cec2013-f7", **values: Any) -> Explorer:
    """Which variables DG2, RDG3 and ERDG find to interact, and at what cost.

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
        return View(
            _plot(problem, matrix, method),
            numbers,
            f"{note}.",
            partial(_series, problem, matrix, numbers),
        )

    method = menus.choice("method", ["DG2", "RDG3", "ERDG"])
    panel = {"method": method, **problem_controls(function, wrong_groups=False)}
    return Explorer(view, **controls.put(panel, values))
