"""Rows of numbers as tab-separated text. Python's formatting would cost far more than the model does."""

import math

import numpy as np

from bsp_cli.kernels.jit import helper, kernel
from bsp_cli.kernels.layout import Array

LONGEST_NUMBER = 24
_REACH = 308
_POWERS = np.array([float(f"1e{k}") for k in range(-_REACH, _REACH + 1)])
_ZERO, _POINT, _MINUS, _PLUS, _E, _TAB, _NEWLINE = b"0.-+E\t\n"
_TEN = np.uint64(10)


@helper
def _put_digits(out: Array, at: int, number: np.uint64, length: int, before_point: int) -> int:
    """Write `length` digits, with a point after the first `before_point` if any follow it."""
    end = at + length + (before_point < length)
    for place in range(end - 1, at - 1, -1):
        if place == at + before_point:
            out[np.uint64(place)] = _POINT
        else:
            out[np.uint64(place)] = _ZERO + np.uint8(number % _TEN)
            number //= _TEN
    return end


@helper
def _put_number(out: Array, at: int, x: float, digits: int) -> int:
    if x < 0:
        out[at] = _MINUS
        at, x = at + 1, -x
    if not x > 1e-290:
        out[at] = _ZERO
        return at + 1
    x = min(x, 1e307)
    exponent = ((np.float64(x).view(np.int64) >> 52) - 1023) * 78913 >> 18  # 78913/2^18 is log10(2)
    exponent += x >= _POWERS[_REACH + exponent + 1]
    rounded = math.floor(x * _POWERS[_REACH + digits - 1 - exponent] + 0.5)
    if rounded >= _POWERS[_REACH + digits]:
        rounded, exponent = rounded // 10, exponent + 1
    plain = -4 <= exponent < digits
    before_point = exponent + 1 if plain else 1
    number, length = np.uint64(rounded), digits
    while length > before_point and number % _TEN == 0:
        number, length = number // _TEN, length - 1
    zeros = max(1 - before_point, 0)
    at = _put_digits(out, at, number, length + zeros, before_point + zeros)
    if plain:
        return at
    out[at], out[at + 1] = _E, _MINUS if exponent < 0 else _PLUS
    length = 3 if abs(exponent) > 99 else 2
    return _put_digits(out, at + 2, np.uint64(abs(exponent)), length, length)


@kernel
def format_rows(columns: Array, digits: Array, out: Array) -> int:
    """Write finite numbers with up to 15 significant digits, and return the number of bytes."""
    at = 0
    for row in range(columns.shape[1]):
        for column in range(len(columns)):
            at = _put_number(out, at, columns[column, row], digits[column])
            out[at] = _TAB if column < len(columns) - 1 else _NEWLINE
            at += 1
    return at
