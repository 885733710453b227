"""Order statistics by radix selection, which is ten times as quick as NumPy's sort on some processors.

A number's key is an integer that sorts as the number does, with NaN last.
"""

import numpy as np

from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.support.jit import helper, kernel

_SIGN, _ALL = np.uint64(1 << 63), np.uint64((1 << 64) - 1)


@helper
def _put_in_buckets(keys: Array, spare: Array, ends: Array) -> None:
    """Order the keys by the leading bits in which they differ. Each of `ends` is then where a bucket ends."""
    low, high, shift = _ALL, np.uint64(0), np.uint64(0)
    for i in range(len(keys)):
        spare[i], low, high = keys[i], min(low, keys[i]), max(high, keys[i])
    while (high - low) >> shift >= np.uint64(len(ends)):
        shift += np.uint64(1)
    ends[:] = 0
    for i in range(len(keys)):
        ends[(spare[i] - low) >> shift] += 1
    total = 0
    for bucket in range(len(ends)):
        ends[bucket], total = total, total + ends[bucket]
    for i in range(len(keys)):
        bucket = (spare[i] - low) >> shift
        keys[np.uint64(ends[bucket])] = spare[i]
        ends[bucket] += 1


@helper
def _bucket_with(rank: int, keys: Array, ends: Array) -> tuple[int, Array]:
    """The rank within its bucket, and that bucket's keys."""
    start, bucket = 0, 0
    while ends[bucket] <= rank:
        start, bucket = ends[bucket], bucket + 1
    return rank - start, keys[start : ends[bucket]]


@helper
def _are_alike(keys: Array) -> bool:
    for key in keys:  # noqa: SIM110 numba has no generator expressions.
        if key != keys[0]:
            return False
    return True


@kernel
def order_statistics(rows: Array, ranks: Array, work: Array, ends: Array, out: Array) -> None:
    """`work` is room for two rows of keys, and `ends` for two sets of buckets."""
    bits, found, keys, spare = rows.view(np.uint64), out.view(np.uint64), work[0], work[1]
    for row in range(len(rows)):
        for i in range(len(keys)):
            keys[i] = _ALL if np.isnan(rows[row, i]) else bits[row, i] ^ (_ALL if bits[row, i] & _SIGN else _SIGN)
        _put_in_buckets(keys, spare, ends[0])
        for column in range(len(ranks)):
            rank, near = _bucket_with(ranks[column], keys, ends[0])
            while not _are_alike(near):
                _put_in_buckets(near, spare, ends[1, : len(near)])
                rank, near = _bucket_with(rank, near, ends[1])
            found[row, column] = near[0] ^ (_SIGN if near[0] & _SIGN else _ALL)
