"""Operations on whole vectors and small matrices that several kernels share."""

import math
from typing import Any

from numba import config
from numba.core.codegen import get_host_cpu_features

from fcracc._types import Floats
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.lanes import (
    LANES,
    PAIR,
    WIDE,
    Lanes,
    lane_numbers,
    load,
    load_padded,
    load_pair,
    load_wide,
    pair_zeros,
    store,
    store_padded,
    total,
    where,
    wide_zeros,
    zeros,
)

LARGEST = 1e300  # gains are capped here, so that sums of them stay finite


def padded(size: int) -> int:
    """Round `size` up to a whole number of vectors."""
    return math.ceil(size / LANES) * LANES


@kernel
def copy(source: Floats, target: Floats) -> None:
    for j in range(0, len(target), LANES):
        store(target, j, load(source, j))


@inline
def clip(x: Lanes, lower: Lanes, upper: Lanes) -> Lanes:
    """NaN becomes the lower bound, so that no point ever leaves the box."""
    return where(x > lower, where(x > upper, upper, x), lower)


@inline
def row_sum(row: Floats) -> float:
    sums = zeros()
    for j in range(0, len(row), LANES):
        sums += load(row, j)
    return total(sums)


@inline
def dot(left: Floats, right: Floats) -> float:
    sums = zeros()
    for j in range(0, len(left), LANES):
        sums += load(left, j) * load(right, j)
    return total(sums)


def _four_rows(load_columns: Any, no_sums: Any) -> Any:
    def tile(
        left: Floats, stride: int, right: Floats, out: Floats, gap: int, inner: int, width: int
    ) -> None:
        second, third, fourth = left[stride:], left[2 * stride :], left[3 * stride :]
        a = b = c = d = no_sums()
        for i in range(inner):
            columns = load_columns(right, i * width)
            a += left[i] * columns
            b += second[i] * columns
            c += third[i] * columns
            d += fourth[i] * columns
        store_padded(out, 0, a)
        store_padded(out, gap, b)
        store_padded(out, 2 * gap, c)
        store_padded(out, 3 * gap, d)

    return inline(tile)


# Eight registers of running sums hide the latency of a multiply-add. Either tile rounds alike.
four_vectors, _four_pairs = _four_rows(load_padded, zeros), _four_rows(load_pair, pair_zeros)
_MANY_REGISTERS = "+avx512f" in (config.CPU_FEATURES or get_host_cpu_features())


@kernel
def multiply(
    left: Floats,
    stride: int,
    right: Floats,
    out: Floats,
    gap: int,
    rows: int,
    inner: int,
    width: int,
) -> None:
    """out = left @ right on flat arrays, whose rows are `stride`, `width` and `gap` apart.

    `width` is `gap` rounded up to LANES, and `right` and `out` need WIDE spare elements at the end.
    Unlike BLAS, this rounds a row the same way whatever the number of rows, and starts no threads.
    """
    blocked, paired = rows - rows % 4, width - width % PAIR if _MANY_REGISTERS else 0
    # From the right, so that what spills into the next row is overwritten in turn.
    for j in range(width - LANES, paired - 1, -LANES):
        for row in range(0, blocked, 4):
            source, target = left[row * stride :], out[row * gap + j :]
            four_vectors(source, stride, right[j:], target, gap, inner, width)
    for j in range(paired - PAIR, -1, -PAIR):
        for row in range(0, blocked, 4):
            source, target = left[row * stride :], out[row * gap + j :]
            _four_pairs(source, stride, right[j:], target, gap, inner, width)
    for row in range(blocked, rows):
        single = left[row * stride :]
        for j in range(0, width, WIDE):
            sums = wide_zeros()
            for i in range(inner):
                sums += single[i] * load_wide(right, i * width + j)
            store_padded(out, row * gap + j, sums)


@kernel
def finite_std(values: Floats) -> float:
    """Sample standard deviation of the finite values; exactly 0 if they are all equal."""
    count, low, high = 0, math.inf, -math.inf
    for value in values:
        if abs(value) < math.inf:
            count, low, high = count + 1, min(low, value), max(high, value)
    half_range = high / 2 - low / 2
    if count < 2 or half_range < 1e-300:
        return 0.0
    # Scaled to [0, 1] first: the square of a penalty value such as 1e300 would overflow.
    sums = squares = zeros()
    for j in range(0, len(values), LANES):
        x = (load(values, j) * 0.5 - low * 0.5) * (1 / half_range)
        x = where(lane_numbers() < len(values) - j, where(x - x == 0.0, x, 0.0), 0.0)
        sums += x
        squares += x * x
    variance = (total(squares) - total(sums) ** 2 / count) / (count - 1)
    return min(half_range * math.sqrt(max(variance, 0.0)) * 2, LARGEST)
