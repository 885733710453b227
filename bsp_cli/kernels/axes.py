"""From unbounded coordinates to parameters within their bounds."""

import numpy as np

from bsp_cli.kernels.jit import helper, kernel
from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.maths import exp, log


@helper
def set_values(axes: Array, points: Array, values: Array, log_stretch: Array, count: int) -> None:
    """A coordinate is the log odds between the bounds, or the log above the lower one; plus ln K, if `with_k`."""
    for i in range(count):
        log_stretch[i] = 0.0
    for k in range(len(axes)):
        lower, upper, with_k = axes[k].lower, axes[k].upper, axes[k].with_k
        closed, point, value, capacity = upper < np.inf, points[k], values[axes[k].row], values[0]
        width = upper - lower if closed else 1.0
        for i in range(count):
            log_odds = point[i] - log(capacity[i]) if with_k else point[i]
            odds = exp(log_odds)
            whole = 1 + odds if closed else 1.0
            value[i] = min(lower + width * (odds / whole), upper)
            log_stretch[i] += log(width) + min(log_odds, 700.0) - 2 * log(whole)


@kernel
def values_of(axes: Array, points: Array, values: Array, log_stretch: Array) -> None:
    set_values(axes, points, values, log_stretch, len(log_stretch))
