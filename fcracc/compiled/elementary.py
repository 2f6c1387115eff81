"""Branch-free log, exp and cos on lanes: a range reduction, then a Taylor polynomial.

Numba calls the C library once per element for these. Each series is cut where its next term is
below float64 rounding on the reduced range.
"""

import math

from fcracc.compiled.jit import inline
from fcracc.compiled.lanes import Lanes, binary_exponent, polynomial, power_of_two, rint, where

_LN2 = math.log(2)
_LN2_HEAD = 355 / 512  # few bits, so that k * _LN2_HEAD is exact
_LN2_TAIL = -2.1219444005469058277e-4  # ln 2 - 355/512
_EXP = tuple(1 / math.factorial(k) for k in range(14))
_EXP_NEAR_ZERO = _EXP[:10]
_TWICE_ATANH = tuple(2 / (2 * k + 1) for k in range(10))
_SIN_PI = tuple((-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11))


@inline
def log(x: Lanes) -> Lanes:
    """ln x for x from 1e-307 to 1e307. Zero gives a finite number, about -709."""
    k = binary_exponent(x * math.sqrt(2))
    mantissa = x * power_of_two(0.0 - k)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return k * _LN2 + s * polynomial(s * s, _TWICE_ATANH)


@inline
def exp(x: Lanes) -> Lanes:
    """e**x for x from -708 to 709; 0 well below that range and infinity well above it."""
    x = where(x > 709.8, 709.8, where(x < -709.0, -709.0, x))
    k = rint(x * (1 / _LN2))
    return polynomial(x - k * _LN2_HEAD - k * _LN2_TAIL, _EXP) * power_of_two(k)


@inline
def exp_near_zero(x: Lanes) -> Lanes:
    """e**x for |x| <= 0.1."""
    return polynomial(x, _EXP_NEAR_ZERO)


@inline
def cos_turns(turns: Lanes) -> Lanes:
    """cos(2 pi turns) for any finite argument; exactly 1 at whole turns."""
    rest = turns - rint(turns)
    sine = rest * polynomial(rest * rest, _SIN_PI)
    return 1.0 - 2.0 * sine * sine
