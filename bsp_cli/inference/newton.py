"""A damped Newton search within bounds.

SciPy's gradient methods stall where a step crashes the stock, and ask for one point at a time. This one tries
a whole fan of steps in one call of the kernel, and takes the best.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from bsp_cli.model.sample import Array

_SECOND_DIFFERENCE = 1e-5
_STEEPER = 100.0  # Where the curvature has grown this much, old steps are too long.
_DAMPINGS = np.concatenate([[0.0], 10.0 ** np.arange(-7, 4)])
_LENGTHS = np.array([2, 1, 0.4, 0.1])
_LADDER = 0.1 * 3.0 ** np.arange(-17, 1)

Function = Callable[[Array], Array]  # Of many points at once. It is infinite where the stock crashes.


class Effort(NamedTuple):
    """A search stops after `most_steps`, or at a gain below `least_gain`. Its differences are resized so often.

    It has ended at a stationary point if Newton's method foresees a gain of under half of `level`.
    """

    most_steps: int = 400
    least_gain: float = 1e-12
    resize_every: int = 1
    level: float = 1e-6


FULLY, ROUGHLY = Effort(), Effort(60, 1e-3, 6)


class Minimum(NamedTuple):
    point: Array
    value: float
    stationary: bool


def _trials(points: Array, steps: Array, gradients: Array, hessians: Array, held: Array) -> tuple[Array, Array]:
    """A fan of Newton steps from each point, damped as by Marquardt (1963), and twice the gain foreseen."""
    is_counted = ~held[:, None] & ~held[:, :, None] & np.isfinite(hessians)
    curvatures, axes = np.linalg.eigh(np.where(is_counted, hessians, _SECOND_DIFFERENCE * held[:, None] * _eye(held)))
    slopes, curvatures = np.where(held, 0, gradients)[:, None] @ axes, np.abs(curvatures) + 1e-9 * _SECOND_DIFFERENCE
    foreseen = np.where(np.isfinite(gradients).all(axis=1), np.sum(slopes[:, 0] ** 2 / curvatures, axis=1), np.inf)
    moves = (steps * ~held[:, None]) @ (axes * -slopes) @ (1 / (curvatures[..., None] + _SECOND_DIFFERENCE * _DAMPINGS))
    moves /= np.maximum(np.abs(moves).max(axis=1, keepdims=True) / 2, 1)
    return points[..., None] + (moves[..., None] * _LENGTHS).reshape(*points.shape, -1), foreseen


def _eye(points: Array) -> Array:
    return np.eye(points.shape[-1])


def minimise(function: Function, starts: Array, lower: Array, upper: Array, effort: Effort = FULLY) -> list[Minimum]:
    """From each column of `starts`. The searches go in step, and so share each call of `function`.

    Coordinates should be of order one. `function` must carry on a little way past the bounds.
    """
    if not starts.size:
        return []
    points, values, (size, count) = np.array(starts.T, float), function(starts), starts.shape
    stationary, going = np.zeros(count, bool), np.arange(count)
    steps, gradients, hessians = np.empty((count, size, size)), np.empty((count, size)), np.empty((count, size, size))
    for done in range(effort.most_steps):
        if not len(resized := going):
            break
        if done % effort.resize_every:
            gradients[going], hessians[going] = differences(function, points[going], steps[going])
            resized = going[~(np.abs(hessians[going]).max(axis=(1, 2)) < _STEEPER * _SECOND_DIFFERENCE)]
        if len(resized):
            steps[resized] = steps_for(function, points[resized], _eye(points), _SECOND_DIFFERENCE)
            gradients[resized], hessians[resized] = differences(function, points[resized], steps[resized])
        here, gradient = points[going], gradients[going]
        held = ((here <= lower) & (gradient > 0)) | ((here >= upper) & (gradient < 0)) | ~np.isfinite(gradient)
        trials, foreseen = _trials(here, steps[going], gradient, hessians[going], held)
        trials = np.minimum(np.maximum(trials, lower[:, None]), upper[:, None])
        tried = _at(function, trials)
        better = np.flatnonzero(tried.min(axis=1) < values[going] - effort.least_gain)
        stationary[going], going, best = foreseen < effort.level, going[better], tried.argmin(axis=1)[better]
        points[going], values[going], stationary[going] = trials[better, :, best], tried[better, best], False
    return list(map(Minimum, points, values.tolist(), stationary.tolist()))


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
        (found,) = minimise(function, result.x[:, None], lower, upper)
    return found


def _at(function: Function, points: Array) -> Array:
    """Of a matrix of points, or of a stack of them."""
    columns = points.swapaxes(0, -2)
    return function(columns.reshape(len(columns), -1)).reshape(columns.shape[1:])


def _either_side(function: Function, point: Array, offsets: Array) -> tuple[Array, Array]:
    """The function's change on going forward by each column of `offsets`, and on going back."""
    here, count = point[..., None], offsets.shape[-1]
    values = _at(function, np.concatenate([here + offsets, here - offsets, here], axis=-1))
    changes = values[..., :-1] - values[..., -1:]
    return changes[..., :count], changes[..., count:]


@np.errstate(invalid="ignore")
def steps_for(function: Function, point: Array, directions: Array, second_difference: float) -> Array:
    """Shorten each column of `directions` until the second difference along it is at most `second_difference`.

    Steps are then a set share of a standard deviation, whatever the parameters' units. `point` may be a stack.
    """
    ahead, behind = _either_side(function, point, (directions[:, :, None] * _LADDER).reshape(len(directions), -1))
    gentle = (np.abs(ahead + behind) <= second_difference).reshape(*point.shape[:-1], 1, -1, len(_LADDER))
    rungs = np.logical_and.accumulate(gentle, axis=-1).sum(axis=-1)
    # One rung lower still, so that sums of two steps stay clear of a crash.
    return directions * _LADDER[np.maximum(rungs - 2, 0)]


@cache
def _pairs(size: int) -> tuple[Array, ...]:
    return np.tril_indices(size, -1)


@np.errstate(invalid="ignore")
def differences(function: Function, point: Array, steps: Array) -> tuple[Array, Array]:
    """The gradient and Hessian by central differences, in units of the columns of `steps`. Both may be stacks."""
    rows, columns = _pairs(size := steps.shape[-1])
    offsets = np.concatenate([steps, steps[..., rows] + steps[..., columns]], axis=-1)
    ahead, behind = _either_side(function, point, offsets)
    second, hessian, each = ahead + behind, np.empty((*point.shape[:-1], size, size)), np.arange(size)
    hessian[..., each, each] = second[..., :size]
    across = (second[..., size:] - second[..., rows] - second[..., columns]) / 2
    hessian[..., rows, columns] = hessian[..., columns, rows] = across
    return (ahead - behind)[..., :size] / 2, hessian
