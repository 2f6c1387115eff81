"""What a decomposition found, beside the truth."""

import math

import numpy as np
import PIL.Image

from fcracc.decomposition.judging import same_group
from fcracc.decomposition.known import true_structure
from fcracc.plots.style import VERMILLION, Picture, dress, legend_below, new_figure
from fcracc.problems import Problem


def _shaded(matrix: np.ndarray) -> np.ndarray:
    """Colours for at most 340 by 340 pixels; matplotlib is slow to shrink a million cells."""
    image = PIL.Image.fromarray(matrix.astype(np.uint8) * np.uint8(255))
    shares = np.asarray(image.reduce(math.ceil(len(matrix) / 340)))
    light_to_indigo = np.linspace((245, 245, 245), (51, 34, 136), 256).astype(np.uint8)
    return light_to_indigo[shares]


def plot_interactions(problem: Problem, matrix: np.ndarray, method: str = "DG2") -> Picture:
    """Which variables of `problem` interact: as found, sorted, and beside the true groups.

    `matrix` has shape (dim, dim), as from `fcracc.decomposition.interaction_matrix`. `method` names
    what found it.
    """
    figure, panels = new_figure(1, 3, f"{problem.name} (live numbers, 1 run)", 4.0)
    truth = true_structure(problem)
    order = np.concatenate([*truth.groups, truth.separable])
    in_order = matrix[order][:, order]
    views = {
        f"{method}, as numbered": matrix,
        f"{method}, sorted by true group": in_order,
        "True groups": same_group(truth)[order][:, order],
    }
    edges = (0.5, problem.dim + 0.5)
    for axes, (title, view) in zip(panels, views.items(), strict=True):
        axes.imshow(_shaded(view), extent=edges + edges[::-1], interpolation="nearest")
        dress(axes, title, "variable")
    rows, columns = np.nonzero(in_order & ~views["True groups"])
    if 0 < len(rows) <= 400:  # a few pixels would go unseen, yet one is enough to merge two groups
        look = {"color": VERMILLION, "markersize": 4, "label": "a link outside the true groups"}
        panels[1].plot(columns + 1, rows + 1, "x", **look)
        legend_below(figure, panels[1])
    return figure
