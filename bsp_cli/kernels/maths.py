"""log and exp as polynomials, good to a few units in the last place. A call to libm stops the vectoriser."""

import math

import numpy as np

from bsp_cli.kernels.jit import inline

_LN2 = math.log(2)
_LN2_HIGH = 0.693147180369123816490
_LN2_LOW = 1.90821492927058770002e-10
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ROUNDER = 1.5 * 2.0**52  # Adding it leaves the nearest integer in the low bits.
_ATANH_SERIES = tuple(2 / (2 * k + 1) for k in reversed(range(10)))
_EXPM1_SERIES = tuple(1 / math.factorial(k + 1) for k in reversed(range(13)))

HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)


@inline
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@inline
def log(x: float) -> float:
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    value = np.int32(exponent) * _LN2 + s * _polynomial(_ATANH_SERIES, s * s)
    edge = x if x > 0 else (-np.inf if x == 0 else np.nan)
    return value if (x > 0) & (x < np.inf) else edge


@inline
def exp_and_ratio(x: float) -> tuple[float, float]:
    """e^x, and (e^x - 1)/x without loss near zero. Beyond 700 either way, e^x saturates."""
    clamped = 700.0 if x > 700 else (-700.0 if x < -700 else x)
    rounded = clamped * (1 / _LN2) + _ROUNDER
    halvings = rounded - _ROUNDER
    rest = (clamped - halvings * _LN2_HIGH) - halvings * _LN2_LOW
    ratio = _polynomial(_EXPM1_SERIES, rest)
    scale = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    value = scale * (1 + rest * ratio)
    return value, ratio if halvings == 0 else (value - 1) / x


@inline
def exp(x: float) -> float:
    return exp_and_ratio(x)[0]


@inline
def log1p_ratio(x: float) -> float:
    """ln(1 + x)/x without loss near zero."""
    shifted = 1 + x
    return 1.0 if shifted == 1 else log(shifted) / (shifted - 1)
