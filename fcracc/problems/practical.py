"""An everyday objective, as a plain vectorized callable with its bounds."""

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
