"""The base functions of both suites, on rows that follow one another in padded scratch arrays."""

import math

from fcracc._types import Floats
from fcracc.compiled.elementary import cos_turns, exp, exp_near_zero, log
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.lanes import (
    LANES,
    WIDE,
    absolute,
    lane_numbers,
    last_lane,
    load,
    load_padded,
    load_wide,
    running_sums,
    sqrt,
    store_padded,
    total,
    where,
    wide_zeros,
    zeros,
)

BASES = "sphere", "elliptic", "rastrigin", "ackley", "schwefel", "rosenbrock"
SPHERE, ELLIPTIC, RASTRIGIN, ACKLEY, SCHWEFEL, ROSENBROCK = range(6)

_TURN = 2 * math.pi


@inline
def _scale(block: Floats, size: int, factors: Floats) -> None:
    for j in range(0, size, LANES):
        store_padded(block, j, load_padded(block, j) * load_padded(factors, j))


@inline
def _oscillate(z: Floats, logs: Floats, size: int) -> None:
    """T_osz. It leaves ln|z| of its result in `logs`, which saves T_asy a logarithm."""
    for j in range(0, size, WIDE):
        store_padded(logs, j, log(absolute(load_wide(z, j))))
    for j in range(0, size, WIDE):
        x, h = load_wide(z, j), load_wide(logs, j)
        first = cos_turns(h * where(x > 0.0, 10 / _TURN, 5.5 / _TURN) - 0.25)
        second = cos_turns(h * where(x > 0.0, 7.9 / _TURN, 3.1 / _TURN) - 0.25)
        ripple = 0.049 * (first + second)
        store_padded(z, j, x * exp_near_zero(ripple))
        store_padded(logs, j, h + ripple)


@inline
def _break_symmetry(z: Floats, skewed_logs: Floats, size: int) -> None:
    """T_asy, as z exp(0.2 t ln(z) sqrt(z))."""
    for j in range(0, size, WIDE):
        x = load_wide(z, j)
        exponent = where(x > 0.0, load_wide(skewed_logs, j) * sqrt(absolute(x)), 0.0)
        store_padded(z, j, x * exp(exponent))


@kernel
def to_cells(
    base: int,
    irregular: bool,
    z: Floats,
    extra: Floats,
    size: int,
    scale: Floats,
    skew: Floats,
) -> None:
    """Do all that a base function does to single elements, in place. Each has its own factors.

    `z` then holds summands, or for Schwefel and Rosenbrock the transformed variables. Ackley has a
    second sum, whose summands go to `extra`.
    """
    store_padded(z, size, wide_zeros())  # leftovers past the end could be slow denormals
    if irregular:
        _oscillate(z, extra, size)
        if base != ELLIPTIC:
            _scale(extra, size, skew)
            _break_symmetry(z, extra, size)
    if base <= ELLIPTIC:
        for j in range(0, size, LANES):
            x = load_padded(z, j)
            store_padded(z, j, x * x * load_padded(scale, j))
    elif base <= ACKLEY:
        if irregular:
            _scale(z, size, scale)
        for j in range(0, size, WIDE):
            y = load_wide(z, j)
            cosine = cos_turns(y)
            if base == RASTRIGIN:
                store_padded(z, j, y * y - 10.0 * cosine + 10.0)
            else:
                store_padded(z, j, y * y)
                store_padded(extra, j, cosine)


@inline
def ackley(squares: float, cosines: float, size: int) -> float:
    funnel = 20.0 * math.exp(-0.2 * math.sqrt(squares / size))
    return 20.0 - funnel - math.exp(cosines / size) + math.e


@inline
def schwefel(z: Floats) -> float:
    sums, carried = zeros(), 0.0
    for j in range(0, len(z), LANES):
        within = running_sums(load(z, j))
        prefix = where(lane_numbers() < len(z) - j, within + carried, 0.0)
        carried += last_lane(within)
        sums += prefix * prefix
    return total(sums)


@inline
def rosenbrock(z: Floats) -> float:
    sums, following = zeros(), z[1:]
    for j in range(0, len(following), LANES):
        x = load(z, j)
        valley, offset = x * x - load(following, j), x - 1.0
        summands = 100.0 * valley * valley + offset * offset
        sums += where(lane_numbers() < len(following) - j, summands, 0.0)
    return total(sums)
