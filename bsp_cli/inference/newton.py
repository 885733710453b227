"""A damped Newton search within bounds.

SciPy's gradient methods stall where a step crashes the stock, and ask for one point at a time. This one tries
a whole fan of steps in one call of the kernel, and takes the best.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bsp_cli.model.sample import Array

_SECOND_DIFFERENCE = 1e-5
_STATIONARY = 1e-6
_STEEPER = 100.0  # Where the curvature has grown this much, old steps are too long.
_DAMPINGS = np.concatenate([[0.0], 10.0 ** np.arange(-7, 4)])
_LENGTHS = np.array([2, 1, 0.4, 0.1])
_LADDER = 0.1 * 3.0 ** np.arange(-17, 1)

Function = Callable[[Array], Array]  # Of many points at once. It is infinite where the stock crashes.


class Effort(NamedTuple):
    """A search stops after `most_steps`, or at a gain below `least_gain`. Its differences are resized so often."""

    most_steps: int = 400
    least_gain: float = 1e-12
    resize_every: int = 1


FULLY, ROUGHLY = Effort(), Effort(60, 1e-3, 6)


class Minimum(NamedTuple):
    point: Array
    value: float
    stationary: bool


def minimise(function: Function, start: Array, lower: Array, upper: Array, effort: Effort = FULLY) -> Minimum:
    """Newton steps, damped as by Marquardt (1963).

    Coordinates should be of order one. `function` must carry on a little way past the bounds.
    """
    point, value = start, float(function(start[:, None])[0])
    steps = hessian = np.empty((0, 0))
    for done in range(effort.most_steps):
        if done % effort.resize_every:
            gradient, hessian = differences(function, point, steps)
        if not done % effort.resize_every or not np.abs(hessian).max() < _STEEPER * _SECOND_DIFFERENCE:
            steps = steps_for(function, point, np.eye(len(point)), _SECOND_DIFFERENCE)
            gradient, hessian = differences(function, point, steps)
        held = ((point <= lower) & (gradient > 0)) | ((point >= upper) & (gradient < 0)) | ~np.isfinite(gradient)
        if held.all():
            return Minimum(point, value, bool(np.isfinite(gradient).all()))
        curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian[~held][:, ~held], posinf=0, neginf=0))
        slopes, curvatures = axes.T @ gradient[~held], np.abs(curvatures) + 1e-9 * _SECOND_DIFFERENCE
        stationary = bool(np.sum(slopes**2 / curvatures) < _STATIONARY and np.isfinite(gradient).all())
        moves = steps[:, ~held] @ axes @ (-slopes[:, None] / (curvatures[:, None] + _SECOND_DIFFERENCE * _DAMPINGS))
        moves /= np.maximum(np.abs(moves).max(axis=0) / 2, 1)
        trials = point[:, None] + (moves[:, :, None] * _LENGTHS).reshape(len(point), -1)
        trials = np.clip(trials, lower[:, None], upper[:, None])
        values = function(trials)
        if not values.min() < value - effort.least_gain:
            return Minimum(point, value, stationary)
        point, value = trials[:, values.argmin()], float(values.min())
    return Minimum(point, value, False)


def polish(function: Function, found: Minimum, lower: Array, upper: Array) -> Minimum:
    """The simplex search of Nelder and Mead (1965), for the edge of a crash, where derivatives fail."""
    from scipy import optimize  # Slow to import, and seldom needed.

    for _ in range(8):
        simplex = np.vstack([found.point, found.point + 0.02 * np.eye(len(lower))])
        result = optimize.minimize(
            lambda point: min(function(point[:, None])[0], 1e300),
            found.point,
            method="Nelder-Mead",
            bounds=optimize.Bounds(lower, upper),
            options={
                "initial_simplex": simplex,
                "adaptive": True,
                "xatol": 1e-7,
                "fatol": 1e-9,
                "maxfev": 1500,
            },
        )
        if not result.fun < found.value - 1e-7:
            break
        found = minimise(function, result.x, lower, upper)
    return found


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
