"""An explorer of decompositions."""

from typing import Any

import numpy as np

from fcracc.decomposition import DG2, RDG3, grouping_accuracy
from fcracc.decomposition.dg2 import connected_groups, interactions
from fcracc.decomposition.judging import same_group
from fcracc.evaluation import CompiledObjective
from fcracc.explorers import controls
from fcracc.explorers.explorer import Explorer
from fcracc.explorers.screen import View
from fcracc.explorers.work import Work
from fcracc.plots import plot_interactions
from fcracc.problems import Problem


def _decompose(work: Work, problem: Problem, method: str) -> tuple[Any, Any, int]:
    limit = (DG2() if method == "DG2" else RDG3()).cost(problem.dim)
    objective = CompiledObjective(problem, problem.bounds, limit)
    draft = np.zeros((problem.dim, problem.dim), dtype=bool)

    def frame() -> View:
        note = f"Partial: {objective.nfev:,} evaluations so far."
        return View(plot_interactions(problem, draft | draft.T, "DG2 so far"), None, note)

    growing = frame if method == "DG2" else None  # RDG3 is done before a draft could be drawn
    objective.on_progress = lambda: work.tick(method, objective.nfev / limit, growing)
    if method == "DG2":
        matrix = interactions(objective, draft)
        return matrix, connected_groups(matrix), objective.nfev
    structure = RDG3().structure(objective, np.random.default_rng(0))
    return same_group(structure), structure, objective.nfev


def decomposition_explorer(function: str = "cec2013-f7") -> Explorer:
    """What DG2 and RDG3 find, and at what cost. It opens on `function`."""

    def view(work: Work, method: str, **shape: Any) -> View:
        problem = controls.problem_for(**shape)
        key = problem.name, method
        matrix, structure, spent = work.remembered(key, lambda: _decompose(work, problem, method))
        numbers = {
            "evaluations": spent,
            "groups": len(structure.groups),
            "separable": len(structure.separable),
            "accuracy": grouping_accuracy(problem, structure),
        }
        note = (
            "{evaluations:,} evaluations found {groups} groups and {separable} separable "
            "variables; {accuracy:.1%} of all pairs are placed rightly."
        )
        return View(plot_interactions(problem, matrix, method), numbers, note.format(**numbers))

    method = controls.choice("method", ["DG2", "RDG3"])
    return Explorer(view, **controls.problem_controls(function), method=method)
