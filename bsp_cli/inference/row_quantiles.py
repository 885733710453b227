"""Quantiles of many equally weighted samples at once."""

import numpy as np

from bsp_cli.kernels.support.selection import order_statistics
from bsp_cli.model.sample import Array

_BUCKETS = 1024


def row_quantiles(rows: Array, shares: tuple[float, ...]) -> Array:
    """A column for each share, interpolated as NumPy's `quantile` does by default."""
    places = np.array(shares) * (rows.shape[1] - 1)
    ranks = np.concatenate([np.floor(places), np.ceil(places)]).astype(np.int64)
    if ranks.min() < 0 or ranks.max() >= rows.shape[1]:  # The kernel does not check.
        raise IndexError(f"{rows.shape[1]} draws have no quantiles at {shares}.")
    work, ends = np.empty((2, rows.shape[1]), np.uint64), np.empty((2, _BUCKETS), np.int64)
    found = np.empty((len(rows), len(ranks)))
    order_statistics(np.require(rows, float, ["C", "W"]), ranks, work, ends, found)
    below, above = np.hsplit(found, 2)
    return below + (above - below) * (places % 1)
