"""Finite differences of a function that takes many points at once, and is infinite where the stock crashes."""

from collections.abc import Callable

import numpy as np

from bsp_cli.model.sample import Array

Function = Callable[[Array], Array]

_LADDER = 0.1 * 3.0 ** np.arange(-17, 1)


def steps_for(function: Function, point: Array, directions: Array, second_difference: float) -> Array:
    """Shorten each column of `directions` until the second difference along it is at most `second_difference`.

    Steps are then a set share of a standard deviation, whatever the parameters' units.
    """
    offsets = (directions[:, :, None] * _LADDER).reshape(len(point), -1)
    values = function(point[:, None] + np.hstack([offsets, -offsets, np.zeros((len(point), 1))]))
    ahead, behind = values[:-1].reshape(2, -1, len(_LADDER))
    with np.errstate(invalid="ignore"):
        gentle = np.abs(ahead + behind - 2 * values[-1]) <= second_difference
    rungs = np.logical_and.accumulate(gentle, axis=1).sum(axis=1)
    # One rung lower still, so that sums of two steps stay clear of a crash.
    return directions * _LADDER[np.maximum(rungs - 2, 0)]


def differences(function: Function, point: Array, steps: Array) -> tuple[Array, Array]:
    """The gradient and Hessian by central differences, in units of the columns of `steps`."""
    size = steps.shape[1]
    rows, columns = np.tril_indices(size, -1)
    offsets = np.hstack([steps, steps[:, rows] + steps[:, columns]])
    values = function(point[:, None] + np.hstack([offsets, -offsets, np.zeros((len(point), 1))]))
    with np.errstate(invalid="ignore"):
        ahead, behind = (values[:-1] - values[-1]).reshape(2, -1)
        second_differences = ahead + behind
        hessian = np.diag(second_differences[:size])
        hessian[rows, columns] = hessian[columns, rows] = (
            second_differences[size:] - second_differences[rows] - second_differences[columns]
        ) / 2
        return (ahead - behind)[:size] / 2, hessian
