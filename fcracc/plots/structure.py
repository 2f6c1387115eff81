"""What a decomposition found, beside the truth."""

import numpy as np
from matplotlib.colors import ListedColormap

from fcracc.decomposition.judging import same_group
from fcracc.decomposition.known import true_structure
from fcracc.plots.style import VERMILLION, Picture, dress, legend_below, new_figure
from fcracc.problems import Problem


def plot_interactions(problem: Problem, matrix: np.ndarray, method: str = "DG2") -> Picture:
    """A (dim, dim) matrix of interacting pairs: as found, sorted, and beside the true groups."""
    figure, panels = new_figure(1, 3, f"{problem.name} (live numbers, 1 run)", 4.0)
    truth = true_structure(problem)
    order = np.concatenate([*truth.groups, truth.separable])
    sorting = np.ix_(order, order)
    views = {
        f"{method}, as numbered": matrix,
        f"{method}, sorted by true group": matrix[sorting],
        "True groups": same_group(truth)[sorting],
    }
    shades = ListedColormap(np.linspace((0.96, 0.96, 0.96), (0.2, 0.13, 0.53), 32))
    edges = (0.5, problem.dim + 0.5)
    for axes, (title, view) in zip(panels, views.items(), strict=True):
        axes.imshow(
            view.astype(np.float32), cmap=shades, vmin=0, vmax=1, extent=edges + edges[::-1]
        )
        dress(axes, title, "variable")
    rows, columns = np.nonzero(matrix[sorting] & ~views["True groups"])
    if 0 < len(rows) <= 400:  # a few pixels would go unseen, yet one is enough to merge two groups
        look = {"color": VERMILLION, "markersize": 4, "label": "a link outside the true groups"}
        panels[1].plot(columns + 1, rows + 1, "x", **look)
        legend_below(figure, panels[1])
    return figure
