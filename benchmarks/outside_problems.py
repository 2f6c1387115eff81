"""Six 200-variable problems from outside the CEC suites, as vectorized callables with bounds."""

from collections.abc import Callable

import numpy as np

from fcracc.problems.practical import CurveFits, Trajectory
from fcracc.problems.teaching import instance_rng, random_rotation

DIM = 200


def thomson(x: np.ndarray) -> np.ndarray:
    """The energy of 100 equal charges on a sphere, two angles each."""
    polar, azimuth = x[..., ::2], x[..., 1::2]
    ring = np.sin(polar)
    charges = np.stack([ring * np.cos(azimuth), ring * np.sin(azimuth), np.cos(polar)], axis=-1)
    first, second = np.triu_indices(DIM // 2, 1)
    cosines = (charges @ np.swapaxes(charges, -1, -2))[..., first, second]
    return (1 / np.sqrt(np.maximum(2 - 2 * cosines, 1e-18))).sum(axis=-1)


def styblinski_tang(x: np.ndarray) -> np.ndarray:
    squares = x * x
    return 0.5 * (squares * squares - 16 * squares + 5 * x).sum(axis=-1)


def outside_problems(seed: int = 0) -> dict[str, tuple[Callable, np.ndarray]]:
    rng = instance_rng(seed)
    shift, rotation = rng.uniform(-3, 3, DIM), random_rotation(DIM, rng)
    features = rng.standard_normal((400, DIM))
    observed = features @ shift + rng.standard_t(2, 400)

    def robust_regression(x: np.ndarray) -> np.ndarray:
        return np.abs(x @ features.T - observed).sum(axis=-1)

    def rotated_levy(x: np.ndarray) -> np.ndarray:
        w = 1 + (x - shift) @ rotation / 4
        inner = (w[..., :-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[..., :-1] + 1) ** 2)
        last = (w[..., -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[..., -1]) ** 2)
        return np.sin(np.pi * w[..., 0]) ** 2 + inner.sum(axis=-1) + last

    fits, path = CurveFits(DIM // 4, seed), Trajectory(DIM // 2, seed)
    box = np.tile((-5.0, 5.0), (DIM, 1))
    return {
        "50 curve fits": (fits, fits.bounds),
        "trajectory": (path, path.bounds),
        "robust regression": (robust_regression, box),
        "Thomson charges": (thomson, np.tile([(0, np.pi), (-np.pi, np.pi)], (DIM // 2, 1))),
        "Styblinski-Tang": (styblinski_tang, box),
        "rotated Levy": (rotated_levy, 2 * box),
    }
