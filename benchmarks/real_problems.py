"""Seven real problems of 30 to 114 variables, all minimized. A seed fixes the noise, if any.

fcracc-plus was designed on the first five. The beam and the stock levels came afterwards.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import stats
from scipy.spatial.distance import pdist

from fcracc.problems.teaching import instance_rng
from fcracc.problems.wind import WindFarm


class Task(NamedTuple):
    fun: Callable
    bounds: np.ndarray
    room: Callable | None = None  # a vector that must be at least 0
    penalty: float = 0.0  # per unit of violation, for solvers that take no constraints
    truth: Callable | None = None  # the mean of a noisy `fun`
    is_whole: bool = False


def wind(seed: int) -> Task:
    """36 turbines within 2000 m of the centre. The energy is in GWh a year."""
    farm = WindFarm(36, 2000)
    return Task(lambda x: -farm.energy(x), farm.bounds, farm.room, 0.05)


def circles(seed: int) -> Task:
    """26 circles in the unit square, with the largest sum of radii."""
    one, other = np.triu_indices(26, 1)

    def room(x: np.ndarray) -> np.ndarray:
        east, north, radii = x.reshape(26, 3).T
        gaps = np.hypot(east[one] - east[other], north[one] - north[other])
        to_walls = [side - radii for side in (east, north, 1 - east, 1 - north)]
        return np.concatenate([*to_walls, gaps - radii[one] - radii[other]])

    return Task(lambda x: -x[2::3].sum(), np.tile([(0, 1), (0, 1), (0, 0.25)], (26, 1)), room, 2)


def atoms(seed: int) -> Task:
    """A Lennard-Jones cluster of 38 atoms."""

    def energy(x: np.ndarray) -> float:
        closeness = 1 / (pdist(x.reshape(38, 3), "sqeuclidean") + 1e-12)
        attraction = closeness * closeness * closeness
        return 4 * attraction @ (attraction - 1)

    return Task(energy, np.tile((-2.5, 2.5), (114, 1)))


@njit
def _transmitted(x: np.ndarray) -> float:
    admittance = complex(np.sqrt(3))  # of the glass; each layer transforms it
    for layer in range(39, -1, -1):
        index = np.sqrt(x[layer])
        phase = 2 * np.pi * index * x[40 + layer] / 600
        cos, sin = np.cos(phase), 1j * np.sin(phase)
        admittance = index * (admittance * cos + index * sin) / (index * cos + admittance * sin)
    return 1 - abs((1 - admittance) / (1 + admittance)) ** 2


def mirror(seed: int) -> Task:
    """The light of 600 nm that passes 40 layers, each with a permittivity and a thickness."""
    return Task(_transmitted, np.repeat([(2.0, 3.0), (30.0, 180.0)], 40, axis=0))


@njit
def _swing_cost(weights: np.ndarray, starts: np.ndarray) -> float:
    hidden, cost = weights[:80].reshape(5, 16), 0.0
    for angle, speed in starts:
        for _ in range(200):
            cos, sin, torque = np.cos(angle), np.sin(angle), weights[80]
            for unit in range(16):
                drive = hidden[0, unit] * cos + hidden[1, unit] * sin + hidden[2, unit] * speed
                torque += hidden[4, unit] * max(drive + hidden[3, unit], 0.0)
            torque = max(-2.0, min(torque, 2.0))
            cost += angle * angle + speed * speed / 10 + torque * torque / 1000
            speed = max(-8.0, min(speed + 0.75 * sin + 0.15 * torque, 8.0))
            angle = (angle + speed / 20 + np.pi) % (2 * np.pi) - np.pi
    return cost / len(starts)


def pendulum(seed: int) -> Task:
    """A 3-16-1 network swings up Gymnasium's Pendulum-v1, from three random starts a call."""
    rng = instance_rng(seed)

    def cost(weights: np.ndarray, episodes: int = 3) -> float:
        return _swing_cost(weights, rng.uniform(-1, 1, (episodes, 2)) * (np.pi, 1))

    return Task(cost, np.tile((-3.0, 3.0), (81, 1)), truth=lambda weights: cost(weights, 10_000))


def beam(seed: int) -> Task:
    """The litres of steel in a 5 m cantilever that carries 50 kN at its tip.

    Each of 50 segments has a width and a height in cm. Stress, slenderness and sag are limited.
    """
    load, stiffness, strength, most_sag = 5e4, 2e7, 14_000, 2.5
    levers = np.linspace(500, 0, 51)  # from each joint to the tip

    def room(x: np.ndarray) -> np.ndarray:
        width, height = x[::2], x[1::2]
        stress = 6 * load * levers[:-1] / (width * height**2)
        sag = 4 * load / stiffness * np.sum(-np.diff(levers**3) / (width * height**3))
        return 1 - np.concatenate([stress / strength, height / (20 * width), [sag / most_sag]])

    return Task(lambda x: x[::2] @ x[1::2] / 100, np.tile([(1, 10), (5, 100)], (50, 1)), room, 100)


def stock(seed: int) -> Task:
    """Whole stock levels of 30 products in one small warehouse. A call simulates ten weeks."""
    demand, keeping, missing, bulk = (
        instance_rng(0).uniform((2, 1, 5, 1), (25, 3, 30, 4), (30, 4)).T
    )
    rng, amounts = instance_rng(seed + 1), np.arange(100)[:, None]
    chances, space = stats.poisson.pmf(amounts, demand), bulk @ demand

    def costs(levels: np.ndarray, asked: np.ndarray) -> np.ndarray:
        return np.maximum(keeping * (levels - asked), missing * (asked - levels))

    return Task(
        lambda levels: costs(levels, rng.poisson(demand, (10, 30))).sum() / 10,
        np.tile((0.0, 50.0), (30, 1)),
        lambda levels: np.array([space - bulk @ levels]),
        penalty=30,
        truth=lambda levels: (chances * costs(levels, amounts)).sum(),
        is_whole=True,
    )


TASKS = {task.__name__: task for task in (wind, circles, atoms, mirror, pendulum, beam, stock)}
