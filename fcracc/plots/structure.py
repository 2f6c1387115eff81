"""What a decomposition found, beside the truth."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import PIL.Image

from fcracc.decomposition import Structure
from fcracc.decomposition.dg2 import connected_groups
from fcracc.decomposition.judging import same_group
from fcracc.decomposition.known import true_structure
from fcracc.plots.fitting import fitted
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.style import VERMILLION, dress, legend_below
from fcracc.problems import Problem


def _shaded(matrix: np.ndarray) -> np.ndarray:
    """Turn a matrix into an image of at most 340 by 340 pixels, which draws far faster."""
    image = PIL.Image.fromarray(matrix.astype(np.uint8) * np.uint8(255))
    shares = np.asarray(image.reduce(math.ceil(len(matrix) / 340)))
    light_to_indigo = np.linspace((245, 245, 245), (51, 34, 136), 256).astype(np.uint8)
    return light_to_indigo[shares]


def _draw_matrices(name: str, matrices: Mapping[str, np.ndarray]) -> tuple[Picture, Any]:
    figure, panels = new_figure(1, len(matrices), f"{name} (live numbers, 1 run)", 4.0)
    for axes, (title, matrix) in zip(panels, matrices.items(), strict=True):
        edges = (0.5, len(matrix) + 0.5)
        axes.imshow(_shaded(matrix), extent=edges + edges[::-1], interpolation="nearest")
        dress(axes, title, "variable")
    return figure, panels


def _sorted_by(structure: Structure, matrix: np.ndarray) -> np.ndarray:
    order = np.concatenate([*structure.groups, structure.separable])
    return matrix[order][:, order]


@fitted
def plot_found_interactions(name: str, matrix: np.ndarray, method: str) -> Picture:
    """What `method` found on the function called `name`, whose true groups are not known."""
    in_order = _sorted_by(connected_groups(matrix), matrix)
    matrices = {f"{method}, as numbered": matrix, f"{method}, sorted by found group": in_order}
    return _draw_matrices(name, matrices)[0]


@fitted
def plot_interactions(problem: Problem, matrix: np.ndarray, method: str = "DG2") -> Picture:
    """Which variables of `problem` interact: as found, sorted, and beside the true groups.

    `matrix` has shape (dim, dim), as from `fcracc.decomposition.interaction_matrix`. `method` names
    what found it.
    """
    truth = true_structure(problem)
    in_order, true_groups = _sorted_by(truth, matrix), _sorted_by(truth, same_group(truth))
    matrices = {
        f"{method}, as numbered": matrix,
        f"{method}, sorted by true group": in_order,
        "True groups": true_groups,
    }
    figure, panels = _draw_matrices(problem.name, matrices)
    rows, columns = np.nonzero(in_order & ~true_groups)
    if 0 < len(rows) <= 400:  # a few pixels would go unseen, yet one is enough to merge two groups
        appearance = {
            "color": VERMILLION,
            "markersize": 4,
            "label": "a link outside the true groups",
        }
        panels[1].plot(columns + 1, rows + 1, "x", **appearance)
        legend_below(figure, panels[1])
    return figure
