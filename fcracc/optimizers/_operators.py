"""Compiled steps that several optimizers share."""

import math

import numpy as np

from fcracc._types import Floats, Indices, Stream
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.lanes import (
    LANES,
    Lanes,
    absolute,
    all_lanes,
    lane_numbers,
    load,
    load_padded,
    rint,
    store,
    total,
    where,
    zeros,
)
from fcracc.compiled.streams import below, reserve, reserved_lanes
from fcracc.compiled.vectors import clip

MARGIN = 0.01  # of the width: this close to a bound, the map into the box bends
LARGEST_DEVIATION = 1 / 3  # of the width; beyond it the mirrored box looks flat


@inline
def cross(mark: int, j: int, rate: float, forced: int, mutant: Lanes, parent: Lanes) -> Lanes:
    """Binomial crossover of the variables from j on. Variable `forced` always takes the mutant."""
    chance = where(lane_numbers() == forced - j, -1.0, reserved_lanes(mark, j))
    return where(chance < rate, mutant, parent)


@inline
def draw_crossover(stream: Stream, dim: int) -> tuple[int, int]:
    """`forced` and `mark` for one trial. With these drawn, trials can be made in any order."""
    forced = below(stream, dim)
    return forced, reserve(stream, (dim + LANES - 1) // LANES * LANES)


@inline
def reflect(x: Lanes, lower: Lanes, upper: Lanes) -> Lanes:
    """Mirror at the bound that was crossed, modulo the width."""
    width, excess = upper - lower, absolute(x - clip(x, lower, upper))
    if all_lanes(excess == 0.0):
        return x
    excess -= width * rint(excess / width - 0.5)
    return clip(where(x < lower, lower + excess, where(x > upper, upper - excess, x)), lower, upper)


@inline
def into_box(x: Lanes, lower: Lanes, upper: Lanes) -> Lanes:
    """Mirror, then bend near the bounds, so that an optimum on one is a smooth minimum."""
    margin = MARGIN * (upper - lower)
    x = reflect(x, lower - margin, upper + margin)
    above, below = x - (lower - margin), (upper + margin) - x
    bend = 0.25 / margin
    x = where(above < 2.0 * margin, lower + above * (above * bend), x)
    x = where(below < 2.0 * margin, upper - below * (below * bend), x)
    return clip(x, lower, upper)


@kernel
def add_multiple(factor: float, source: Floats, target: Floats) -> None:
    for j in range(0, len(target), LANES):
        store(target, j, load(target, j) + factor * load(source, j))


@inline
def rank(improvements: Floats, order: Indices) -> None:
    """Fill `order` with indices, best first and ties by index. Counting vectorises; sorting not."""
    count = len(improvements)
    whole = count - count % LANES
    last = where(lane_numbers() < count - whole, load(improvements, whole), -math.inf)
    for i in range(count):
        own, start, ahead = improvements[i], i - i % LANES, zeros()
        for j in range(0, start, LANES):
            ahead += where(load_padded(improvements, j) < own, 0.0, 1.0)
        for j in range(start, whole, LANES):
            ahead += where(load_padded(improvements, j) > own, 1.0, 0.0)
        earlier = where(lane_numbers() < i - start, 1.0, 0.0)
        ahead += where(last > own, 1.0, 0.0) + where(load(improvements, start) == own, earlier, 0.0)
        order[np.uint64(total(ahead))] = i


@inline
def success_weight(trial: float, parent: float) -> float:
    """The gain of a trial. Beating an invalid parent says nothing about F or CR."""
    return trial - parent if trial > parent > -math.inf else 0.0
