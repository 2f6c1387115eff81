"""A wind farm, whose turbines take the wind from each other.

The turbine, the wind rose and the model of a wake are those of IEA Wind Task 37, case study 1.
"""

import numpy as np
from scipy.spatial.distance import pdist

from fcracc._types import Floats

ROTOR, SPACING = 130.0, 260.0  # metres: a rotor's diameter, and the least distance between two
WIND, _CUT_IN = 9.8, 4.0  # metres a second: the free wind, and the least that turns a rotor
_GROWTH, _THRUST = 0.0324555, 8 / 9
_RATED = 3.35 * 8760 / 1000  # GWh a year from one turbine in the free wind

#: The share of the year in which the wind comes from north, north-north-east, and so on.
ROSE = np.array([25, 24, 29, 36, 63, 65, 100, 122, 63, 38, 39, 83, 213, 46, 32, 22]) / 1000
_BEARINGS = np.linspace(0, 2 * np.pi, len(ROSE), endpoint=False)
_DOWNWIND = -np.column_stack([np.sin(_BEARINGS), np.cos(_BEARINGS)])
_SIDEWAYS = _DOWNWIND[:, ::-1] * [1, -1]


def _squared_deficit(distance: Floats, aside: Floats) -> Floats:
    """A wake has a Gaussian profile, which widens with the distance behind its turbine."""
    variance = (_GROWTH * distance + ROTOR / np.sqrt(8)) ** 2
    depth = 1 - np.sqrt(1 - _THRUST * ROTOR**2 / (8 * variance))
    return depth**2 * np.exp(-np.minimum(aside**2 / variance, 100))


class WindFarm:
    """Place `count` turbines in a circle. A layout x holds east and north of each, in metres."""

    def __init__(self, count: int = 16, radius: float = 1300) -> None:
        self.radius, self._pairs = radius, np.triu_indices(count, 1)
        self.bounds = np.tile((-radius, radius), (2 * count, 1)).astype(float)

    def energy(self, x: Floats) -> float:
        """GWh a year."""
        turbines, (one, other), half = x.reshape(-1, 2), self._pairs, len(ROSE) // 2
        apart = (turbines[one] - turbines[other]).T
        along, aside = _DOWNWIND[:half] @ apart, _SIDEWAYS[:half] @ apart  # (winds, pairs)
        deficits = (_squared_deficit(np.abs(along), aside) * (along != 0)).ravel()
        # In the opposite wind, the two turbines of each pair change roles.
        behind = np.where(along > 0, one, other), np.where(along > 0, other, one)
        first = len(turbines) * np.arange(half)[:, None]  # Each wind has a slot for each turbine.
        size = half * len(turbines)
        losses = [np.bincount((first + each).ravel(), deficits, size) for each in behind]
        speeds = WIND * (1 - np.sqrt(losses).reshape(len(ROSE), -1))
        power = (np.maximum(speeds - _CUT_IN, 0) / (WIND - _CUT_IN)) ** 3
        return float(_RATED * ROSE @ power.sum(axis=1))

    def room(self, x: Floats) -> Floats:
        """Metres to spare: of each turbine to the fence, and of each pair beyond the spacing."""
        turbines = x.reshape(-1, 2)
        return np.concatenate([self.radius - np.hypot(*turbines.T), pdist(turbines) - SPACING])

    def speeds(self, x: Floats, places: Floats) -> Floats:
        """The speed of the commonest wind at each of the `places`."""
        apart, wind = places[:, None] - x.reshape(-1, 2), ROSE.argmax()
        along, aside = apart @ _DOWNWIND[wind], apart @ _SIDEWAYS[wind]
        deficits = _squared_deficit(np.abs(along), aside) * (along > 0)
        return WIND * (1 - np.sqrt(deficits.sum(axis=1)))

    def grid(self) -> Floats:
        """The layout that one would try first: rows and columns."""
        count = len(self.bounds) // 2
        line = np.linspace(-0.7, 0.7, int(np.ceil(np.sqrt(count)))) * self.radius
        return np.stack(np.meshgrid(line, line), axis=-1).ravel()[: 2 * count]
