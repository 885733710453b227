"""Finite differences of a function that takes many points at once, and is infinite where the stock crashes."""

from collections.abc import Callable

import numpy as np

from bsp_cli.model.sample import Array

Function = Callable[[Array], Array]

_LADDER = 0.1 * 3.0 ** np.arange(-17, 1)


def steps_for(function: Function, point: Array, directions: Array, bend: float) -> Array:
    """Shorten each column of `directions` until the second difference along it is at most `bend`.

    Steps are then a set share of a standard deviation, whatever the parameters' units.
    """
    offsets = (directions[:, :, None] * _LADDER).reshape(len(point), -1)
    heights = function(point[:, None] + np.hstack([offsets, -offsets, np.zeros((len(point), 1))]))
    ahead, behind = heights[:-1].reshape(2, -1, len(_LADDER))
    with np.errstate(invalid="ignore"):
        gentle = np.abs(ahead + behind - 2 * heights[-1]) <= bend
    rungs = np.logical_and.accumulate(gentle, axis=1).sum(axis=1)
    # One rung lower still, so that sums of two steps stay clear of a crash.
    return directions * _LADDER[np.maximum(rungs - 2, 0)]


def differences(function: Function, point: Array, steps: Array) -> tuple[Array, Array]:
    """The gradient and Hessian by central differences, in units of the columns of `steps`."""
    size = steps.shape[1]
    rows, columns = np.tril_indices(size, -1)
    offsets = np.hstack([steps, steps[:, rows] + steps[:, columns]])
    heights = function(point[:, None] + np.hstack([offsets, -offsets, np.zeros((len(point), 1))]))
    with np.errstate(invalid="ignore"):
        ahead, behind = (heights[:-1] - heights[-1]).reshape(2, -1)
        bends = ahead + behind
        hessian = np.diag(bends[:size])
        hessian[rows, columns] = hessian[columns, rows] = (bends[size:] - bends[rows] - bends[columns]) / 2
        return (ahead - behind)[:size] / 2, hessian
