"""From unbounded coordinates to parameters within their bounds."""

import numpy as np

from bsp_cli.kernels.layout import Array
from bsp_cli.kernels.support.jit import helper, inline, kernel
from bsp_cli.kernels.support.maths import exp, log

# Past this, about 1e130, a draw is discarded, since the sums of squares that follow would overflow.
_LARGEST_LOG = 300.0


@inline
def _softplus(x: float) -> float:
    return max(x, 0.0) + log(1 + exp(-abs(x)))


@helper
def set_values(axes: Array, points: Array, values: Array, log_jacobian: Array, count: int) -> None:
    """A coordinate is the parameter's log, until within a few `wall`s of a bound, which it only ever approaches.

    Where the parameter may be negative, the value in its own units takes the place of the log.
    """
    for i in range(count):
        log_jacobian[i] = 0.0
    for k in range(len(axes)):
        axis, point, value = axes[k], points[k], values[axes[k].row]
        lower, upper, low, high, wall = axis.lower, axis.upper, axis.low, axis.high, axis.wall
        unit = axis.unit
        for i in range(count):
            below, above = _softplus((low - point[i]) / wall), _softplus((point[i] - high) / wall)
            within = point[i] + wall * (below - above)
            log_value, free = (0.0, unit * within) if unit else (within, exp(within))
            value[i] = min(max(free, lower), upper) if log_value < _LARGEST_LOG else np.inf
            log_jacobian[i] += axis.log_slope + log_value - below - above


@kernel
def values_of(axes: Array, points: Array, values: Array, log_jacobian: Array) -> None:
    set_values(axes, points, values, log_jacobian, len(log_jacobian))
