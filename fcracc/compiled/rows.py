"""Operations on whole rows and small matrices that several kernels share."""

import math

from fcracc._types import Floats
from fcracc.compiled.jit import inline, kernel
from fcracc.compiled.lanes import (
    LANES,
    WIDE,
    Lanes,
    lane_numbers,
    load,
    load_padded,
    load_wide,
    store,
    store_padded,
    total,
    where,
    wide_zeros,
    zeros,
)

LARGEST = 1e300  # gains are capped here, so that sums of them stay finite


def padded(size: int) -> int:
    return -(-size // LANES) * LANES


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


@kernel
def multiply(
    left: Floats, stride: int, right: Floats, out: Floats, rows: int, inner: int, width: int
) -> None:
    """out = left @ right on flat arrays. Rows of `left` are `stride` apart, the others' `width`.

    `width` is a multiple of LANES, and `right` and `out` need WIDE spare elements at the end.
    Unlike BLAS, this rounds a row the same way whatever the number of rows, and starts no threads.
    """
    blocked = rows - rows % 4
    for row in range(0, blocked, 4):
        at = row * width
        first, second = left[row * stride :], left[(row + 1) * stride :]
        third, fourth = left[(row + 2) * stride :], left[(row + 3) * stride :]
        for j in range(0, width, LANES):
            a = b = c = d = zeros()
            for i in range(inner):
                column = load_padded(right, i * width + j)
                a += first[i] * column
                b += second[i] * column
                c += third[i] * column
                d += fourth[i] * column
            store_padded(out, at + j, a)
            store_padded(out, at + width + j, b)
            store_padded(out, at + 2 * width + j, c)
            store_padded(out, at + 3 * width + j, d)
    for row in range(blocked, rows):
        single = left[row * stride :]
        for j in range(0, width, WIDE):  # what spills into the next row is overwritten in turn
            sums = wide_zeros()
            for i in range(inner):
                sums += single[i] * load_wide(right, i * width + j)
            store_padded(out, row * width + j, sums)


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
