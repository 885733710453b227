"""Rows of numbers as tab-separated text. Python's formatting would cost far more than the model does."""

import math
from typing import Any

import numpy as np

from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.support.jit import helper, inline, kernel

LONGEST_NUMBER = 32  # With the rubbish that is written beyond its end.
_REACH = 308
_POWERS = np.array([float(f"1e{k}") for k in range(-_REACH, _REACH + 1)])
_ZERO, _POINT, _MINUS, _PLUS, _E, _TAB, _NEWLINE = b"0.-+E\t\n"
_WHOLE_POWERS = 10 ** np.arange(16, dtype=np.int64)
_HALF = np.uint64(10**8)


@inline
def _eight_digits(number: Any) -> Any:
    """One in each byte, with the first in the lowest. Each step halves all the groups of digits at once."""
    high = np.int64(np.uint64(number) // np.uint64(10_000))
    word = high | (number - 10_000 * high) << 32
    high = (word * 10486 >> 20) & 0x7F_0000007F  # 10486/2^20 is 1/100
    word = high | (word - 100 * high) << 16
    high = (word * 103 >> 10) & 0xF_000F_000F_000F  # 103/2^10 is 1/10
    return high | (word - 10 * high) << 8


@inline
def _put_word(out: Array, at: int, word: int) -> None:
    characters = word | 0x30303030_30303030
    for k in range(8):
        out[np.uint64(at) + np.uint64(k)] = characters >> 8 * k & 0xFF


@inline
def _put_with_point(out: Array, at: int, word: int, before_point: int) -> None:
    """The point may be before or after these eight digits. Bytes beyond them are left as rubbish."""
    _put_word(out, at + (before_point < 0), word)
    if 0 <= before_point < 8:
        out[np.uint64(at + before_point)] = _POINT
        _put_word(out, at + before_point + 1, word >> 8 * before_point)


@helper
def _put_digits(out: Array, at: int, number: int, digits: int, before_point: int) -> int:
    """Zeros at the end of the fraction are left off. With no digit before the point, its place is skipped."""
    padded = np.uint64(number * _WHOLE_POWERS[16 - digits])
    first, second = _eight_digits(np.int64(padded // _HALF)), 0
    _put_with_point(out, at, first, before_point or -1)
    if digits > 8:
        second = _eight_digits(np.int64(padded % _HALF))
        _put_with_point(out, at + 8, second, before_point - 8)
    last, length = (second, 16) if second else (first, 8)
    while last >> 56 == 0:
        last, length = last << 8, length - 1
    return at + (length + 1 if length > before_point else before_point)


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
    if 0 <= exponent < digits:
        return _put_digits(out, at, rounded, digits, exponent + 1)
    if -4 <= exponent < 0:
        _put_with_point(out, at, 0, 1)
        return _put_digits(out, at - exponent, rounded, digits, 0)
    at = _put_digits(out, at, rounded, digits, 1)
    out[at], out[at + 1] = _E, _MINUS if exponent < 0 else _PLUS
    length = 3 if abs(exponent) > 99 else 2
    _put_word(out, at + 2, _eight_digits(abs(exponent)) >> 8 * (8 - length))
    return at + 2 + length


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
