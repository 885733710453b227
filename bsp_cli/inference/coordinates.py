"""Coordinates in which the estimated parameters are searched or sampled. Points are columns."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bsp_cli.kernels.axes import values_of
from bsp_cli.kernels.layout import AXIS
from bsp_cli.model.assessment import Parameter
from bsp_cli.model.sample import Array

_WALL, _WALLS_IN_SPAN = 0.05, 8


class Coordinates(Protocol):
    def from_values(self, free: Array) -> Array: ...

    def values_and_log_jacobian(self, points: Array) -> tuple[Array, Array]:
        """The values, and the log Jacobian."""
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

    def values_and_log_jacobian(self, points: Array) -> tuple[Array, Array]:
        return self.to_values(points), points[self.chosen].sum(axis=0)


class Unbounded:
    """Logs, stretched out near each bound so that every point is within the bounds.

    Ridges such as K against q are straight in logs, and log odds would bend them.
    """

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        lower, upper = bounds_of(parameters)
        with np.errstate(divide="ignore"):
            self._low, self._high = np.log(lower), np.log(upper)
        span = self._high - self._low
        self._wall = np.minimum(_WALL, span / _WALLS_IN_SPAN)
        columns = lower, upper, self._low, self._high, self._wall, np.log(-np.expm1(-span / self._wall))
        self.axes = np.array([(k, *row) for k, row in enumerate(np.hstack(columns))], AXIS)

    def from_values(self, free: Array) -> Array:
        logs = np.clip(np.log(np.clip(free, 1e-300, 1e300)), self._low, self._high)
        rooms = np.maximum([logs - self._low, self._high - logs] / self._wall, 1e-6)  # For values right on a bound.
        below, above = np.log(-np.expm1(-rooms))
        return logs + self._wall * (below - above)

    def values_and_log_jacobian(self, points: Array) -> tuple[Array, Array]:
        free, log_jacobian = np.empty(points.shape), np.empty(points.shape[1])
        values_of(self.axes, np.ascontiguousarray(points, float), free, log_jacobian)
        return free, log_jacobian

    def to_values(self, points: Array) -> Array:
        return self.values_and_log_jacobian(points)[0]


def chosen_logs(parameters: Sequence[Parameter]) -> Logs:
    return Logs([parameter.log_scale for parameter in parameters])
