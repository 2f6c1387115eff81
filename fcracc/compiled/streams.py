"""Random numbers inside kernels: SplitMix64 (Steele, Lea and Flood), seeded by a Generator.

Each number is a hash of a counter, so eight come as cheaply as one. Handing a NumPy Generator to a
kernel would cost more than a whole iteration's draws.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from fcracc._types import Floats, Stream
from fcracc.compiled.elementary import cos_turns, log
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.lanes import LANES, Lanes, LanesType, broadcast, integers, sqrt, store

_INCREMENT = 0x9E3779B97F4A7C15
_ROUNDS = (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(2**64, size=1, dtype=np.uint64)


def _draw(context: Any, builder: Any, signature: Any, args: Any, width: int) -> Any:
    counter = context.make_array(signature.args[0])(context, builder, args[0]).data
    start = builder.load(counter)
    builder.store(builder.add(start, start.type(width * _INCREMENT % 2**64)), counter)
    return _hash(builder, start, width)


def _hash(builder: Any, start: Any, width: int) -> Any:
    steps = integers((lane + 1) * _INCREMENT % 2**64 for lane in range(width))
    bits = builder.add(broadcast(builder, start, width), steps)
    for shift, factor in _ROUNDS:
        bits = builder.xor(bits, builder.lshr(bits, integers([shift] * width)))
        bits = builder.mul(bits, integers([factor] * width))
    # The top 52 bits become the mantissa of a number in [1, 2).
    bits = builder.or_(builder.lshr(bits, integers([12] * width)), integers([0x3FF << 52] * width))
    one = broadcast(builder, ir.DoubleType()(1.0), width)
    return builder.fsub(builder.bitcast(bits, one.type), one)


@intrinsic
def uniform(typing: Any, stream: Any) -> Any:
    """One number from [0, 1)."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        drawn = _draw(context, builder, signature, args, 1)
        return builder.extract_element(drawn, ir.IntType(32)(0))

    return types.float64(stream), generate


@intrinsic
def uniform_lanes(typing: Any, stream: Any) -> Any:
    return LanesType(LANES)(stream), lambda *site: _draw(*site, width=LANES)  # type: ignore[misc]


@intrinsic
def reserve(typing: Any, stream: Any, count: Any) -> Any:
    """Skip `count` numbers, and return the mark from which `reserved_lanes` can make them."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        counter = context.make_array(signature.args[0])(context, builder, args[0]).data
        mark = builder.load(counter)
        builder.store(builder.add(mark, builder.mul(args[1], mark.type(_INCREMENT))), counter)
        return mark

    return types.int64(stream, types.int64), generate


@intrinsic
def reserved_lanes(typing: Any, mark: Any, skipped: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = builder.add(args[0], builder.mul(args[1], args[0].type(_INCREMENT)))
        return _hash(builder, start, LANES)

    return LanesType(LANES)(types.int64, types.int64), generate


@inline
def below(stream: Stream, count: int) -> int:
    """A whole number from 0 to count - 1."""
    return int(uniform(stream) * count)


@inline
def _circle_lanes(stream: Stream) -> tuple[Lanes, Lanes]:
    angle = uniform_lanes(stream)
    return cos_turns(angle), cos_turns(angle - 0.25)


@kernel
def fill_normal(stream: Stream, out: Floats) -> None:
    """Standard normal numbers, by the Box-Muller transform."""
    for j in range(0, len(out), 2 * LANES):
        radius = sqrt(-2.0 * log(1.0 - uniform_lanes(stream)))
        cosine, sine = _circle_lanes(stream)
        store(out, j, radius * cosine)
        store(out, j + LANES, radius * sine)


@kernel
def fill_cauchy(stream: Stream, out: Floats) -> None:
    for j in range(0, len(out), LANES):
        cosine, sine = _circle_lanes(stream)
        store(out, j, sine / (cosine + 1e-300))
