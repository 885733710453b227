"""Coordinates in which the estimated parameters are searched or sampled. Points are columns."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bsp_cli.kernels.axes import values_of
from bsp_cli.kernels.layout import AXIS
from bsp_cli.model.assessment import Parameter
from bsp_cli.model.sample import Array


class Coordinates(Protocol):
    def from_values(self, free: Array) -> Array: ...

    def to_values(self, points: Array) -> Array: ...

    def log_stretch(self, points: Array) -> Array:
        """The log Jacobian of `to_values`."""
        ...


def bounds_of(parameters: Sequence[Parameter]) -> tuple[Array, Array]:
    return np.array([[p.lower] for p in parameters], float), np.array([[p.upper] for p in parameters], float)


class Logs:
    """The log of each chosen parameter, and the others as they are."""

    def __init__(self, chosen: Sequence[bool]) -> None:
        self.chosen = np.array(chosen, bool)

    def from_values(self, free: Array) -> Array:
        points = np.array(free, float)
        with np.errstate(divide="ignore"):
            points[self.chosen] = np.log(points[self.chosen])
        return points

    def to_values(self, points: Array) -> Array:
        free = np.array(points, float)
        with np.errstate(over="ignore"):
            free[self.chosen] = np.exp(free[self.chosen])
        return free

    def log_stretch(self, points: Array) -> Array:
        return points[self.chosen].sum(axis=0)


class Unbounded:
    """ln((x - lower)/(upper - x)), or ln(x - lower) with no upper bound: every point is within the bounds.

    Where K is estimated, ln K is added for each q, which straightens the ridge between them.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        with_k = [parameters[0].name == "K" and p.name.startswith("q_") for p in parameters]
        self.axes = np.array([(k, with_k[k], p.lower, p.upper) for k, p in enumerate(parameters)], AXIS)
        self._lower, self._upper = bounds_of(parameters)

    def from_values(self, free: Array) -> Array:
        closed = np.isfinite(self._upper)
        room = np.where(closed, self._upper - free, 1.0)
        least = 1e-9 * np.maximum(free, 1e-9 * np.where(closed, self._upper, 1.0))  # For values right on a bound.
        points = np.log(np.maximum(free - self._lower, least) / np.maximum(room, least * closed))
        points[self.axes["with_k"] == 1] += np.log(np.maximum(free[0], 1e-300))
        return points

    def values_and_stretch(self, points: Array) -> tuple[Array, Array]:
        free, log_stretch = np.empty(points.shape), np.empty(points.shape[1])
        values_of(self.axes, np.ascontiguousarray(points, float), free, log_stretch)
        return free, log_stretch

    def to_values(self, points: Array) -> Array:
        return self.values_and_stretch(points)[0]

    def log_stretch(self, points: Array) -> Array:
        return self.values_and_stretch(points)[1]


def chosen_logs(parameters: Sequence[Parameter]) -> Logs:
    return Logs([parameter.log_scale for parameter in parameters])
