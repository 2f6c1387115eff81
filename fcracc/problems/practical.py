"""Two everyday objectives, as plain vectorized callables with their bounds."""

import numpy as np

from fcracc._types import Floats
from fcracc.problems.teaching import instance_rng


class CurveFits:
    """Fit a damped oscillation to each of `count` noisy signals, by total squared error.

    A signal has four variables: amplitude, decay, frequency and phase. The signals differ in
    loudness, and each fit has a local optimum at every wrong frequency.
    """

    def __init__(self, count: int = 50, rng: int = 0) -> None:
        generator = instance_rng(rng)
        self.times = np.linspace(0, 4, 24)
        self.bounds = np.tile([(0.1, 10), (0, 1), (0.5, 8), (-np.pi, np.pi)], (count, 1))
        self.truth = generator.uniform(*self.bounds.T)
        clean = self.curves(self.truth)
        self.signals = clean + 0.05 * generator.standard_normal(clean.shape)

    def curves(self, x: Floats) -> Floats:
        """(..., 4 * count) -> (..., count, samples)"""
        amplitude, decay, frequency, phase = (x[..., k::4, None] for k in range(4))
        return amplitude * np.exp(-decay * self.times) * np.cos(frequency * self.times + phase)

    def __call__(self, x: Floats) -> Floats:
        return ((self.curves(x) - self.signals) ** 2).sum(axis=(-2, -1))


class Trajectory:
    """A short, smooth path of `count` waypoints from (0, 0) to (1, 1), around soft obstacles."""

    def __init__(self, count: int = 100, rng: int = 0) -> None:
        self.obstacles = instance_rng(rng).uniform(0.15, 0.85, (6, 2))
        self.bounds = np.tile((-0.25, 1.25), (2 * count, 1))

    def path(self, x: Floats) -> Floats:
        """(..., 2 * count) -> (..., count + 2, 2)"""
        waypoints = x.reshape(*x.shape[:-1], -1, 2)
        start = np.zeros_like(waypoints[..., :1, :])
        return np.concatenate([start, waypoints, start + 1], axis=-2)

    def __call__(self, x: Floats) -> Floats:
        path = self.path(x)
        count = path.shape[-2]
        stretch = count * (np.diff(path, axis=-2) ** 2).sum(axis=(-2, -1))
        bending = count * (np.diff(path, 2, axis=-2) ** 2).sum(axis=(-2, -1))
        across, along = (path[..., k, None] - self.obstacles[:, k] for k in range(2))
        nearness = np.exp(-(across**2 + along**2) / 0.08**2).sum(axis=(-2, -1)) / count
        return stretch + 10 * bending + 30 * nearness
