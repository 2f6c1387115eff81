"""Estimate how much of a value of f is rounding or chance."""

from collections.abc import Generator

import numpy as np

from fcracc._types import Floats

SHORTEST_LINE = 1e-12  # as a share of each variable's range; a smooth f is a polynomial on it
SIGNIFICANT_DEVIATIONS = 40  # of the noise; rounding to digits varies tenfold within a decade
_POINTS = 16
_DEGREE = 3
_LONGEST = 0.01  # of each variable's width


def measure_noise(
    x: Floats, lower: Floats, upper: Floats, length: float, rng: np.random.Generator
) -> Generator[Floats, Floats, float]:
    """Estimate the noise as the standard deviation about a polynomial, on a short line from x.

    It is a generator, which yields points and is sent their values. The line grows from `length`, a
    share of the box, until its values differ, so coarse rounding is seen as well.
    """
    inward = np.where(x - lower < upper - x, 1.0, -1.0) * (upper - lower) * rng.random(len(x))
    while True:
        places = rng.random(_POINTS)  # evenly spaced ones could fall in step with the rounding
        values = yield np.clip(x + length * places[:, None] * inward, lower, upper)
        valid = np.abs(values) < 1e300
        if valid.sum() < _POINTS // 2:
            return 0.0
        if len(np.unique(values)) > _POINTS // 2 or length >= _LONGEST:
            return _scatter(places[valid], values[valid] - values[valid][0])
        length = min(100 * length, _LONGEST)


def _scatter(places: Floats, values: Floats) -> float:
    scale = np.abs(values).max() or 1.0
    powers = np.vander(2 * places - 1, _DEGREE + 1)
    residuals = values / scale - powers @ np.linalg.lstsq(powers, values / scale)[0]
    return float(scale * np.sqrt(residuals @ residuals / (len(values) - _DEGREE - 1)))
