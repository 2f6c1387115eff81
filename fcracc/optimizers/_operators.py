"""Compiled steps that several optimizers share."""

import math

from fcracc._types import Floats, Indices, Stream
from fcracc.compiled.jit import inline
from fcracc.compiled.lanes import Lanes, absolute, all_lanes, lane_numbers, rint, where
from fcracc.compiled.rows import clip
from fcracc.compiled.streams import uniform_lanes


@inline
def cross(stream: Stream, rate: float, forced: int, mutant: Lanes, parent: Lanes) -> Lanes:
    """Binomial crossover. Lane `forced`, if there is one, always takes the mutant."""
    chance = where(lane_numbers() == forced, -1.0, uniform_lanes(stream))
    return where(chance < rate, mutant, parent)


@inline
def reflect(x: Lanes, lower: Lanes, upper: Lanes) -> Lanes:
    """Mirror at the bound that was crossed, modulo the width."""
    width, excess = upper - lower, absolute(x - clip(x, lower, upper))
    if all_lanes(excess == 0.0):
        return x
    excess -= width * rint(excess / width - 0.5)
    return clip(where(x < lower, lower + excess, where(x > upper, upper - excess, x)), lower, upper)


@inline
def rank(improvements: Floats, order: Indices) -> None:
    """Fill `order` with indices, best first and ties by index. Counting vectorises; sorting not."""
    for i in range(len(improvements)):
        own, ahead = improvements[i], 0
        for j in range(len(improvements)):
            ahead += (improvements[j] > own) | ((improvements[j] == own) & (j < i))
        order[ahead] = i


@inline
def success_weight(trial: float, parent: float) -> float:
    """The gain of a trial. Beating an invalid parent says nothing about F or CR."""
    return trial - parent if trial > parent > -math.inf else 0.0
