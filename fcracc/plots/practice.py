"""Solutions of the practical problems."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.patches import Circle

from fcracc.plots.fitting import fitted
from fcracc.plots.panels import new_figure
from fcracc.plots.picture import Picture
from fcracc.plots.style import BLACK, VERMILLION, dress, legend_below
from fcracc.problems.practical import CurveFits
from fcracc.problems.wind import WIND, WindFarm


@fitted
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


@fitted
def plot_wakes(farm: WindFarm, layouts: Mapping[str, np.ndarray]) -> Picture:
    """The turbines of lesson 8's wind `farm` and their wakes, for each of the named `layouts`."""
    caption = "Turbines and their wakes in the commonest wind, from the west (live numbers, 1 run)"
    figure, panels = new_figure(1, len(layouts), caption, 5.3, sharey=True, squeeze=False)
    line = np.linspace(-1.15, 1.15, 240) * farm.radius
    places = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    for index, (name, x) in enumerate(layouts.items()):
        axes, speeds = panels.flat[index], farm.speeds(x, places).reshape(len(line), -1)
        colours: dict[str, Any] = {"cmap": "Blues_r", "vmin": WIND / 2, "vmax": WIND}
        image = axes.imshow(speeds, origin="lower", extent=line[[0, -1, 0, -1]], **colours)
        axes.add_patch(Circle((0, 0), farm.radius, fill=False, color=BLACK, linestyle="--"))
        axes.plot(x[::2], x[1::2], "o", color=VERMILLION, markeredgecolor=BLACK)
        title = f"{name}: {farm.energy(x):.0f} GWh a year"
        dress(axes, title, "metres east", "" if index else "metres north")
        axes.grid(False)
    figure.colorbar(image, ax=panels, label="wind speed in m/s")
    return figure
