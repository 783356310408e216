"""exp, log and powers from plain arithmetic, good to about 1e-12.

numba calls the C library for these, one value at a time, which keeps a whole loop scalar.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from nsinfer.compiled.jit import formula
from nsinfer.compiled.vectors import floor, if_less, shifted_into_exponent

_LN2 = math.log(2)
_TWO_52 = 2.0**52
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(11))
_ATANH_SERIES = tuple(2 / (2 * n + 1) for n in range(8))
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# A third of a float's bits, taken from this, gives its power -1/3 within 4%.
_INVERSE_CUBE_ROOT_BITS = int(4 / 3 * (1023 - 0.05) * _TWO_52)
_TWO_52_BITS = int(np.float64(_TWO_52).view(np.int64))


def _bit_cast(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, value: (target(source), generate))


_bits_of = _bit_cast(types.float64, types.int64)
_float_of = _bit_cast(types.int64, types.float64)


@formula
def exp(x: float) -> float:
    """e^x for x < 700, also in lanes. Zero below -600, so that products stay clear of slow subnormal numbers."""
    twos = floor(x * (1 / _LN2) + 0.5)
    r = x - twos * _LN2
    r2, c = r * r, _EXP_SERIES
    even = c[0] + r2 * (c[2] + r2 * (c[4] + r2 * (c[6] + r2 * (c[8] + r2 * c[10]))))
    odd = c[1] + r2 * (c[3] + r2 * (c[5] + r2 * (c[7] + r2 * c[9])))
    return if_less(x, -600.0, 0.0, (even + r * odd) * shifted_into_exponent(twos + (_TWO_52 + 1023)))


@formula
def log(x: float) -> float:
    """ln x for x > 0; about -709 at zero."""
    twos = (_bits_of(x) - _SQRT_HALF_BITS) >> 52
    mantissa = _float_of(_bits_of(x) - (twos << 52))
    s = (mantissa - 1) / (mantissa + 1)
    s2, c = s * s, _ATANH_SERIES
    s4 = s2 * s2
    even = c[0] + s4 * (c[2] + s4 * (c[4] + s4 * c[6]))
    odd = c[1] + s4 * (c[3] + s4 * (c[5] + s4 * c[7]))
    twos_as_float = _float_of(twos + (_TWO_52_BITS + 1024)) - (_TWO_52 + 1024)
    return s * (even + s2 * odd) + twos_as_float * _LN2


@formula
def power(x: float, exponent: float) -> float:
    """x^exponent for x > 0."""
    return exp(exponent * log(x))


@formula
def cube_root(x: float) -> float:
    """To rounding, so that it may be differenced. NaN below zero, as a power would be."""
    inverse = _float_of(_INVERSE_CUBE_ROOT_BITS - _bits_of(abs(x)) // 3)
    for _ in range(2):  # the series of (1 - miss)^(-1/3)
        miss = 1 - (x * inverse) * (inverse * inverse)
        inverse += (inverse * miss) * (1 / 3 + miss * (2 / 9 + miss * (14 / 81)))
    return x * inverse * inverse if x >= 0 else math.nan


@formula
def norm(a: float, b: float) -> float:
    """sqrt(a^2 + b^2)."""
    return math.sqrt(a * a + b * b)
