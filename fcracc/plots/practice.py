"""Solutions of the practical problems."""

import numpy as np

from fcracc.plots.style import BLACK, VERMILLION, Picture, dress, legend_below, new_figure
from fcracc.problems.practical import CurveFits


def plot_fits(fits: CurveFits, x: np.ndarray) -> Picture:
    """The first six signals of lesson 8's curve `fits`, as fitted by the point `x`."""
    caption = f"Six of {len(fits.signals)} fits (live numbers, 1 run)"
    figure, panels = new_figure(2, 3, caption, 4.8, sharex=True)
    for index, (axes, curve) in enumerate(zip(panels.flat, fits.curves(x), strict=False)):
        axes.plot(fits.times, fits.signals[index], "o", color=BLACK, markersize=4, label="measured")
        axes.plot(fits.times, curve, color=VERMILLION, label="fitted")
        dress(axes, f"signal {index + 1}", "time" if index > 2 else "")
    legend_below(figure, panels[0, 0])
    return figure
