"""log, exp and sine as polynomials, good to a few units in the last place. A call to libm stops the vectoriser."""

import math

import numpy as np

from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.support.fused import multiply_add
from bsp_cli.kernels.support.jit import inline

_LN2 = math.log(2)
_LN2_HIGH = 0.693147180369123816490
_LN2_LOW = 1.90821492927058770002e-10
_ROOT_HALF_BITS, _ONE_BITS, _WHOLE_BITS = np.array([math.sqrt(0.5), 1.0, 2.0**52]).view(np.uint64)
_FRACTION_BITS = np.uint64(2**52 - 1)
_ROUNDER = 1.5 * 2.0**52  # Adding it leaves the nearest integer in the low bits.
# 2 atanh(s)/s in powers of s², by Chebyshev economisation. It is good to 1e-17, two terms before the plain series is.
_ATANH_SERIES = (
    *(0.14617093237380016, 0.15331664799319095, 0.1818289100504943, 0.22222211106127096),
    *(0.2857142862617306, 0.39999999999899016, 0.6666666666666669, 2.0),
)
_EXPM1_SERIES = tuple(1 / math.factorial(k + 1) for k in reversed(range(12)))
_SINE_SERIES = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(10)))

HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)


@inline
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Of an even number of coefficients, highest first. Two chains of sums run side by side."""
    odd, even, square = coefficients[0], coefficients[1], x * x
    for k in range(2, len(coefficients), 2):
        odd, even = multiply_add(odd, square, coefficients[k]), multiply_add(even, square, coefficients[k + 1])
    return multiply_add(odd, x, even)


@inline
def _reduced(x: float) -> tuple[float, float]:
    """The k and s of 2^k (1 + s)/(1 - s). Bits move only in ways that AVX2 has instructions for."""
    bits = np.float64(x).view(np.uint64) + (_ONE_BITS - _ROOT_HALF_BITS)
    exponent = np.uint64((bits >> np.uint64(52)) | _WHOLE_BITS).view(np.float64) - (2.0**52 + 1023)
    mantissa = np.uint64((bits & _FRACTION_BITS) + _ROOT_HALF_BITS).view(np.float64)
    return exponent, (mantissa - 1) / (mantissa + 1)


@inline
def _log_of_reduced(exponent: float, s: float) -> float:
    return multiply_add(exponent, _LN2, s * _polynomial(_ATANH_SERIES, s * s))


@inline
def set_logs_of_positive(x: Array, out: Array, scratch: Array, count: int) -> None:
    """Finite for any x, and right for positive ones. Two short loops keep the processor busier than one long one."""
    for i in range(count):
        out[i], scratch[i] = _reduced(x[i])
    for i in range(count):
        out[i] = _log_of_reduced(out[i], scratch[i])


@inline
def log(x: float) -> float:
    exponent, s = _reduced(x)
    value = _log_of_reduced(exponent, s)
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


@inline
def sine(x: float) -> float:
    """Within a right angle either way."""
    return x * _polynomial(_SINE_SERIES, x * x)
